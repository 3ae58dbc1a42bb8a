"""The operators and reductions of SciPy's sparse classes."""

import functools
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from emulators.core.array import Array
from studies.emulation.sparse import arithmetic
from studies.emulation.sparse.container import Container, into, is_number
from studies.emulation.sparse.entries import array_of, cast, on_arrays, operate
from studies.emulation.sparse.storage import GROWING, Storage, is_scipys
from studies.emulation.values.conversions import lifted
from studies.emulation.values.matrix import Matrix, as_matrix

Method = Callable[..., Any]

_RELATIONS = {"eq": "equal", "ne": "not_equal", "lt": "less", "le": "less_equal"}
_RELATIONS |= {"gt": "greater", "ge": "greater_equal"}
_OPERATORS = {np.add: "add", np.subtract: "sub", np.multiply: "mul", np.divide: "truediv"}
_OPERATORS |= {np.matmul: "matmul", np.power: "pow"}  # type: ignore[dict-item]
_MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}


def _is_dense(x: Any) -> bool:
    return isinstance(x, Array | np.ndarray | list | tuple)


def _binary(method: Method) -> Method:
    """It takes numbers, dense arrays and sparse ones, and leaves the rest to the other operand."""

    @functools.wraps(method)
    def checked(self: "SparseMatrix", other: Any) -> Any:
        if is_scipys(other):
            other = self.of(self.real_engine, other, functools.partial(lifted, self.real_engine))
        if not (isinstance(other, Storage) or is_number(other) or _is_dense(other)):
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


class SparseMatrix(Container):
    """Stands for any of SciPy's sparse classes. What it lacks runs in double, and warns."""

    __slots__ = ()
    __hash__ = None  # type: ignore[assignment]

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _restored, (self.places, self.entries[: self.pool.used], self.real_engine.arithmetic)

    # Arithmetic

    def _entrywise(self, name: str, native: Method, other: Any) -> Any:
        """`native` is the same operation as SciPy is asked for it."""
        engine = self.real_engine
        if _is_dense(other) and not is_number(other):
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
        if not is_number(other):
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
        if is_number(other):
            return arithmetic.scaled(self, other)
        operand = other if isinstance(other, Storage) else array_of(self.real_engine, other)
        return arithmetic.entrywise_product(self, operand)

    @_binary
    def __matmul__(self, other: Any) -> Any:
        if is_number(other):
            raise ValueError("Scalar operands are not allowed, use '*' instead")
        is_sparse = isinstance(other, Storage)
        return (arithmetic.times_sparse if is_sparse else arithmetic.times_dense)(self, other)

    @_binary
    def __rmatmul__(self, other: Any) -> Any:
        if isinstance(other, Storage):
            return arithmetic.times_sparse(other, self)
        return (self.T @ (other if hasattr(other, "T") else array_of(self.real_engine, other)).T).T

    def dot(self, other: Any) -> Any:
        return self * other if is_number(other) else self @ other

    def __mul__(self, other: Any) -> Any:
        is_product = self._is_matrix and not is_number(other)
        return self.__matmul__(other) if is_product else self.multiply(other)

    def __rmul__(self, other: Any) -> Any:
        is_product = self._is_matrix and not is_number(other)
        return self.__rmatmul__(other) if is_product else self.multiply(other)

    @_binary
    def __truediv__(self, other: Any) -> Any:
        """As in SciPy, by the reciprocal."""
        engine = self.real_engine
        if isinstance(other, SparseMatrix):
            model = self.places.copy() / other.places.copy()
            return self.shaped_as(model, operate(engine, "divide", self.toarray(), other.toarray()))
        divisor = other if is_number(other) else array_of(engine, other)
        if is_number(other) and self.format in GROWING:  # but for these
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
        return self._in_place(self * other) if is_number(other) else NotImplemented

    def __itruediv__(self, other: Any) -> Any:  # type: ignore[misc]
        return self._in_place(self / other) if is_number(other) else NotImplemented

    def power(self, n: Any, dtype: Any = None) -> Any:
        if not is_number(n) or n == 0:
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
        return into(out, arithmetic.total(self, axis, dtype))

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


def _restored(places: Any, entries: Any, arithmetic: Any) -> SparseMatrix:
    return SparseMatrix(arithmetic.engine, places, entries)
