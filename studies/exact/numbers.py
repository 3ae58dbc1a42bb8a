"""Users' numbers as exact fractions."""

from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators import Array
from emulators.reference.exact import exact_value

MAX_DECIMAL_EXPONENT = 10_000
_LEAST, _TOO_LARGE = Fraction(1, 10**MAX_DECIMAL_EXPONENT), 10 ** (MAX_DECIMAL_EXPONENT + 1)


class BadEntry(ValueError, TypeError):
    """An entry is no finite real number. SciPy raises either, and programs catch both."""


def as_objects(values: Any, name: str) -> NDArray[Any]:
    """An ndarray with the shape of `values`, whose entries have not been rounded."""
    if isinstance(values, Array):
        if not np.all(np.isfinite(values)):
            raise ValueError(f"{name} holds NaN or infinity: every entry must be finite")
        return np.asarray(values.exact(), dtype=object)
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries: fill them first")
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
        except (ArithmeticError, TypeError, ValueError):
            index = ", ".join(str(i) for i in np.unravel_index(position, values.shape))
            raise BadEntry(
                f"{name}[{index}] is {value!r:.40}: every entry must be a finite real number, "
                f"with a decimal exponent within ±{MAX_DECIMAL_EXPONENT:,}"
            ) from None
    result.flags.writeable = False
    return result.reshape(values.shape)


def _fraction(value: Any) -> Fraction:
    exact = Fraction(value.exact() if isinstance(value, Array) else exact_value(value))
    if exact and not isinstance(value, Rational) and not _LEAST <= abs(exact) < _TOO_LARGE:
        raise OverflowError
    return exact
