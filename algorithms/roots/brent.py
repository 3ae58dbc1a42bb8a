"""Brent's method: chapter 4 of his Algorithms for Minimization without Derivatives (1973)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emulators import Array


class Zero(NamedTuple):
    x: Array
    iterations: int
    evaluations: int
    converged: bool


def brent(
    f: Callable[[Array], Array], a: Array, b: Array, xtol: Array, rtol: Array, most: int
) -> Zero:
    """An x within xtol + rtol·|x| of a change of sign between a and b, or next to one.

    b is the best point so far, a the one before it, and c the last on the other side. d is the
    latest step, and e the one before it.
    """
    if not (np.isfinite(a) and np.isfinite(b)):
        raise ValueError(f"the bracket [{a}, {b}] is not finite in {a.arithmetic}")
    fa, fb = f(a), f(b)
    if fa == 0 or fb == 0:
        return Zero(a if fa == 0 else b, 0, 2, True)
    if (fa > 0) == (fb > 0):
        raise ValueError("f(a) and f(b) must have different signs")
    c, fc = b, fb
    for iteration in range(1, most + 1):
        if fb == 0:
            return Zero(b, iteration, iteration + 1, True)
        if (fb > 0) == (fc > 0):
            c, fc = a, fa
            d = e = b - a
        if abs(fc) < abs(fb):
            a, b, c, fa, fb, fc = b, c, b, fb, fc, fb
        tolerance, m = (xtol + rtol * abs(b)) / 2, (c - b) / 2
        if is_wide := not np.isfinite(m):
            m = c / 2 - b / 2
        # Where the tolerance underflows, it ends when no number lies between b and c.
        if abs(m) < tolerance or b + m in (b, c):
            return Zero(b, iteration, iteration + 1, True)

        interpolates = not is_wide and abs(e) > tolerance and abs(fb) < abs(fa)
        if interpolates:  # the step is p/q
            s = fb / fa
            if a is c:  # linear
                p, q = 2 * m * s, 1 - s
            else:  # inverse quadratic
                q, r = fa / fc, fb / fc
                p, q = s * (2 * m * q * (q - r) - (b - a) * (r - 1)), (q - 1) * (r - 1) * (s - 1)
            p, q = abs(p), -q if p > 0 else q
            interpolates = 2 * p < 3 * m * q - abs(tolerance * q) and 2 * p < abs(e * q)
        d, e = (p / q, d) if interpolates else (m, m)

        a, fa = b, fb
        b = b + (d if abs(d) > tolerance else tolerance if m > 0 else -tolerance)
        fb = f(b)
    return Zero(b, most, most + 2, False)
