"""Exact results that print as decimals, and have the same ways out as an `Array`."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from emulators import Arithmetic
from emulators.core.arithmetic import precision_in_bits
from studies.exact.measurements import MEASURING


class Value(Fraction):
    """A Fraction that shows itself to as many `digits` as the run's arithmetic has."""

    __slots__ = ("digits",)
    digits: int

    def __new__(cls, numerator: Any = 0, denominator: Any = None, digits: int = 17) -> Self:
        value = super().__new__(cls, numerator, denominator)
        value.digits = digits
        return value

    @classmethod
    def of(cls, value: mpq, digits: int) -> Self:
        """From GMP's rational."""
        return cls(int(value.numerator), int(value.denominator), digits)

    def exact(self) -> Fraction:
        """The same number as a plain Fraction."""
        return Fraction(self)

    def decimal(self, digits: int | None = None) -> Decimal:
        """Rounded to this many significant digits."""
        context = MEASURING.copy()
        context.prec = digits or self.digits
        return context.divide(self.numerator, self.denominator)

    def __repr__(self) -> str:
        return f"{self.decimal():g}"

    __str__ = __repr__

    def __format__(self, spec: str) -> str:
        return format(self.decimal(2 * self.digits + 40), spec) if spec else str(self)

    def __mpq__(self) -> mpq:
        return mpq(self.numerator, self.denominator)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.numerator, self.denominator, self.digits)

    def __deepcopy__(self, memo: object = None) -> Self:
        return self

    __copy__ = __deepcopy__


class Values(np.ndarray[Any, np.dtype[np.object_]]):
    """An ndarray of `Value`. What is computed from it is a plain ndarray of Fractions."""

    @classmethod
    def of(cls, values: Iterable[mpq], digits: int) -> Self:
        """From GMP's rationals."""
        return np.array([Value.of(value, digits) for value in values], dtype=object).view(cls)

    def exact(self) -> NDArray[Any]:
        """The same numbers as a plain ndarray of Fractions."""
        plain = [value.exact() if isinstance(value, Value) else value for value in self.flat]
        return np.array(plain, dtype=object).reshape(self.shape)

    def to_numpy(self) -> NDArray[np.float64]:
        """The nearest doubles."""
        return np.array([nearest_double(value) for value in self.flat]).reshape(self.shape)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)


def decimal_digits(arithmetic: Arithmetic) -> int:
    """Enough to tell any two of its numbers apart."""
    return precision_in_bits(arithmetic) * 30_103 // 100_000 + 2


def nearest_double(value: Any) -> float:
    try:
        return value if isinstance(value, float) else int(value.numerator) / int(value.denominator)
    except OverflowError:
        return np.inf if value > 0 else -np.inf
