"""The methods and operators of SciPy's sparse classes. Any other runs in double, and says so."""

import functools
import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from numbers import Number
from typing import Any

import numpy as np

from emulators.core.array import Array
from emulators.reference.written import Written
from studies.emulation.sparse import arithmetic
from studies.emulation.sparse.entries import array_of, cast, on_arrays, operate
from studies.emulation.sparse.rows import Rows
from studies.emulation.sparse.storage import GROWING, Storage, is_scipys, numbers
from studies.emulation.values.conversions import lifted
from studies.emulation.values.matrix import Matrix, as_matrix

Method = Callable[..., Any]

_ABOUT_PLACES = frozenset(
    {"shape", "ndim", "nnz", "size", "format", "indices", "indptr", "row", "col", "coords", "rows"}
    | {"offsets", "blocksize", "has_sorted_indices", "has_canonical_format", "maxprint", "keys"}
    | {"getnnz", "get_shape", "getformat", "getmaxprint", "check_format", "clear"}
)
_MOVES = frozenset({"diagonal", "getrow", "getcol", "reshape", "sorted_indices", "todense"})
_FORMATS = frozenset({"csr", "csc", "coo", "dia", "bsr", *GROWING})
_RELATIONS = {"eq": "equal", "ne": "not_equal", "lt": "less", "le": "less_equal"}
_RELATIONS |= {"gt": "greater", "ge": "greater_equal"}
_OPERATORS = {np.add: "add", np.subtract: "sub", np.multiply: "mul", np.divide: "truediv"}
_OPERATORS |= {np.matmul: "matmul", np.power: "pow"}  # type: ignore[dict-item]
_MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}


def _is_number(x: Any) -> bool:
    return isinstance(x, Number | Written | np.bool_) or getattr(x, "shape", None) == ()


def _is_dense(x: Any) -> bool:
    return isinstance(x, Array | np.ndarray | list | tuple)


def _binary(method: Method) -> Method:
    """It takes numbers, dense arrays and sparse ones, and leaves the rest to the other operand."""

    @functools.wraps(method)
    def checked(self: "SparseMatrix", other: Any) -> Any:
        if is_scipys(other):
            other = self.of(self.real_engine, other, functools.partial(lifted, self.real_engine))
        if not (isinstance(other, Storage) or _is_number(other) or _is_dense(other)):
            return NotImplemented
        if max(self.ndim, other.places.ndim if isinstance(other, Storage) else 0) > 2:
            return self.in_double(method.__name__, other)
        return method(self, other)

    return checked


def _comparison(relation: str) -> Method:
    def method(self: "SparseMatrix", other: Any) -> Any:
        return self._entrywise(_RELATIONS[relation], getattr(operator, relation), other)

    method.__name__ = f"__{relation}__"
    return _binary(method)


class SparseMatrix(Storage):
    """To `isinstance`, it is of the class that holds its places."""

    __slots__ = ()
    __hash__ = None  # type: ignore[assignment]

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.places)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _restored, (self.places, self.entries[: self.used], self.real_engine.arithmetic)

    def __deepcopy__(self, memo: object = None) -> Any:
        return self.copy()

    def __copy__(self) -> Any:
        return self.rearranged(lambda places: type(places)(places))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name in Storage.__slots__:
            raise AttributeError(name)
        member = getattr(self.places, name)
        if name in _ABOUT_PLACES:
            return member
        if name in _MOVES:
            return lambda *args, **options: self._move(name, *args, **options)
        if name.startswith("to") and name[2:] in _FORMATS:
            return lambda *args, **options: self.converted(
                name[2:], operator.methodcaller(name, *args, **options)
            )
        if isinstance(function := getattr(np, name, None), np.ufunc):
            return functools.partial(arithmetic.of_each, function, self)
        if name == "getrowview":  # in double it would be a view of a copy
            raise NotImplementedError(f"{self._name}.{name} is not emulated: assign to its items")
        return functools.partial(self.in_double, name) if callable(member) else member

    def __setattr__(self, name: str, value: Any) -> None:
        if name in Storage.__slots__ or name == "data":
            object.__setattr__(self, name, value)
        elif name == "shape":
            self._change(lambda places: setattr(places, name, value))
        else:
            setattr(self.places, name, value)

    @property
    def _name(self) -> str:
        return f"scipy.sparse.{type(self.places).__name__}"

    @property
    def _is_matrix(self) -> bool:
        """Whether `*` and `**` are those of matrices."""
        return hasattr(self.places, "getH")

    def in_double(self, name: str, *args: Any, **options: Any) -> Any:
        if not (host := self.real_engine.host):
            raise TypeError(
                f"{self._name}.{name} is not available in {self.real_engine.arithmetic}, and will "
                "not fall back to float64. Call to_scipy() for the nearest doubles"
            )

        def method(matrix: Any, *args: Any, **options: Any) -> Any:
            return getattr(matrix, name)(*args, **options)

        method.__module__, _, kind = self._name.rpartition(".")
        method.__qualname__ = f"{kind}.{name}"
        return host.in_double(method, (self, *args), options)

    # Its entries

    @property
    def dtype(self) -> Any:
        return self.entries.dtype

    @property
    def data(self) -> Any:
        shape = self.places.data.shape
        if self.format == "lil":
            return Rows(self)
        return self.entries if len(shape) == 1 else self.entries.reshape(shape)

    @data.setter
    def data(self, values: Any) -> None:
        if self.format in GROWING:
            raise NotImplementedError(f"under emulation, assign to the items of a {self._name}")
        values = array_of(self.real_engine, values)
        self.places.data, self.used = numbers(values.shape), values.size
        self.entries = values if values.ndim == 1 else values.reshape(-1)

    def _deduped_data(self) -> Any:
        """SciPy's own functions ask for it."""
        return self.canonical().data

    def values(self) -> list[Any]:
        return list(self.entries[np.fromiter(self.places.values(), int) - 1])

    def items(self) -> list[Any]:
        return list(zip(self.places.keys(), self.values(), strict=True))

    def get(self, key: Any, default: Any = 0.0) -> Any:
        return self[key] if self.places.get(key, 0) else default

    def pop(self, key: Any, *default: Any) -> Any:
        place = self.places.pop(key, *(0 for _ in default))
        return self.entries[place - 1] if place else default[0]

    def popitem(self) -> Any:
        key, place = self.places.popitem()
        return key, self.entries[place - 1]

    def setdefault(self, key: Any, default: Any = None) -> Any:
        if not self.places.get(key, 0):
            self[key] = default
        return self[key]

    def update(self, pairs: Any) -> None:
        for key, value in dict(pairs).items():
            self[key] = value

    def nonzero(self) -> Any:
        coordinates, values = self.triplets()
        return tuple(x[values != 0] for x in coordinates)

    def count_nonzero(self, axis: Any = None) -> Any:
        A = self.canonical()
        return A.holding(A.entries != 0).to_scipy().count_nonzero(*([] if axis is None else [axis]))

    def __len__(self) -> int:
        return len(self.places)

    def __bool__(self) -> bool:
        return bool(self.places)

    def __iter__(self) -> Iterator[Any]:
        return (self[k] for k in range(self.shape[0]))

    def __contains__(self, key: Any) -> bool:
        return key in self.places.keys()  # noqa: SIM118 (only DOK has them)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """To NumPy it is one object, as SciPy's are."""
        holder = np.empty((), object)
        holder[()] = self
        return holder

    def __repr__(self) -> str:
        return repr(self.places).replace(f"'{self.places.dtype}'", f"'{self.dtype}'", 1)

    def __str__(self) -> str:
        coordinates, values = self.without_padding().triplets()
        shown, most = list(range(len(values))), self.maxprint
        if len(shown) > most:
            shown = [*shown[: most // 2], -1, *shown[most // 2 - most :]]
        lines = [
            f"  {tuple(int(x[k]) for x in coordinates)}\t{values[k]}" if k >= 0 else "  :\t:"
            for k in shown
        ]
        return "\n".join([repr(self), *["  Coords\tValues"] * bool(lines), *lines])

    # Moves

    def _move(self, name: str, *args: Any, out: Any = None, **options: Any) -> Any:
        source = self.without_padding() if name == "reshape" else self
        return _into(out, source.moved(operator.methodcaller(name, *args, **options)))

    def toarray(self, order: Any = None, out: Any = None) -> Any:
        return self._move("toarray", order, out=out)

    def __getitem__(self, index: Any) -> Any:
        return self.moved(operator.itemgetter(_plain_index(index)))

    def copy(self) -> Any:
        return self.gathered(self.places.copy(), self.entries)

    def transpose(self, axes: Any = None, copy: bool = False) -> Any:
        return self.rearranged(lambda places: places.transpose(axes, copy))

    def asformat(self, format: str | None, copy: bool = False) -> Any:
        return self.converted(format, lambda places: places.asformat(format, copy))

    def astype(self, dtype: Any, casting: str = "unsafe", copy: bool = True) -> Any:
        if not copy and self.dtype == dtype:
            return self
        A = self.packed() if self.dtype == dtype else self.canonical().packed()
        return A.holding(cast(self.real_engine, A.entries, dtype, True))

    def asfptype(self) -> Any:
        return self if isinstance(self.entries, Array) else self.astype(float)

    def conjugate(self, copy: bool = True) -> Any:
        is_itself = not copy and not np.iscomplexobj(self.entries)
        source = self.tocsr() if self.format in GROWING and np.iscomplexobj(self.entries) else self
        return self if is_itself else arithmetic.of_each(np.conjugate, source)

    def getH(self) -> Any:
        return self.conjugate().transpose()

    conj, _asfptype, T = conjugate, asfptype, property(transpose)
    real = property(functools.partial(arithmetic.of_each, np.real))
    imag = property(functools.partial(arithmetic.of_each, np.imag))

    # Changes

    def __setitem__(self, index: Any, values: Any) -> None:
        index = _plain_index(index)
        is_one = type(index) is tuple and all(isinstance(k, int | np.integer) for k in index)
        if is_one and len(index) == self.ndim and self.format in ("csr", "csc"):
            is_simple = _is_number(values) and self.has_canonical_format
            if is_simple and (place := self.places[index]):  # in time that does not grow with nnz
                self.entries[place - 1] = self.storable(values)
                return
        self.assign(lambda places, new: places.__setitem__(index, new), values)

    def __delitem__(self, key: Any) -> None:
        del self.places[key]

    def setdiag(self, values: Any, k: int = 0) -> None:
        self.assign(lambda places, new: places.setdiag(new, k), values)

    def _change(self, change: Callable[[Any], None]) -> None:
        A = self.canonical()
        change(places := A.places.copy())
        self.become(self.gathered(places, A.entries))

    def resize(self, *shape: Any) -> None:
        self._change(lambda places: places.resize(*shape))

    def set_shape(self, shape: Any) -> None:
        self.shape = shape

    def sum_duplicates(self) -> None:
        self.become(self.canonical())

    def sort_indices(self) -> None:
        self.become(self.gathered(self.places.sorted_indices(), self.entries))

    def prune(self) -> None:
        self.become(self.copy())

    def eliminate_zeros(self) -> None:
        self.become(arithmetic.without_zeros(self))

    # Arithmetic

    def _entrywise(self, name: str, native: Method, other: Any) -> Any:
        """`native` is the same operation as SciPy is asked for it."""
        engine = self.real_engine
        if _is_dense(other) and not _is_number(other):
            operand = array_of(engine, other)
            result = operate(engine, name, self.toarray(), operand)
            is_matrix = self._is_matrix or isinstance(other, Matrix | np.matrix)
            return as_matrix(result) if is_matrix and engine.host else result
        is_sparse = isinstance(other, Storage)
        model = native(self.places.copy(), other.places.copy() if is_sparse else _sign(other))
        if not is_scipys(model):  # unequal shapes are unequal
            return model
        if operate(engine, name, 0, 0 if is_sparse else other):  # no entry stays zero
            result = operate(engine, name, self.toarray(), other.toarray() if is_sparse else other)
            return arithmetic.from_dense(engine, SparseMatrix, type(model), result)
        if not is_sparse:
            A = self.canonical()
            other = A.holding(on_arrays(engine, np.broadcast_to)(other, A.entries.shape))
        return arithmetic.combined(name, self, other, model)

    def _sum(self, name: str, native: Method, other: Any) -> Any:
        if not _is_number(other):
            return self._entrywise(name, native, other)
        if other != 0:
            raise NotImplementedError("adding a nonzero scalar to a sparse array is not supported")
        return self.copy()

    @_binary
    def __add__(self, other: Any) -> Any:
        return self._sum("add", operator.add, other)

    @_binary
    def __sub__(self, other: Any) -> Any:
        return self._sum("subtract", operator.sub, other)

    @_binary
    def __rsub__(self, other: Any) -> Any:
        return -self + other

    @_binary
    def maximum(self, other: Any) -> Any:
        return self._entrywise("maximum", lambda a, b: a.maximum(b), other)

    @_binary
    def minimum(self, other: Any) -> Any:
        return self._entrywise("minimum", lambda a, b: a.minimum(b), other)

    @_binary
    def multiply(self, other: Any) -> Any:
        if _is_number(other):
            return arithmetic.scaled(self, other)
        operand = other if isinstance(other, Storage) else array_of(self.real_engine, other)
        return arithmetic.entrywise_product(self, operand)

    @_binary
    def __matmul__(self, other: Any) -> Any:
        if _is_number(other):
            raise ValueError("Scalar operands are not allowed, use '*' instead")
        is_sparse = isinstance(other, Storage)
        return (arithmetic.times_sparse if is_sparse else arithmetic.times_dense)(self, other)

    @_binary
    def __rmatmul__(self, other: Any) -> Any:
        if isinstance(other, Storage):
            return arithmetic.times_sparse(other, self)
        return (self.T @ (other if hasattr(other, "T") else array_of(self.real_engine, other)).T).T

    def dot(self, other: Any) -> Any:
        return self * other if _is_number(other) else self @ other

    def __mul__(self, other: Any) -> Any:
        is_product = self._is_matrix and not _is_number(other)
        return self.__matmul__(other) if is_product else self.multiply(other)

    def __rmul__(self, other: Any) -> Any:
        is_product = self._is_matrix and not _is_number(other)
        return self.__rmatmul__(other) if is_product else self.multiply(other)

    @_binary
    def __truediv__(self, other: Any) -> Any:
        """As in SciPy, by the reciprocal."""
        engine = self.real_engine
        if isinstance(other, SparseMatrix):
            model = self.places.copy() / other.places.copy()
            return self.shaped_as(model, operate(engine, "divide", self.toarray(), other.toarray()))
        divisor = other if _is_number(other) else array_of(engine, other)
        if _is_number(other) and self.format in GROWING:  # but for these
            A = self.packed()
            return A.holding(operate(engine, "divide", A.entries, divisor))
        return self.multiply(operate(engine, "divide", 1, divisor))

    def _in_place(self, result: Any) -> Any:
        if self.format in GROWING:
            self.become(result)
        else:
            kept = on_arrays(self.real_engine, np.can_cast)(result.dtype, self.dtype, "same_kind")
            if not kept if self.real_engine.host else result.dtype != self.dtype:
                raise TypeError(f"a result of {result.dtype} does not fit into {self.dtype}")
            self.entries[...] = result.entries
        return self

    def __imul__(self, other: Any) -> Any:
        return self._in_place(self * other) if _is_number(other) else NotImplemented

    def __itruediv__(self, other: Any) -> Any:  # type: ignore[misc]
        return self._in_place(self / other) if _is_number(other) else NotImplemented

    def power(self, n: Any, dtype: Any = None) -> Any:
        if not _is_number(n) or n == 0:
            raise NotImplementedError("the exponent must be one number, and not zero")
        A = (self.tocsr() if self.format in GROWING else self).canonical()
        entries = cast(self.real_engine, A.entries, dtype)
        return A.holding(operate(self.real_engine, "power", entries, n))

    def __pow__(self, n: Any) -> Any:
        if not self._is_matrix:
            return self.power(n)
        if not isinstance(n, int | np.integer) or n < 1 or self.shape[0] != self.shape[1]:
            identity = self.places ** (n if isinstance(n, int | np.integer) else 0.5)  # or an error
            return self.of(self.real_engine, identity, np.asarray).astype(self.dtype)
        if n == 1:
            return self.copy()
        root = self ** (n // 2)
        return self @ root @ root if n % 2 else root @ root

    def __neg__(self) -> Any:
        return arithmetic.of_each(np.negative, self.tocsr() if self.format == "lil" else self)

    def __abs__(self) -> Any:
        return arithmetic.of_each(np.abs, self.tocsr() if self.format in GROWING else self)

    def __round__(self, ndigits: int = 0) -> Any:
        A = self.canonical().packed()
        return A.holding(on_arrays(self.real_engine, np.round)(A.entries, ndigits))

    __radd__ = __add__
    __eq__, __ne__, __lt__, __le__, __gt__, __ge__ = map(_comparison, _RELATIONS)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        if len(inputs) == 1:
            own = {"absolute": "__abs__", "negative": "__neg__"}.get(ufunc.__name__)
            return getattr(self, own or ufunc.__name__, lambda: NotImplemented)()
        is_left, other = inputs[0] is self, inputs[inputs[0] is self]
        if name := _OPERATORS.get(ufunc):
            name = name if is_left else f"r{name}"
        elif name := next((k for k, v in _RELATIONS.items() if v == ufunc.__name__), None):
            name = name if is_left else _MIRRORED[name]
        return getattr(self, f"__{name}__", lambda _: NotImplemented)(other)

    # Reductions

    def sum(self, axis: Any = None, dtype: Any = None, out: Any = None) -> Any:
        if self.ndim > 2:
            return self.in_double("sum", axis, dtype, out)
        return _into(out, arithmetic.total(self, axis, dtype))

    def mean(self, axis: Any = None, dtype: Any = None, out: Any = None) -> Any:
        """As in SciPy, each entry is scaled first."""
        count = int(np.prod(self.shape if axis is None else np.take(self.shape, axis)))
        engine = self.real_engine
        share = engine.host.divide(1, count) if engine.host else lifted(engine, Fraction(1, count))
        return (self * share).sum(axis, dtype, out)

    def trace(self, offset: int = 0) -> Any:
        return on_arrays(self.real_engine, np.sum)(self.diagonal(offset))

    def _extreme(self, name: str, axis: Any = None, out: Any = None, **options: Any) -> Any:
        if out is not None or any(options.values()) or self.ndim > 2:
            return self.in_double(name, axis, out, **options)
        return arithmetic.extreme(name, self, axis)

    max, min = functools.partialmethod(_extreme, "max"), functools.partialmethod(_extreme, "min")


def _sign(number: Any) -> int:
    """It stands for the number in a model."""
    return 0 if number == 0 else 1 if number.real > 0 else -1


def _plain_index(index: Any) -> Any:
    return index.to_scipy() if isinstance(index, Storage) else index


def _into(out: Any, result: Any) -> Any:
    if out is None:
        return result
    if out.shape != result.shape:
        raise ValueError(f"out has shape {out.shape}, and the result {result.shape}")
    out[...] = result
    return out


def _restored(places: Any, entries: Any, arithmetic: Any) -> SparseMatrix:
    return SparseMatrix(arithmetic.engine, places, entries)
