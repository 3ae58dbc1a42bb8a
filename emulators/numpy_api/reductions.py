"""Sums, products and the statistics made of them."""

import operator
from functools import partial, wraps
from typing import Any

import numpy as np

from emulators.core.array import Array, wrap
from emulators.core.dispatch import implements
from emulators.core.products import sum_first_axis
from emulators.numpy_api.axes import (
    Axes,
    after,
    count,
    fold,
    masked,
    reduce_rows,
    running_fold,
    scan_rows,
)
from emulators.numpy_api.complex_numbers import squared_modulus
from emulators.numpy_api.elementwise import divide_by_count, isnan, sqrt
from emulators.numpy_api.operands import arrays, engine_of


@implements(np.sum)
def total(
    a: Array, axis: Axes = None, *, keepdims: bool = False, initial: Any = None, where: Any = True
) -> Any:
    engine = a.engine if type(a) is Array else engine_of(a)
    if where is True and initial is None and not keepdims and a.ndim and axis in (None, 0):
        return wrap(engine, sum_first_axis(engine, a.stored if axis == 0 else a.stored.ravel()))

    def summed(rows: Array) -> Array:
        return wrap(engine, sum_first_axis(engine, after(initial, rows).stored))

    return reduce_rows(summed, masked(a, where, 0), axis, keepdims)


@implements(np.prod)
def product(
    a: Array, axis: Axes = None, *, keepdims: bool = False, initial: Any = None, where: Any = True
) -> Any:
    def multiplied(rows: Array) -> Any:
        return fold(operator.mul, after(1 if initial is None and not len(rows) else initial, rows))

    return reduce_rows(multiplied, masked(a, where, 1), axis, keepdims)


@implements(np.cumsum)
def cumsum(a: Array, axis: int | None = None) -> Any:
    running_sums = a.engine.accumulator.running_sums
    return scan_rows(lambda rows: wrap(a.engine, running_sums(rows.stored)), a, axis)


@implements(np.cumprod)
def cumprod(a: Array, axis: int | None = None) -> Any:
    return scan_rows(partial(running_fold, operator.mul), a, axis)


def _cumulative(scan: Any, neutral: int) -> Any:
    def cumulative(x: Array, *, axis: int | None = None, include_initial: bool = False) -> Any:
        if axis is None and x.ndim > 1:
            raise ValueError(f"an array of shape {x.shape} needs axis=")
        result = scan(x, axis).swapaxes(0, axis or 0)
        return after(neutral if include_initial else None, result).swapaxes(0, axis or 0)

    return cumulative


implements(np.cumulative_sum)(_cumulative(cumsum, 0))
implements(np.cumulative_prod)(_cumulative(cumprod, 1))


def _terms(a: Array, axis: Axes, keepdims: bool, where: Any) -> Any:
    if where is True:
        return count(a, axis)
    return np.sum(np.broadcast_to(where, a.shape), axis, keepdims=keepdims)


@implements(np.mean)
def mean(a: Array, axis: Axes = None, *, keepdims: bool = False, where: Any = True) -> Array:
    summed = total(a, axis, keepdims=keepdims, where=where)
    return divide_by_count(summed, _terms(a, axis, keepdims, where))


@implements(np.var)
def variance(
    a: Array,
    axis: Axes = None,
    *,
    ddof: Any = 0,
    keepdims: bool = False,
    where: Any = True,
    correction: Any = None,
) -> Array:
    """In two passes, as NumPy does."""
    centre = mean(a, axis, keepdims=True, where=where)
    deviations = masked(a, where, centre) - centre
    squares = total(squared_modulus(deviations), axis, keepdims=keepdims)
    freedom = _terms(a, axis, keepdims, where) - (ddof if correction is None else correction)
    return divide_by_count(squares, np.maximum(freedom, 0))


@implements(np.std)
@wraps(variance)  # for its parameters
def deviation(*args: Any, **options: Any) -> Array:
    return sqrt(variance(*args, **options))


@implements(np.average)
def average(a: Any, axis: Axes = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    if weights is None:
        return mean(a, axis, keepdims=keepdims)
    a, weights = arrays(a, weights)
    if weights.shape != a.shape:
        if not isinstance(axis, int) or weights.shape != (a.shape[axis],):
            raise ValueError(f"weights of shape {weights.shape} do not fit {a.shape}, axis={axis}")
        weights = weights.reshape(-1, *(1,) * (a.ndim - 1 - axis % a.ndim))
    padded = weights.reshape((1,) * (a.ndim - weights.ndim) + weights.shape)
    scale = total(padded, axis, keepdims=keepdims)
    if np.any(scale == 0):
        raise ZeroDivisionError("the weights sum to zero")
    return total(a * weights, axis, keepdims=keepdims) / scale


def _without_nans(reduction: Any) -> Any:
    def reduce(a: Array, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return reduction(a, axis, keepdims=keepdims, where=~isnan(a))

    return reduce


def _spread_without_nans(reduction: Any) -> Any:
    def reduce(a: Array, axis: Axes = None, *, ddof: Any = 0, keepdims: bool = False) -> Any:
        return reduction(a, axis, ddof=ddof, keepdims=keepdims, where=~isnan(a))

    return reduce


implements(np.nansum)(_without_nans(total))
implements(np.nanprod)(_without_nans(product))
implements(np.nanmean)(_without_nans(mean))
implements(np.nanvar)(_spread_without_nans(variance))
implements(np.nanstd)(_spread_without_nans(deviation))


@implements(np.trace)
def trace(a: Array, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return total(a.diagonal(offset, axis1, axis2), -1)


@implements(np.linalg.trace)
def last_trace(x: Array, *, offset: int = 0) -> Any:
    return trace(x, offset, -2, -1)


def _of_truth(function: Any) -> Any:
    def reduce(a: Array, axis: Axes = None, *, keepdims: bool = False) -> Any:
        return function(a != 0, axis=axis, keepdims=keepdims)

    return reduce


for _function in (np.any, np.all, np.count_nonzero):
    implements(_function)(_of_truth(_function))
implements(np.nonzero)(lambda a: np.nonzero(a != 0))
implements(np.flatnonzero)(lambda a: np.flatnonzero(a != 0))
implements(np.argwhere)(lambda a: np.argwhere(a != 0))
