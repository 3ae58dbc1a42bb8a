"""The elementary functions on intervals, and on the rationals between them: for ground truth."""

import math
from collections.abc import Callable
from functools import partial

import gmpy2
from gmpy2 import mpq

from emulators.functions.bounds import rational_root
from emulators.functions.intervals import (
    ONE,
    UNKNOWN,
    ZERO,
    Interval,
    Real,
    Reals,
    is_nan,
    length,
    order,
)

TWO, TEN = mpq(2), mpq(10)
_BOTTOM, _TOP = gmpy2.mpfr(-1, 2), gmpy2.mpfr(1, 2)
_HIGHEST_EXACT_ROOT = 64


def monotonic(
    name: str, least: Real = None, most: Real = None, rising: bool = True
) -> Callable[[Reals, Real], Real]:
    """MPFR's function of this name, whose domain is [least, most]."""

    def enclose(reals: Reals, x: Real) -> Real:
        if is_nan(x):
            return x
        for bound, outside in ((least, -1), (most, 1)):
            if bound is not None and (side := order(x, bound)) in (outside, None):
                return UNKNOWN if side is None else math.nan
        first, last = reals.ends(x)[:: 1 if rising else -1]
        low, high = getattr(reals.down, name)(first), getattr(reals.up, name)(last)
        if gmpy2.is_infinite(low) and low == high:
            return float(low)
        return reals.between(low, high)

    return enclose


def _wave(name: str) -> Callable[[Reals, Real], Real]:
    """Sine or cosine, which moves no further than its argument does."""

    def enclose(reals: Reals, x: Real) -> Real:
        if type(x) is float:
            return math.nan
        first, last = reals.ends(x)
        down, up = reals.down, reals.up
        width = up.sub(last, first)
        if width > 2 or gmpy2.get_exp(first) > reals.longest:
            return Interval(_BOTTOM, _TOP)
        low = down.sub(getattr(down, name)(first), width)
        high = up.add(getattr(up, name)(first), width)
        return reals.between(max(low, _BOTTOM), min(high, _TOP))

    return enclose


def _step(whole: Callable[[Real], Real], name: str) -> Callable[[Reals, Real], Real]:
    on_enclosure = monotonic(name)
    return lambda reals, x: mpq(whole(x)) if type(x) is mpq else on_enclosure(reals, x)


sin, cos = _wave("sin"), _wave("cos")
exp, arctan = monotonic("exp"), monotonic("atan")
log, log1p = monotonic("log", ZERO), monotonic("log1p", -ONE)
floor, trunc = _step(math.floor, "rint_floor"), _step(math.trunc, "rint_trunc")
ceil = _step(math.ceil, "rint_ceil")
_cosh, _cbrt = monotonic("cosh"), monotonic("cbrt")


def tan(reals: Reals, x: Real) -> Real:
    return reals.divide(sin(reals, x), cos(reals, x))


def cosh(reals: Reals, x: Real) -> Real:
    return _cosh(reals, reals.absolute(x))


def rint(reals: Reals, x: Real) -> Real:
    """To the nearest integer, with ties to even."""
    if type(x) is not Interval:
        return x if type(x) is float else mpq(round(x))
    nearest = gmpy2.context(precision=max(x.low.precision, x.high.precision))
    return reals.between(nearest.rint(x.low), nearest.rint(x.high))


def pi(reals: Reals) -> Real:
    return Interval(reals.down.const_pi(), reals.up.const_pi())


def cbrt(reals: Reals, x: Real) -> Real:
    if type(x) is mpq and (root := rational_root(abs(x), 3)) is not None:
        return root if x >= 0 else -root
    return _cbrt(reals, x)


def power(reals: Reals, x: Real, y: Real) -> Real:
    if order(y, ZERO) == 0 or order(x, ONE) == 0:
        return ONE
    if is_nan(x) or is_nan(y):
        return math.nan
    if type(x) is float or type(y) is float or order(x, ZERO) == 0:
        return _limit_of_power(reals, x, y)
    if type(y) is mpq and y.denominator == 1:
        return _whole_power(reals, x, y)
    if type(x) is type(y) is mpq and x > 0 and y.denominator <= _HIGHEST_EXACT_ROOT:
        root = rational_root(x, y.denominator)
        if root is not None:
            return _whole_power(reals, root, mpq(y.numerator))
    if order(x, ZERO) == -1 and type(y) is mpq:
        return math.nan
    return _positive_power(reals, x, y)


def _whole_power(reals: Reals, x: Real, n: Real) -> Real:
    if type(x) is mpq and length(x) * abs(n) <= reals.longest:
        return x ** int(n)
    if n < 0:
        return reals.divide(ONE, _whole_power(reals, x, -n))
    size, sign = _positive_power(reals, reals.absolute(x), n), order(x, ZERO)
    if n.numerator % 2 == 0 or sign == 1:
        return size
    return reals.negate(size) if sign == -1 else reals.hull(size, reals.negate(size))


def _positive_power(reals: Reals, x: Real, y: Real) -> Real:
    """For x ≥ 0 the power is monotonic in each operand, so it is extreme at a corner."""
    bases, exponents = reals.ends(x), reals.ends(y)
    if bases[0] < 0:
        return UNKNOWN
    if exponents[0] == exponents[1]:
        first, last = bases if exponents[0] > 0 else bases[::-1]
        return reals.between(reals.down.pow(first, exponents[0]), reals.up.pow(last, exponents[0]))
    corners = [(base, exponent) for base in bases for exponent in exponents]
    return reals.between(
        min(reals.down.pow(*corner) for corner in corners),
        max(reals.up.pow(*corner) for corner in corners),
    )


def _limit_of_power(reals: Reals, x: Real, y: Real) -> Real:
    """x is zero or infinite, or y is infinite."""
    size, sign = order(reals.absolute(x), ONE), order(y, ZERO)
    if size is None or sign is None or (type(x) is float and x < 0):
        return UNKNOWN
    return ONE if size == 0 else math.inf if size == sign else ZERO


def arctan2(reals: Reals, y: Real, x: Real) -> Real:
    if is_nan(x) or is_nan(y):
        return math.nan
    across, up = order(x, ZERO), order(y, ZERO)
    if type(x) is type(y) is float:
        x, y = mpq(across), mpq(up)
    if across == 1:
        return arctan(reals, reals.divide(y, x))
    if up in (-1, 1):
        right_angle = reals.multiply(pi(reals), mpq(up, 2))
        return reals.subtract(right_angle, arctan(reals, reals.divide(x, y)))
    if up is None or across is None:
        return UNKNOWN
    return pi(reals) if across else ZERO


def hypot(reals: Reals, x: Real, y: Real) -> Real:
    if any(type(v) is float and math.isinf(v) for v in (x, y)):
        return math.inf
    return reals.sqrt(reals.add(reals.multiply(x, x), reals.multiply(y, y)))


def log_of_sum(base_two: bool, reals: Reals, x: Real, y: Real) -> Real:
    """log(eˣ + eʸ), or the same in base two."""
    larger = reals.extreme(True, x, y)
    if type(larger) is float:
        return larger
    scale = log(reals, TWO) if base_two else ONE
    gap = reals.multiply(reals.negate(reals.absolute(reals.subtract(x, y))), scale)
    return reals.add(larger, reals.divide(log1p(reals, exp(reals, gap)), scale))


def _rest(whole: Callable[[Reals, Real], Real], reals: Reals, x: Real, y: Real) -> Real:
    if type(y) is float:
        return UNKNOWN
    return reals.subtract(x, reals.multiply(whole(reals, reals.divide(x, y)), y))


remainder, fmod = partial(_rest, floor), partial(_rest, trunc)


def floor_divide(reals: Reals, x: Real, y: Real) -> Real:
    return UNKNOWN if float in (type(x), type(y)) else floor(reals, reals.divide(x, y))


def to_decimals(reals: Reals, x: Real, places: Real) -> Real:
    """`np.round`: to so many decimal places, with ties to even."""
    scale = power(reals, TEN, places)
    return reals.divide(rint(reals, reals.multiply(x, scale)), scale)


def ldexp(reals: Reals, x: Real, n: Real) -> Real:
    return reals.multiply(x, power(reals, TWO, n))


def times_angle(to_radians: bool, reals: Reals, x: Real) -> Real:
    """x·π/180, or else x·180/π."""
    terms = (pi(reals), mpq(180)) if to_radians else (mpq(180), pi(reals))
    return reals.multiply(x, reals.divide(*terms))
