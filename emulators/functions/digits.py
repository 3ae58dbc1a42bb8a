"""Finds a number of a format's radix that rounds, in every mode, as a function's value does.

That is the value itself, or else its leading digits and a last 1 to mark that others follow.
"""

import math
from functools import cache
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq, mpz

from emulators.formats.decimal import DECIMAL
from emulators.formats.family import Family
from emulators.formats.format import UNBOUNDED
from emulators.formats.number import FINITE, INFINITE, NAN, Number
from emulators.functions.bounds import without_tens
from emulators.functions.function import (
    Function,
    Real,
    binary,
    is_ordinary,
    ratio,
    rising_precisions,
    size,
)
from emulators.reference.exact import MAX_BINARY_EXPONENT
from emulators.reference.model import value_of

Digits = tuple[int, int]  # a significand and an exponent of the radix

# An exponent past every format's range. As one of two, it is still inside MPFR's.
_BEYOND = UNBOUNDED + 10**7


def digits_of(function: Function, operands: list[Number], family: Family, count: int) -> Number:
    """At least `count` digits of the value, unless it has fewer."""
    if (value := _digits_at_once(function, operands, family, count)) is not None:
        return value
    with gmpy2.context():
        values = function.arguments([_real(x, family) for x in operands])
        return _digits_by_bounds(function, values, family, count)


def _real(x: Number, family: Family) -> Real:
    if not (family.digit_bits and x.significand):
        return value_of(x, family)
    return binary(-x.significand if x.negative else x.significand, x.exponent * family.digit_bits)


def _digits_at_once(
    function: Function, operands: list[Number], family: Family, count: int
) -> Number | None:
    """The usual case, by one call of MPFR: a binary radix, and no special number in or out."""
    if not (width := family.digit_bits) or not function.in_mpfr:
        return None
    bits = max(width * (count + 1), 64)
    context, values = _truncating(bits), []
    for _, negative, significand, exponent in operands:
        if not significand or abs(exponent) > 100_000:
            return None
        x, shift = mpfr(-significand if negative else significand, bits, context), exponent * width
        values.append(context.mul_2exp(x, shift) if shift > 0 else context.div_2exp(x, -shift))
    if function.parameter is not None:
        values.append(mpfr(function.parameter, function.parameter.bit_length() + 2, context))
    value = getattr(context, function.in_mpfr)(*values)
    if not context.is_regular(value):
        return None
    significand, exponent = map(int, value.as_mantissa_exp())
    exponent, shift = divmod(exponent - 1, width)
    return Number(FINITE, significand < 0, 2 * abs(significand) + bool(value.rc) << shift, exponent)


@cache
def _truncating(bits: int) -> Any:
    """Threads may share it, since nothing reads its flags."""
    return gmpy2.context(precision=bits, round=gmpy2.RoundToZero)


def _digits_by_bounds(function: Function, values: list[Real], family: Family, count: int) -> Number:
    """Needs a private gmpy2 context."""
    first = math.ceil((count + 2) * math.log2(family.radix)) + 32
    for bits in rising_precisions(first):
        low, high = function.bounds(bits, *values)
        if low is high and not is_ordinary(low):
            return _special(float(low))
        negative = high <= 0
        near, far = (high, low) if negative else (low, high)
        extent, digits = _extent(near, far), None
        if not family.digit_bits and abs(extent) > 4 * bits + 20_000:
            digits = _by_logarithm(function, values, bits, count)
        elif abs(extent) > _BEYOND:
            digits = 1, extent
        if not digits and (family.digit_bits or abs(extent) < 8 * MAX_BINARY_EXPONENT):
            if low is high:
                digits = _digits(low, family, count)
            else:
                digits = _shared_digits(near, far, family, count)
        if digits and (negative or low >= 0):
            return Number(FINITE, negative, *digits)
        if bits == first and (value := function.rational(*values)) is not None:
            return Number(FINITE, value < 0, *(_digits(value, family, count) if value else (0, 0)))
    raise AssertionError("rising_precisions() ends with an error")


def _special(value: float) -> Number:
    kind = NAN if math.isnan(value) else INFINITE if value else FINITE
    return Number(kind, math.copysign(1, value) < 0)


def _extent(near: Real, far: Real) -> int:
    """About log₂ of the magnitude. Past MPFR's range, only one of the ends tells."""
    if is_ordinary(near) and size(near) > 0:
        return size(near)
    return min(size(far), 0) if is_ordinary(far) else 0


def _digits(value: Real, family: Family, count: int) -> Digits:
    exponent = _last_place(value, family, count)
    significand, more = _cut(value, family, exponent)
    return significand * family.radix + more, exponent - 1


def _shared_digits(near: Real, far: Real, family: Family, count: int) -> Digits | None:
    """The digits of every number strictly between two of one sign, if all have the same."""
    if not (is_ordinary(near) and is_ordinary(far)) or size(far) - size(near) > 2:
        return None
    exponent = _last_place(near, family, count)
    (least, _), (most, more) = _cut(near, family, exponent), _cut(far, family, exponent)
    return (least * family.radix + 1, exponent - 1) if most + more == least + 1 else None


def _last_place(x: Real, family: Family, count: int) -> int:
    return math.floor((size(x) - 1) / math.log2(family.radix)) - count


def _cut(x: Real, family: Family, exponent: int) -> tuple[int, bool]:
    """⌊|x| / radix^exponent⌋, and whether anything is left over."""
    if isinstance(x, mpfr):
        (numerator, shift), denominator = x.as_mantissa_exp(), 1
    else:
        (numerator, denominator), shift = x.as_integer_ratio(), 0
    if family.digit_bits:
        shift -= exponent * family.digit_bits
    elif exponent < 0:
        numerator *= mpz(10) ** -exponent
    else:
        denominator *= mpz(10) ** exponent
    whole, rest = divmod(abs(numerator) << max(shift, 0), denominator << max(-shift, 0))
    return int(whole), rest != 0


def _by_logarithm(function: Function, values: list[Real], bits: int, count: int) -> Digits | None:
    """Decimal digits of a value too long to write out, or outside MPFR's range altogether."""
    with gmpy2.context(precision=bits + 128):
        logarithm = function.logarithm(*values)
        if logarithm is None:
            return None
        tens = logarithm / gmpy2.log(10)
        if abs(tens) > _BEYOND:
            return 1, _BEYOND if tens > 0 else -_BEYOND
        exponent = int(gmpy2.floor(tens))
        # The logarithm had 128 bits to spare, of which its whole part took at most 32.
        leading, slack = mpq(gmpy2.exp10(tens - exponent)), mpq(1, 1 << bits)
    digits = _shared_digits(leading - slack, leading + slack, DECIMAL, count)
    if not digits and function.name in ("power", "pown"):
        core, zeros = without_tens(abs(ratio(values[0])))
        exponent, rest = divmod(zeros * ratio(values[1]), 1)
        value = None if rest else function.rational(core, values[1])
        digits = None if value is None else _digits(value, DECIMAL, count)
    return digits and (digits[0], digits[1] + int(exponent))
