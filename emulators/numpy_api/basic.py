"""The NumPy functions that the solver needs."""

import operator
from typing import Any

import numpy as np

from emulators.array import Array, Scalar, scalar, stored_in, wrap
from emulators.dispatch import implements
from emulators.engines.engine import Engine
from emulators.operations import Op
from emulators.products import sum_first_axis


def engine_of(*operands: Any) -> Engine:
    return next(x.engine for x in operands if isinstance(x, Array))


def _operator(name: str, mirror: str) -> Any:
    return lambda x, y: getattr(x, name)(y) if isinstance(x, Array) else getattr(y, mirror)(x)


for _ufunc, _name in {
    np.add: "add",
    np.subtract: "sub",
    np.multiply: "mul",
    np.divide: "truediv",
    np.matmul: "matmul",
}.items():
    implements(_ufunc)(_operator(f"__{_name}__", f"__r{_name}__"))
for _ufunc, _name, _mirror in [
    (np.less, "lt", "gt"),
    (np.less_equal, "le", "ge"),
    (np.greater, "gt", "lt"),
    (np.greater_equal, "ge", "le"),
    (np.equal, "eq", "eq"),
    (np.not_equal, "ne", "ne"),
]:
    implements(_ufunc)(_operator(f"__{_name}__", f"__{_mirror}__"))
implements(np.absolute)(abs)
implements(np.negative)(operator.neg)


@implements(np.sqrt)
def sqrt(x: Array) -> Array:
    if type(x) is Scalar:
        return scalar(x.engine, x.engine.operate(Op.SQRT, x.element))
    return wrap(x.engine, x.engine.apply(Op.SQRT, x.stored))


@implements(np.power)
def power(x: Array, n: Any) -> Array:
    if n != 2:
        raise TypeError("only squares")
    return x * x


@implements(np.isfinite)
def isfinite(x: Array) -> Any:
    return x.engine.are_finite(x.stored)[()]


@implements(np.outer)
def outer(u: Array, v: Array) -> Array:
    return u.reshape(-1, 1) * v.reshape(1, -1)


def _joining(function: Any) -> Any:
    def join(arrays: Any, *args: Any, **options: Any) -> Array:
        engine = engine_of(*arrays)
        return wrap(engine, function([stored_in(engine, x) for x in arrays], *args, **options))

    return join


for _function in (np.stack, np.vstack, np.hstack, np.concatenate):
    implements(_function)(_joining(_function))


@implements(np.where)
def where(condition: Any, x: Any, y: Any) -> Array:
    engine = engine_of(x, y)
    return wrap(engine, np.where(condition, stored_in(engine, x), stored_in(engine, y)))


@implements(np.zeros_like)
def zeros_like(x: Array, shape: Any = None) -> Array:
    return x.arithmetic.zeros(x.shape if shape is None else shape)


@implements(np.ones_like)
def ones_like(x: Array, shape: Any = None) -> Array:
    return x.arithmetic.ones(x.shape if shape is None else shape)


@implements(np.diag)
def diag(x: Array) -> Array:
    if x.ndim == 2:
        return wrap(x.engine, x.stored.diagonal().copy())
    matrix = x.arithmetic.zeros((len(x), len(x)))
    matrix[np.diag_indices(len(x))] = x
    return matrix


@implements(np.sum)
def total(x: Array, axis: int | None = None) -> Array:
    rows = x.stored.reshape(-1) if axis is None else x.stored.swapaxes(0, axis)
    return wrap(x.engine, sum_first_axis(x.engine, rows))


implements(np.argmax)(lambda x: np.argmax(x.engine.keys(x.stored)))
implements(np.argmin)(lambda x: np.argmin(x.engine.keys(x.stored)))
implements(np.max)(lambda x: x.reshape(-1)[x.argmax()])
implements(np.min)(lambda x: x.reshape(-1)[x.argmin()])
