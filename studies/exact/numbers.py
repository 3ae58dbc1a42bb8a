"""Users' numbers as exact fractions."""

from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators import Array

MAX_DECIMAL_EXPONENT = 10_000


def as_objects(values: Any, name: str) -> NDArray[Any]:
    """An ndarray with the shape of `values`, whose entries have not been rounded."""
    if isinstance(values, Array):
        if not np.all(np.isfinite(values)):
            raise ValueError(f"{name} holds NaN or infinity: every entry must be finite")
        return np.asarray(values.exact(), dtype=object)
    if isinstance(values, list | tuple) and any(isinstance(row, Array) for row in values):
        values = [as_objects(row, name).tolist() for row in values]
    return np.asarray(values) if isinstance(values, np.ndarray) else np.array(values, dtype=object)


def fractions(values: NDArray[Any], name: str) -> NDArray[Any]:
    """A read-only array of Fractions: a string is the number written, a float is that double."""
    known: dict[Any, Fraction] = {}
    result = np.empty(values.size, dtype=object)
    for position, value in enumerate(values.ravel().tolist()):
        try:
            if type(value) is Fraction:
                result[position] = value
            elif type(value) in (int, float):
                if value not in known:
                    known[value] = Fraction(value)
                result[position] = known[value]
            else:
                result[position] = _fraction(value)
        except (ArithmeticError, AttributeError, TypeError, ValueError):
            index = ", ".join(str(i) for i in np.unravel_index(position, values.shape))
            raise ValueError(
                f"{name}[{index}] is {value!r:.40}: every entry must be a finite real number, "
                f"with a decimal exponent within ±{MAX_DECIMAL_EXPONENT:,}"
            ) from None
    result.flags.writeable = False
    return result.reshape(values.shape)


def _fraction(value: Any) -> Fraction:
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Array):
        return Fraction(value.exact())
    if isinstance(value, str):
        if "/" in value:
            return Fraction(value)
        value = Decimal(value)
    if isinstance(value, Decimal) and abs(value.adjusted()) > MAX_DECIMAL_EXPONENT:
        raise InvalidOperation
    if hasattr(value, "_mpf_"):  # mpmath before 1.4 has no as_integer_ratio
        sign, significand, exponent, _ = value._mpf_
        if not significand and exponent:
            raise InvalidOperation
        return int(-significand if sign else significand) * Fraction(2) ** int(exponent)
    numerator, denominator = value.as_integer_ratio()
    return Fraction(int(numerator), int(denominator))
