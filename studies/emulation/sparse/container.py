"""A sparse matrix as a container: its attributes, and the ways to read, move and set entries."""

import functools
import operator
from collections.abc import Callable, Iterator
from numbers import Number
from typing import Any

import numpy as np

from emulators.core.array import Array
from emulators.reference.written import Written
from studies.emulation.sparse import arithmetic
from studies.emulation.sparse.entries import array_of, cast
from studies.emulation.sparse.rows import Rows
from studies.emulation.sparse.storage import GROWING, Pool, Storage, numbers

_ABOUT_PLACES = frozenset(
    {"shape", "ndim", "nnz", "size", "format", "indices", "indptr", "row", "col", "coords", "rows"}
    | {"offsets", "blocksize", "has_sorted_indices", "has_canonical_format", "maxprint", "keys"}
    | {"getnnz", "get_shape", "getformat", "getmaxprint", "check_format", "clear"}
)
_MOVES = frozenset({"diagonal", "getrow", "getcol", "reshape", "sorted_indices", "todense"})
_FORMATS = frozenset({"csr", "csc", "coo", "dia", "bsr", *GROWING})


def is_number(x: Any) -> bool:
    return isinstance(x, Number | Written | np.bool_) or getattr(x, "shape", None) == ()


class Container(Storage):
    """To `isinstance`, it is of the class that holds its places."""

    __slots__ = ()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.places)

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
        self.places.data = numbers(values.shape)
        self.pool = Pool(values if values.ndim == 1 else values.reshape(-1), values.size)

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
        found = [x[values != 0] for x in coordinates]
        order = np.argsort(found[0], kind="stable") if self.format == "csc" else slice(None)
        return tuple(x[order] for x in found)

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
        return into(out, source.moved(operator.methodcaller(name, *args, **options)))

    def toarray(self, order: Any = None, out: Any = None) -> Any:
        return self._move("toarray", order, out=out)

    def __getitem__(self, index: Any) -> Any:
        return self.moved(operator.itemgetter(_plain_index(index)))

    def getrowview(self, i: int) -> Any:
        view = type(self)(self.real_engine, self.places.getrowview(i), self.entries)
        view.pool = self.pool
        return view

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
            is_simple = is_number(values) and self.has_canonical_format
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


def _plain_index(index: Any) -> Any:
    return index.to_scipy() if isinstance(index, Storage) else index


def into(out: Any, result: Any) -> Any:
    if out is None:
        return result
    if out.shape != result.shape:
        raise ValueError(f"out has shape {out.shape}, and the result {result.shape}")
    out[...] = result
    return out
