"""Whole parts and remainders. Their values are rational, so the bounds are the value itself."""

import math
from collections.abc import Callable
from functools import partial

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from emulators.functions.function import (
    Bounds,
    Function,
    Real,
    is_ordinary,
    nearest_integer,
    ratio,
    size,
)
from emulators.reference.exact import MAX_DECIMAL_EXPONENT


def _zero(negative: bool) -> Real:
    return mpfr(-0.0 if negative else 0.0)


def _whole(to_integer: Callable[[Real], int], x: Real) -> Real:
    if not is_ordinary(x) or (isinstance(x, mpfr) and x.is_integer()):
        return x
    # Every number far below 1 goes the same way, and the farthest are too long to write.
    near = ratio(x) if size(x) > -4 else mpq(1 if x > 0 else -1, 4)
    return mpq(to_integer(near)) or _zero(x < 0)


def _to_decimals(x: Real, decimals: Real) -> Real:
    if not is_ordinary(x):
        return x
    if abs(decimals) > MAX_DECIMAL_EXPONENT:
        raise ValueError(f"decimals is past the limit of ±{MAX_DECIMAL_EXPONENT:,}")
    scale = mpq(10) ** int(decimals)
    return nearest_integer(ratio(x) * scale) / scale or _zero(x < 0)


def _division(ufunc: np.ufunc, x: Real, y: Real) -> Real:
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


def _exactly(name: str, value_at: Callable[..., Real]) -> Function:
    def bounds(bits: int, *values: Real) -> Bounds:
        value = value_at(*values)
        return value, value

    return Function(name, bounds)


STEPWISE = (
    _exactly("floor", partial(_whole, math.floor)),
    _exactly("ceil", partial(_whole, math.ceil)),
    _exactly("trunc", partial(_whole, math.trunc)),
    _exactly("rint", partial(_whole, nearest_integer)),
    *(_exactly(f.__name__, partial(_division, f)) for f in (np.fmod, np.mod, np.floor_divide)),
)

ROUND = _exactly("round", _to_decimals)  # awaits the number of decimals as its parameter
