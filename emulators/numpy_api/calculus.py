"""Differences, the trapezoid rule and linear interpolation, by NumPy's own formulas."""

from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from emulators.core.array import Array
from emulators.core.dispatch import implements
from emulators.numpy_api.axes import Axes
from emulators.numpy_api.complex_numbers import from_parts
from emulators.numpy_api.operands import adopted, arrays, engine_of, is_complex, real_arrays


@implements(np.diff)
def diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    if n < 0:
        raise ValueError(f"the order must be at least 0, not {n}")
    parts = arrays(*(part for part in (prepend, a, append) if part is not None))
    rows = np.moveaxis(parts[prepend is not None], axis, 0)
    if not n:
        return np.moveaxis(rows, 0, axis)
    end = (1, *rows.shape[1:])
    rows = np.concatenate(
        [np.moveaxis(x, axis, 0) if x.ndim else np.broadcast_to(x, end) for x in parts]
    )
    for _ in range(n):
        rows = rows[1:] - rows[:-1]
    return np.moveaxis(rows, 0, axis)


@implements(np.trapezoid)
def trapezoid(y: Any, x: Any = None, dx: Any = 1, axis: int = -1) -> Any:
    engine = engine_of(y, x, dx)
    y = adopted(engine, y)
    heights = np.moveaxis(y, axis, -1)
    if x is not None:
        x = adopted(engine, x)
        dx = diff(x if x.ndim == 1 else np.moveaxis(x, axis, -1))
    return (dx * (heights[..., 1:] + heights[..., :-1]) / 2).sum(-1)


@implements(np.gradient)
def gradient(f: Any, *varargs: Any, axis: Axes = None) -> Any:
    """Central differences inside, and one-sided ones at the ends."""
    f, *spacings = arrays(f, *(varargs or (1,)))
    axes = normalize_axis_tuple(range(f.ndim) if axis is None else axis, f.ndim)
    if len(spacings) == 1 and not spacings[0].ndim:
        spacings *= len(axes)
    if len(spacings) != len(axes):
        raise TypeError(f"numpy.gradient got {len(spacings)} spacings for {len(axes)} axes")
    slopes = tuple(
        np.moveaxis(_slopes(np.moveaxis(f, i, -1), spacing), -1, i)
        for i, spacing in zip(axes, spacings, strict=True)
    )
    return slopes[0] if len(slopes) == 1 else slopes


def _slopes(f: Any, spacing: Array) -> Any:
    if f.shape[-1] < 2 or spacing.shape not in ((), f.shape[-1:]):
        raise ValueError("numpy.gradient needs two points or more, and a step or their coordinates")
    steps = diff(spacing) if spacing.ndim else spacing.reshape(1)
    if np.all(steps == steps[0]):
        inside = (f[..., 2:] - f[..., :-2]) / (2 * steps[0])
    else:
        back, on = steps[:-1], steps[1:]
        inside = (
            -on / (back * (back + on)) * f[..., :-2]
            + (on - back) / (back * on) * f[..., 1:-1]
            + back / (on * (back + on)) * f[..., 2:]
        )
    ends = diff(f[..., :2]) / steps[0], diff(f[..., -2:]) / steps[-1]
    return np.concatenate([ends[0], inside, ends[1]], -1)


@implements(np.interp)
def interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    if is_complex(fp):
        given = arrays(x, xp, fp)[2], left, right
        parts = ([v if v is None else part(v) for v in given] for part in (np.real, np.imag))
        return from_parts(*(interp(x, xp, *part) for part in parts))
    x, xp, fp = real_arrays("interp", x, xp, fp)
    if xp.ndim != 1 or xp.shape != fp.shape or not xp.size:
        raise ValueError(f"xp and fp must be vectors of one length, not {xp.shape} and {fp.shape}")
    points = x.reshape(-1)
    before = np.searchsorted(xp, points, "right") - 1
    values = fp[np.maximum(before, 0)]
    between = (before >= 0) & (points < xp[-1]) & (points != xp[before])
    values[between] = _on_chords(points[between], xp, fp, before[between])
    for outside, value in ((points < xp[0], left), (points > xp[-1], right)):
        if value is not None and outside.any():
            values[outside] = value
    return np.where(np.isnan(points), points, values).reshape(x.shape)


def _on_chords(x: Any, xp: Any, fp: Any, j: Any) -> Any:
    """From the left end. Where an infinity makes that NaN, from the right, or else level."""
    slopes = (fp[j + 1] - fp[j]) / (xp[j + 1] - xp[j])
    values = slopes * (x - xp[j]) + fp[j]
    if (lost := np.isnan(values)).any():
        k = j[lost] + 1
        values[lost] = slopes[lost] * (x[lost] - xp[k]) + fp[k]
        values = np.where(np.isnan(values) & (fp[j] == fp[j + 1]), fp[j], values)
    return values
