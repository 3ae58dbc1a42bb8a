"""Quantiles. A position among the sorted data is a count, so the arithmetic never rounds it."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from emulators.core.array import Array, scalar
from emulators.core.dispatch import implements
from emulators.core.intake import holds
from emulators.numpy_api.axes import Axes, reduce_rows
from emulators.numpy_api.operands import adopted, engine_of
from emulators.reference.exact import exact_value

_HALF = Fraction(1, 2)

# Hyndman and Fan's α and β. Counting from 0, the position is (n + 1 − α − β)q + α − 1.
_CONTINUOUS: dict[str, tuple[Any, Any]] = {
    "linear": (1, 1),
    "interpolated_inverted_cdf": (0, 1),
    "hazen": (_HALF, _HALF),
    "weibull": (0, 0),
    "median_unbiased": (Fraction(1, 3), Fraction(1, 3)),
    "normal_unbiased": (Fraction(3, 8), Fraction(3, 8)),
}
# With each k, the position is this function of (n − k)q.
_JUMPING: dict[str, tuple[int, Callable[[Fraction], Any]]] = {
    "lower": (1, math.floor),
    "higher": (1, math.ceil),
    "nearest": (1, round),
    "midpoint": (1, lambda h: (math.floor(h) + math.ceil(h)) * _HALF),
    "inverted_cdf": (0, lambda h: math.ceil(h) - 1),
    "averaged_inverted_cdf": (0, lambda h: (math.floor(h) + math.ceil(h) - 1) * _HALF),
    "closest_observation": (0, lambda h: round(h) - 1),
}


def _as_a_double(h: Fraction, side: float) -> Fraction:
    """The double 0.3 is below 3/10, but ten times it is 3 to Python, and must not jump to 2."""
    return (h + Fraction(math.nextafter(h, side))) / 2


def _among_halves(
    q: Any, slope: Fraction, offset: Any, n: int, reach: Callable[[Fraction, float], Fraction]
) -> Any:
    """A number that lies among the multiples of ½ as slope·q + offset does.

    It takes only comparisons, which ground truth and `blame` can follow. `reach` gives the
    farthest position, toward one side, that counts as a multiple.
    """
    if not slope:
        return offset

    def level(halves: int, side: float = -math.inf) -> Any:
        return (reach(halves * _HALF, side) - offset) / slope

    candidates = range(-2, 2 * n + 1)
    halves = candidates[bisect_right(candidates, q, key=level) - 1]
    return halves * _HALF + (0 if q <= level(halves, math.inf) else _HALF / 2)


def _of_sorted(rows: Any, q: Any, whole: int, method: str) -> Any:
    """The quantile q/whole of each column."""
    n, engine = len(rows), rows.engine
    if method in _JUMPING:
        fewer, jump = _JUMPING[method]
        position = jump(_among_halves(q, Fraction(n - fewer, whole), 0, n, _as_a_double))
    else:
        alpha, beta = _CONTINUOUS[method]
        slope, offset = Fraction(n + 1 - alpha - beta, whole), alpha - 1
        if isinstance(q, Array):
            position = _among_halves(q, slope, offset, n, lambda h, side: h)
        else:
            position = slope * Fraction(q) + offset
    position = min(max(position, 0), n - 1)
    nearest = math.floor(position + _HALF)
    if position == nearest:
        return rows[nearest]
    # From the nearer neighbour, as in NumPy, by a share of the gap that is rounded once.
    share = position - nearest
    if isinstance(q, Array) and method in _CONTINUOUS:
        shift, element = offset - nearest, engine.load(q.stored[()])
        share = scalar(
            engine, engine.rounded_once(lambda x: x[0] * slope + shift, [element], False)
        )
    below = math.floor(position)
    return rows[nearest] + (rows[below + 1] - rows[below]) * share


def _levels(a: Array, q: Any, whole: int) -> tuple[list[Any], tuple[int, ...]]:
    """The entries of q, with no plain one rounded, and its shape."""
    q = adopted(a.engine, q) if holds(q, Array) else np.asarray(q, object)
    levels = [x if isinstance(x, Array) else exact_value(x) for x in q.flat]
    if not all(0 <= level <= whole for level in levels):
        raise ValueError(
            f"{'Quantiles' if whole == 1 else 'Percentiles'} must be in the range [0, {whole}]"
        )
    return levels, q.shape


def _of_columns(levels: list[Any], whole: int, method: str, skips_nans: bool, rows: Any) -> Any:
    columns = np.sort(rows.reshape(len(rows), math.prod(rows.shape[1:])), 0)
    counts = np.sum(~np.isnan(columns), 0)
    if not skips_nans:
        if not len(rows):
            raise IndexError("an empty array has no quantiles")
        counts[counts < len(rows)] = 0
    results = np.zeros_like(rows, shape=(len(levels), len(counts)))
    for n in np.unique(counts).tolist():
        chosen = counts == n
        if not n and skips_nans:
            warnings.warn("All-NaN slice encountered", RuntimeWarning, stacklevel=2)
        numbers = columns[:n, chosen]
        for k, level in enumerate(levels):
            results[k, chosen] = _of_sorted(numbers, level, whole, method) if n else math.nan
    return results.reshape(len(levels), *rows.shape[1:])


def _quantile(whole: int, skips_nans: bool) -> Any:
    def quantile(
        a: Any, q: Any, axis: Axes = None, *, method: str = "linear", keepdims: bool = False
    ) -> Any:
        if method not in _CONTINUOUS and method not in _JUMPING:
            known = ", ".join([*_CONTINUOUS, *_JUMPING])
            raise ValueError(f"{method!r} is not a valid method: choose from {known}")
        a = adopted(engine_of(a, q), a)
        levels, shape = _levels(a, q, whole)
        results = reduce_rows(
            partial(_of_columns, levels, whole, method, skips_nans), a, axis, False
        )
        others = np.empty(a.shape, bool).any(axis, keepdims=keepdims).shape
        return results.reshape(shape + others)

    return quantile


implements(np.quantile)(_quantile(1, False))
implements(np.percentile)(_quantile(100, False))
implements(np.nanquantile)(_quantile(1, True))
implements(np.nanpercentile)(_quantile(100, True))
