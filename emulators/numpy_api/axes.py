"""Lines up the axes of a reduction."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from emulators.core.array import Array, wrap

Axes = int | tuple[int, ...] | None


def _axes(ndim: int, axis: Axes) -> list[int]:
    return list(range(ndim)) if axis is None else sorted(normalize_axis_tuple(axis, ndim))


def count(a: Array, axis: Axes) -> int:
    """The number of terms in each result."""
    return math.prod(a.shape[i] for i in _axes(a.ndim, axis))


def reduce_rows(reduce: Callable[[Array], Any], a: Array, axis: Axes, keepdims: bool) -> Any:
    """`reduce` takes away the first axis, into which those named go in row-major order."""
    if not keepdims and (axis is None or (axis == 0 and a.ndim)):
        return reduce(a if axis == 0 or a.ndim == 1 else a.reshape(-1))
    axes = _axes(a.ndim, axis)
    others = [i for i in range(a.ndim) if i not in axes]
    rows = a.stored.transpose(axes + others).reshape(count(a, axis), *(a.shape[i] for i in others))
    result = reduce(wrap(a.engine, rows))
    return np.expand_dims(result, tuple(axes)) if keepdims else result


def scan_rows(scan: Callable[[Array], Array], a: Array, axis: int | None) -> Any:
    """`scan` runs down the first axis of a matrix that is not empty."""
    rows = a.reshape(-1) if axis is None or not a.ndim else a.swapaxes(0, axis)
    result = scan(rows.reshape(len(rows), -1)).reshape(rows.shape) if rows.size else rows.copy()
    return result.swapaxes(0, axis or 0)


def fold(operation: Callable[[Any, Any], Any], rows: Array) -> Any:
    """From left to right."""
    if not len(rows):
        raise ValueError("an empty array has no maximum, minimum or the like: give initial=")
    result = rows[0].copy()
    for row in rows[1:]:
        result = operation(result, row)
    return result


def running_fold(operation: Callable[[Any, Any], Any], rows: Array) -> Array:
    """Like `fold`, with every partial result."""
    if rows.shape[1:] == (1,):  # single numbers are quicker than rows of one
        return running_fold(operation, rows[:, 0])[:, None]
    results = rows.copy()
    for k in range(1, len(rows)):
        results[k] = operation(results[k - 1], rows[k])
    return results


def after(initial: Any, rows: Any) -> Any:
    """The rows, with one more of `initial` before them unless that is None."""
    if initial is None:
        return rows
    return np.concatenate([np.full_like(rows, initial, shape=(1, *rows.shape[1:])), rows])


def masked(a: Array, where: Any, neutral: Any) -> Any:
    """With `neutral` in the places that `where=` leaves out."""
    return a if where is True else np.where(np.broadcast_to(where, a.shape), a, neutral)
