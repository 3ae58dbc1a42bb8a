"""Whole parts and remainders. Their values are rational, and are found exactly."""

import math
from collections.abc import Callable

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from emulators.functions.function import Real, is_ordinary, nearest_integer, ratio, size
from emulators.reference.exact import MAX_DECIMAL_EXPONENT


def _zero(negative: bool) -> Real:
    return mpfr(-0.0 if negative else 0.0)


def whole(to_integer: Callable[[Real], int], x: Real) -> Real:
    """`to_integer(x)`, with IEEE 754's special values and signs of zero."""
    if not is_ordinary(x) or (isinstance(x, mpfr) and x.is_integer()):
        return x
    # Every number far below 1 goes the same way, and the farthest are too long to write.
    near = ratio(x) if size(x) > -4 else mpq(1 if x > 0 else -1, 4)
    return mpq(to_integer(near)) or _zero(x < 0)


def to_decimals(x: Real, decimals: Real) -> Real:
    """`np.round`: to so many decimal places, with ties to even."""
    if not is_ordinary(x):
        return x
    if abs(decimals) > MAX_DECIMAL_EXPONENT:
        raise ValueError(f"decimals is past the limit of ±{MAX_DECIMAL_EXPONENT:,}")
    scale = mpq(10) ** int(decimals)
    return nearest_integer(ratio(x) * scale) / scale or _zero(x < 0)


def division(ufunc: np.ufunc, x: Real, y: Real) -> Real:
    """`np.floor_divide`, `np.fmod` or `np.remainder`."""
    if not (is_ordinary(x) and is_ordinary(y)):
        # Here only the sign of an ordinary operand counts, and NumPy's own rules hold.
        with np.errstate(all="ignore"):
            result = ufunc(*(float(gmpy2.sign(v) if is_ordinary(v) else v) for v in (x, y)))
        return x if abs(result) == 1 and ufunc is not np.floor_divide else mpfr(float(result))
    x, y = ratio(x), ratio(y)
    if ufunc is np.floor_divide:
        return mpq(math.floor(x / y)) or _zero(False)
    if ufunc is np.fmod:
        return x - y * math.trunc(x / y) or _zero(x < 0)
    return x - y * math.floor(x / y) or _zero(y < 0)
