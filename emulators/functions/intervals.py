"""Real numbers without rounding error: rationals while they are short, and enclosures beyond.

Every MPFR call names its context. Python's operators would round by the user's own, so on an
mpfr they are used only to compare.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import gmpy2
import numpy as np
from gmpy2 import is_finite, mpq

from emulators.reference.exact import Exact

Float: TypeAlias = Any  # an mpfr
Real: TypeAlias = Any  # an mpq, an Interval, or a float that is ±inf or NaN

# A rational is kept until it is this many times longer than an end of an enclosure.
RATIONAL_LENGTH = 16
ZERO, ONE = mpq(0), mpq(1)
NOUGHT, INFINITY, _HALF = gmpy2.zero(), gmpy2.inf(), gmpy2.mpfr(0.5, 2)


class Interval:
    """One real number, known to lie in [low, high]. The same object is the same number."""

    __slots__ = ("__weakref__", "high", "low")

    def __init__(self, low: Float, high: Float) -> None:
        self.low, self.high = low, high

    def __reduce__(self) -> str | tuple[Any, ...]:
        return "UNKNOWN" if self is UNKNOWN else (Interval, (self.low, self.high))

    def __repr__(self) -> str:
        return f"Interval({self.low}, {self.high})"


# Any number, or none: nothing computed from it is known either.
UNKNOWN = Interval(gmpy2.inf(-1), INFINITY)


def real(value: Exact) -> Real:
    """The exact value. Zero has no sign."""
    if isinstance(value, float):
        return mpq(*value.as_integer_ratio()) if math.isfinite(value) else value
    return mpq(value)


def is_nan(x: Real) -> bool:
    return type(x) is float and x != x


def length(x: Real) -> int:
    """The bits that a rational takes."""
    bits: int = x.numerator.bit_length() + x.denominator.bit_length()
    return bits


def order(x: Real, y: Real) -> float | None:
    """The sign of x − y, NaN if they have no order, or None if the enclosures leave it open."""
    if is_nan(x) or is_nan(y):
        return math.nan
    if x is UNKNOWN or y is UNKNOWN:
        return None
    if x is y:
        return 0
    x_low, x_high = (x.low, x.high) if type(x) is Interval else (x, x)
    y_low, y_high = (y.low, y.high) if type(y) is Interval else (y, y)
    if x_high < y_low:
        return -1
    if x_low > y_high:
        return 1
    return 0 if x_low == x_high and y_low == y_high else None


def nearby(x: Real, context: Any) -> Float:
    """A number within the enclosure, to the context's precision."""
    if type(x) is mpq:
        return context.div(x.numerator, x.denominator)
    if type(x) is float:
        return context.plus(x)
    return context.mul(context.add(x.low, x.high), _HALF)


class Reals:
    """The operations, with enclosures of a given precision. Each result holds the true one."""

    def __init__(self, bits: int, longest: int | None = None) -> None:
        self.bits = bits
        self.longest = longest or RATIONAL_LENGTH * bits
        self.down = gmpy2.context(precision=bits, round=gmpy2.RoundDown)
        self.up = gmpy2.context(precision=bits, round=gmpy2.RoundUp)

    def ends(self, x: Real) -> tuple[Float, Float]:
        if type(x) is Interval:
            return x.low, x.high
        if type(x) is float:
            return self.down.plus(x), self.up.plus(x)
        top, bottom = x.numerator, x.denominator
        low = self.down.div(top, bottom)
        return low, self.up.div(top, bottom) if low.rc else low

    def between(self, low: Float, high: Float) -> Real:
        if not (is_finite(low) and is_finite(high)):
            return UNKNOWN
        if low == high and abs(gmpy2.get_exp(low)) < self.longest // 2:
            return mpq(low)
        return Interval(low, high)

    def order(self, x: Real, y: Real) -> float | None:
        """A subclass may know more than the enclosures tell."""
        return order(x, y)

    def kept(self, x: Real) -> Real:
        """A rational, or its enclosure once it is too long."""
        if x.numerator.bit_length() + x.denominator.bit_length() <= self.longest:
            return x
        return Interval(*self.ends(x))

    def hull(self, x: Real, y: Real) -> Real:
        """A number that is either x or y."""
        if order(x, y) == 0 or (is_nan(x) and is_nan(y)):
            return x
        if type(x) is float or type(y) is float:
            return UNKNOWN
        (a, b), (c, d) = self.ends(x), self.ends(y)
        return self.between(min(a, c), max(b, d))

    def add(self, x: Real, y: Real) -> Real:
        if type(x) is mpq and type(y) is mpq:
            return self.kept(x + y)
        if type(x) is float or type(y) is float:
            return _beyond(operator.add, x, y, signs_matter=False)
        (a, b), (c, d) = self.ends(x), self.ends(y)
        return self.between(self.down.add(a, c), self.up.add(b, d))

    def subtract(self, x: Real, y: Real) -> Real:
        if type(x) is mpq and type(y) is mpq:
            return self.kept(x - y)
        if type(x) is float or type(y) is float:
            return _beyond(operator.sub, x, y, signs_matter=False)
        if x is y and x is not UNKNOWN:
            return ZERO
        (a, b), (c, d) = self.ends(x), self.ends(y)
        return self.between(self.down.sub(a, d), self.up.sub(b, c))

    def multiply(self, x: Real, y: Real) -> Real:
        if type(x) is mpq and type(y) is mpq:
            return self.kept(x * y)
        if type(x) is float or type(y) is float:
            return _beyond(operator.mul, x, y)
        if x is UNKNOWN or y is UNKNOWN:
            return UNKNOWN
        if x is y:
            x = y = self.absolute(x)
        (a, b), (c, d) = self.ends(x), self.ends(y)
        down, up = self.down.mul, self.up.mul
        if c >= NOUGHT:
            low, high = down(a, c if a >= NOUGHT else d), up(b, d if b >= NOUGHT else c)
        elif d <= NOUGHT:
            low, high = down(b, c if b >= NOUGHT else d), up(a, d if a >= NOUGHT else c)
        else:
            low, high = min(down(a, d), down(b, c)), max(up(a, c), up(b, d))
        return self.between(low, high)

    def divide(self, x: Real, y: Real) -> Real:
        if type(x) is mpq and type(y) is mpq and y:
            return self.kept(x / y)
        if type(x) is float or type(y) is float or (type(y) is mpq and not y):
            return _beyond(operator.truediv, x, y)
        (a, b), (c, d) = self.ends(x), self.ends(y)
        down, up = self.down.div, self.up.div
        if c > NOUGHT:
            low, high = down(a, d if a >= NOUGHT else c), up(b, c if b >= NOUGHT else d)
        elif d < NOUGHT:
            low, high = down(b, d if b >= NOUGHT else c), up(a, c if a >= NOUGHT else d)
        else:
            return UNKNOWN
        return ONE if x is y else self.between(low, high)

    def fma(self, x: Real, y: Real, z: Real) -> Real:
        return self.add(self.multiply(x, y), z)

    def negate(self, x: Real) -> Real:
        if type(x) is not Interval:
            return -x
        return self.between(self.down.minus(x.high), self.up.minus(x.low))

    def absolute(self, x: Real) -> Real:
        if type(x) is not Interval:
            return abs(x)
        if x.low >= NOUGHT:
            return x
        if x.high <= NOUGHT:
            return self.negate(x)
        return self.between(NOUGHT, max(self.up.minus(x.low), x.high))

    def extreme(self, largest: bool, x: Real, y: Real) -> Real:
        """The larger or the smaller, which is known even where their order is not."""
        if is_nan(x) or is_nan(y):
            return math.nan
        if (sign := self.order(x, y)) is not None:
            return x if (sign >= 0) == largest else y
        if x is UNKNOWN or y is UNKNOWN:
            return UNKNOWN
        (a, b), (c, d), pick = self.ends(x), self.ends(y), max if largest else min
        return self.between(pick(a, c), pick(b, d))

    def sqrt(self, x: Real) -> Real:
        if type(x) is float:
            return x if x > 0 else math.nan
        if type(x) is mpq and gmpy2.is_square(x.numerator) and gmpy2.is_square(x.denominator):
            return mpq(gmpy2.isqrt(x.numerator), gmpy2.isqrt(x.denominator))
        low, high = self.ends(x)
        if low < NOUGHT:
            return math.nan if high < NOUGHT else UNKNOWN
        return self.between(self.down.sqrt(low), self.up.sqrt(high))


def _beyond(operation: Callable[..., Any], x: Real, y: Real, signs_matter: bool = True) -> Real:
    """An operation on an infinity or NaN, or a division by zero: IEEE 754's rules decide it."""
    if is_nan(x) or is_nan(y):
        return math.nan
    if x is UNKNOWN or y is UNKNOWN:
        return UNKNOWN
    outlines = [v if type(v) is float else order(v, ZERO) if signs_matter else 1 for v in (x, y)]
    if None in outlines:
        return UNKNOWN
    with np.errstate(all="ignore"):
        return real(float(operation(*np.array(outlines, float))))
