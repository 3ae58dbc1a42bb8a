"""Bounds on Γ, ln|Γ| and erfc, at a point and on an interval, where MPFR's own are not enough.

Between two poles ψ = Γ′/Γ rises. So there ln|Γ| and |Γ| are convex, and turn at most once.
"""

import math
from functools import partial
from itertools import count
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from emulators.functions.bounds import at_corners, by_mpfr
from emulators.functions.function import Bounds, Real, size
from emulators.functions.intervals import NOUGHT, UNKNOWN, Reals, is_nan
from emulators.functions.on_intervals import log

_LONGEST_FACTORIAL = 250_000  # of about MAX_BINARY_EXPONENT bits
# Of an enclosure. MPFR's time grows tenfold with each doubling, and no time limit can interrupt it.
_MOST_BITS = 8192


def _slope(x: Real) -> Real:
    """At most ψ(x), and of its sign."""
    return gmpy2.context(precision=16, round=gmpy2.RoundDown).digamma(x)


def _falls(x: Real) -> bool:
    """Whether |Γ| does, at an mpfr that is no pole."""
    return bool(x < 2 and (0 < x < 1 or _slope(x) < NOUGHT))


# At a point


def gamma(bits: int, x: Real) -> Bounds:
    if type(x) is mpq and size(x) < -bits:
        # Γ(x) = 1/x − γ + O(x), and 1/x may be a rounding boundary that no short box would clear.
        return 1 / x - 1, 1 / x
    return at_corners(partial(by_mpfr, "gamma"), _falls, bits, x)


def _lgamma_of_binary(bits: int, x: Real) -> Bounds:
    down = gmpy2.context(precision=bits, round=gmpy2.RoundDown)
    low, _ = down.lgamma(x)
    return low, down.next_above(low) if down.inexact else low


lgamma = partial(at_corners, _lgamma_of_binary, _falls)


def rational_gamma(x: Real) -> Real | None:
    is_whole = 0 < x <= _LONGEST_FACTORIAL and x == int(x)
    return mpq(gmpy2.fac(int(x) - 1)) if is_whole else None


def log_of_gamma(x: Real) -> Real:
    if type(x) is mpq:  # near a pole, xψ(x) magnifies an error by as much as x's numerator
        x = mpfr(x, gmpy2.get_context().precision + x.numerator.bit_length())
    return gmpy2.lgamma(x)[0]


def log_of_erfc(x: Real) -> Real | None:
    """By the asymptotic series. It errs by less than its next term, which falls to about e^−x²."""
    x, bits = mpfr(x), gmpy2.get_context().precision
    if x < 0 or x * x < bits:
        return None
    total = term = mpfr(1)
    for odd in count(1, 2):
        term *= -odd / (2 * x * x)
        if not term or size(term) < -bits:
            break
        total += term
    return gmpy2.log(total / (x * gmpy2.sqrt(gmpy2.const_pi()))) - x * x


# On an interval


def gamma_on_interval(reals: Reals, x: Any) -> Any:
    if type(x) is float:
        return x if x > 0 else math.nan
    if type(x) is mpq and x.denominator == 1:
        if x <= 0:
            return math.nan if x else math.inf
        if x * x.numerator.bit_length() <= reals.longest:
            return mpq(gmpy2.fac(x.numerator - 1))
    reals, ends = _within_reach(reals, x)
    if _holds_pole(reals, *ends):
        return UNKNOWN
    low, high = min(map(reals.down.gamma, ends)), max(map(reals.up.gamma, ends))
    if (floor := _floor_of_dip(reals, *ends)) is not None:
        least = reals.down.exp(floor)
        low, high = (least, high) if high > NOUGHT else (low, reals.up.minus(least))
    return reals.between(low, high)


def lgamma_on_interval(reals: Reals, x: Any) -> Any:
    if type(x) is float or (type(x) is mpq and x.denominator == 1 and x <= 0):
        return x if is_nan(x) else math.inf
    reals, ends = _within_reach(reals, x)
    if _holds_pole(reals, *ends):
        return UNKNOWN
    if ends[0] > 0.5 and ends[1] < 3:  # by its zeros, MPFR would seek digits that x does not have
        return log(reals, gamma_on_interval(reals, x))
    if (low := _floor_of_dip(reals, *ends)) is None:
        low = min(reals.down.lgamma(end)[0] for end in ends)
    return reals.between(low, max(reals.up.lgamma(end)[0] for end in ends))


def _within_reach(reals: Reals, x: Any) -> tuple[Reals, Bounds]:
    """The operations, and the ends of x, at no more than the highest precision."""
    first, last = reals.ends(x)
    reals = reals if reals.bits <= _MOST_BITS else Reals(_MOST_BITS)
    return reals, (reals.down.plus(first), reals.up.plus(last))


def _holds_pole(reals: Reals, first: Real, last: Real) -> bool:
    return bool(first <= NOUGHT and reals.down.rint_ceil(first) <= last)


def _floor_of_dip(reals: Reals, first: Real, last: Real) -> Real | None:
    """If ln|Γ| turns between the ends, a lower bound of it: it lies above its tangent."""
    if not _falls(first) or _falls(last):
        return None
    return reals.down.fma(_slope(first), reals.up.sub(last, first), reals.down.lgamma(first)[0])
