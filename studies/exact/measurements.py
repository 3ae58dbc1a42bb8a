"""The form of a measurement: a `Decimal` of 20 digits, whose exponent has no practical limit."""

import decimal
import sys
from decimal import Decimal
from typing import Any

DIGITS = 20
_SMALLEST_DOUBLE = Decimal.from_float(sys.float_info.min)
_LARGEST_DOUBLE = Decimal.from_float(sys.float_info.max)

# Always named in a call, so that the user's own decimal context is neither read nor changed.
MEASURING = decimal.Context(
    prec=DIGITS,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=decimal.MIN_EMIN,
    Emax=decimal.MAX_EMAX,
    traps=[decimal.InvalidOperation, decimal.DivisionByZero],
)


def measurement(rational: Any) -> Decimal:
    """An int, Fraction or mpq, rounded to a measurement."""
    return MEASURING.divide(int(rational.numerator), int(rational.denominator))


def measured_root(square: Any) -> Decimal:
    return MEASURING.sqrt(measurement(square))


def fits_double(value: Decimal) -> bool:
    """Whether it is zero, or within the range of the normal doubles."""
    return not value or _SMALLEST_DOUBLE <= value.copy_abs() <= _LARGEST_DOUBLE
