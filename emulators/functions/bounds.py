"""Bounds on the elementary functions at one point, by MPFR's directed rounding."""

from collections.abc import Callable
from itertools import product
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from emulators.functions.function import Bounds, Real, binary, is_ordinary, ratio, size
from emulators.reference.exact import MAX_BINARY_EXPONENT

AtPoint = Callable[..., Bounds]  # of (bits, *mpfrs)
# Of an mpfr. It changes wherever a function turns between two integers.
Piece = Callable[[Real], object]


def _directed(bits: int) -> list[Any]:
    return [gmpy2.context(precision=bits, round=way) for way in (gmpy2.RoundDown, gmpy2.RoundUp)]


def by_mpfr(name: str, bits: int, *values: Any) -> Bounds:
    """Of the function that MPFR calls by this name."""
    down = gmpy2.context(precision=bits, round=gmpy2.RoundDown)
    low = getattr(down, name)(*values)
    return low, down.next_above(low) if down.inexact else low


def at_corners(at_point: AtPoint, piece: Piece | None, bits: int, *values: Real) -> Bounds:
    """An argument that is not binary lies in a box, small enough for monotony in each variable."""
    if piece is quadrant and is_ordinary(values[0]) and size(values[0]) > MAX_BINARY_EXPONENT:
        raise OverflowError(f"an angle past 2^{MAX_BINARY_EXPONENT} takes too long to reduce")
    if mpq not in map(type, values):
        return at_point(bits, *values)
    # A large operand magnifies the width of a box, as an exponent does that of the base.
    fine = bits + max(0, *(size(x) for x in values if is_ordinary(x)))
    boxes = [(x,) if isinstance(x, mpfr) else _box(x, fine, piece) for x in values]
    ends = [end for corner in product(*boxes) for end in at_point(bits, *corner)]
    if any(map(gmpy2.is_nan, ends)):
        ends = [mpfr("nan")]
    return min(ends), max(ends)


def _box(x: Real, bits: int, piece: Piece | None) -> Bounds:
    """Domains end, and functions turn, only at integers and where `piece` changes."""
    while True:
        ends = low, high = [mpfr(x, bits, context) for context in _directed(bits)]
        if not any(map(gmpy2.is_integer, ends)) and (not piece or piece(low) == piece(high)):
            return low, high
        bits *= 2


def quadrant(angle: Real) -> tuple[bool, bool]:
    return gmpy2.sin(angle) > 0, gmpy2.cos(angle) > 0


def times_angle(to_radians: bool, bits: int, x: Real) -> Bounds:
    """x·π/180, or else x·180/π."""
    if not is_ordinary(x):
        return x, x
    down, up = _directed(bits)
    if to_radians:
        factors = down.div(down.const_pi(), 180), up.div(up.const_pi(), 180)
    else:
        factors = down.div(mpfr(180), up.const_pi()), up.div(mpfr(180), down.const_pi())
    return min(down.mul(x, f) for f in factors), max(up.mul(x, f) for f in factors)


def times_power_of_two(bits: int, x: Real, n: Real) -> Bounds:
    # MPFR's range is crossed long before 2^32.
    count = min(abs(int(n)), 2**32 - 1)
    return by_mpfr("mul_2exp" if n >= 0 else "div_2exp", bits, x, count)


def log_of_sum(base_two: bool, bits: int, *values: Real) -> Bounds:
    """log(eˣ + eʸ) = max + log1p(exp(min − max))."""
    if nans := [x for x in values if isinstance(x, mpfr) and gmpy2.is_nan(x)]:
        return nans[0], nans[0]
    least, most = sorted(values)
    if gmpy2.is_infinite(least) or gmpy2.is_infinite(most):
        most = most or mpfr(0)  # log 1 is +0
        return most, most
    down, up = _directed(bits)

    def excess(context: Any, opposite: Any) -> Real:
        if mpq in map(type, values):
            gap = mpfr(ratio(least) - ratio(most), bits, context)
        else:
            gap = context.sub(least, most)
        if base_two:
            return context.div(context.log1p(context.exp2(gap)), opposite.const_log2())
        return context.log1p(context.exp(gap))

    low, high = excess(down, up), excess(up, down)
    if isinstance(most, mpfr):
        return down.add(most, low), up.add(most, high)
    negligible = binary(1, size(most) - bits)
    return most + mpq(low if low > negligible else 0), most + mpq(max(high, negligible))


# Where the value is rational. The operands are finite, and in the domain.


def rational_root(x: Real, degree: int) -> Real | None:
    """Of a rational that is not negative."""
    terms = x.as_integer_ratio()
    if degree > max(terms).bit_length():
        return x if x in (0, 1) else None
    (numerator, whole), (denominator, also) = (gmpy2.iroot(term, degree) for term in terms)
    return mpq(numerator, denominator) if whole and also else None


def rational_power(x: Real, y: Real) -> Real | None:
    x, (count, degree) = ratio(x), ratio(y).as_integer_ratio()
    base = rational_root(abs(x), degree)
    if base is None:
        return None
    if base == 1:
        count %= 2
    elif abs(count) * max(base.as_integer_ratio()).bit_length() > 2 * MAX_BINARY_EXPONENT:
        return None
    return (base if x > 0 else -base) ** count


def rational_cube_root(x: Real) -> Real | None:
    root = rational_root(abs(ratio(x)), 3)
    return -root if root and x < 0 else root


def without_tens(x: Real) -> tuple[Real, int]:
    """A positive mpq as core × 10^count, with no factor of ten in either term of the core."""
    (numerator, above), (denominator, below) = (gmpy2.remove(n, 10) for n in x.as_integer_ratio())
    return mpq(numerator, denominator), above - below


def rational_log10(x: Real) -> Real | None:
    core, count = without_tens(ratio(x))
    return mpq(count) if core == 1 else None


def rational_ldexp(x: Real, n: Real) -> Real | None:
    return ratio(x) * mpq(2) ** int(n) if abs(n) <= MAX_BINARY_EXPONENT else None


def rational_hypot(x: Real, y: Real) -> Real | None:
    return rational_root(ratio(x) ** 2 + ratio(y) ** 2, 2)


def rational_product(x: Real, y: Real) -> Real:
    return ratio(x) * ratio(y)


def rational_quotient(x: Real, y: Real) -> Real:
    return ratio(x) / ratio(y)


# Logarithms of values that are too large or too small to write.


def log_of_expm1(x: Real) -> Real | None:
    return mpfr(x) if x > 1 else None


def log_of_magnitude(x: Real) -> Real:
    x = abs(ratio(x))
    return gmpy2.log1p(mpfr(x - 1)) if 0.5 < x < 2 else gmpy2.log(mpfr(x))


def log_of_half_exp(x: Real) -> Real | None:
    """ln|sinh x| and ln cosh x, where x is large."""
    return abs(mpfr(x)) - gmpy2.const_log2() if abs(x) > 1 else None


def log_of_log_of_sum(base_two: bool, *xs: Real) -> Real | None:
    """Where the larger operand is 0, the value is about the power of the smaller."""
    ln2 = gmpy2.const_log2() if base_two else mpfr(1)
    return min(xs) * ln2 - gmpy2.log(ln2) if max(xs) == 0 else None
