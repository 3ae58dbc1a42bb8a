"""What is known of a function's true result, and how."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import gmpy2
import numpy as np

from emulators.functions.intervals import UNKNOWN, Float, Interval, Real, nearby
from emulators.reference.complex_values import ExactComplex, is_complex, real_and_imaginary
from emulators.reference.exact import CONSTANT_BITS, MAX_BINARY_EXPONENT, Exact, exact_value
from emulators.reference.mpmath_numbers import is_constant
from studies.emulation.code.places import Place
from studies.files.spelling import spelled
from studies.truth.real_arithmetic import as_exact
from studies.truth.results import Part, filled, layout_of, parts_of

UNPROVED = "Unproved reference"  # how the method of one begins


@dataclass(frozen=True, repr=False)
class Truth:
    """`method` is a sentence: how the truth was established, or why it was not.

    `value`, `low` and `high` have the form of the function's result, with a Fraction for each
    number, or for its `real` and its `imag`. The true result lies between `low` and `high`, which
    may be known where it is not.
    """

    established: bool
    method: str
    parts: list[Part] = field(default_factory=list)
    layout: Any = None
    constants: tuple[float, ...] = ()  # the first few inexact-looking floats in the function
    escapes: dict[Place, str] = field(default_factory=dict)
    bits: float = math.inf  # at least so many of each entry are proved
    near_zero: bool = False  # too near zero to tell from it, so only absolute errors are known
    reference: bool = False  # not established, but runs at rising precision agree on it

    @property
    def has_value(self) -> bool:
        """Whether results can be measured against it: it is established, or is a reference."""
        return self.established or self.reference

    @property
    def exact(self) -> bool:
        """Whether it is established as rationals, with no enclosure."""
        entries = (x for part in self.parts for x in part.entries)
        return self.established and not any(type(x) is Interval for x in entries)

    @property
    def value(self) -> Any:
        """The result, with the middle of each enclosure. None unless it `has_value`."""
        return self._fractions(middle) if self.has_value else None

    @property
    def low(self) -> Any:
        """The lower end of each enclosure."""
        return None if self.reference else self._fractions(lambda x: x.low)

    @property
    def high(self) -> Any:
        """The upper end of each enclosure."""
        return None if self.reference else self._fractions(lambda x: x.high)

    def _fractions(self, point: Callable[[Interval], Float]) -> Any:
        def number(x: Real) -> Exact:
            return _fraction(point(x)) if type(x) is Interval else as_exact(x)

        def entry(x: tuple[Real, ...]) -> Exact | ExactComplex:
            return number(*x) if len(x) == 1 else ExactComplex(*map(number, x))

        if not self.parts:
            return None
        arrays = (np.fromiter(map(entry, p.numbers), object).reshape(p.shape) for p in self.parts)
        return filled(self.layout, (array[()] for array in arrays))

    def __float__(self) -> float:
        real, *imag = self._only_number("float")
        if imag:
            raise TypeError("float() needs a real number, and the truth is complex: use complex()")
        return real

    def __complex__(self) -> complex:
        return complex(*self._only_number("complex"))

    def _only_number(self, purpose: str) -> list[float]:
        if not self.has_value:
            raise ValueError(f"there is no truth to convert. {self.method}")
        numbers = [x for part in self.parts for x in part.numbers]
        if len(numbers) != 1:
            raise TypeError(f"{purpose}() needs one number, not {len(numbers)}: see .value")
        return [float(nearby(x, gmpy2.context(precision=53))) for x in numbers[0]]

    def __repr__(self) -> str:
        if not self.has_value or [part.shape for part in self.parts] != [()]:
            return spelled(f"Truth({self.method!r})")
        return spelled(f"Truth({written_number(self.parts[0].numbers[0])}, {self.method!r})")


def is_reference(supplied: Any) -> bool:
    """Whether the user's `truth=` asks for an unproved reference."""
    return isinstance(supplied, str) and supplied.strip().lower() == "reference"


def is_function(supplied: Any) -> bool:
    """Whether a supplied truth is to be run. mpmath's constants can be called too."""
    return callable(supplied) and not is_constant(supplied)


def given(value: Any, bits: int = 0) -> Truth:
    """A truth that the user vouches for, to judge so many bits. A string is the decimal written."""
    if isinstance(value, Truth):
        return value
    value = _as_numbers(value, bits + CONSTANT_BITS)
    parts = parts_of(value)
    if not parts:
        raise TypeError(f"the truth must be numbers in the form of the result, not {value!r:.60}")
    return Truth(True, "Supplied, and taken as exact.", parts, layout_of(value))


def _as_numbers(value: Any, bits: int) -> Any:
    read = partial(_as_numbers, bits=bits)
    if isinstance(value, str) and is_complex(value):
        return ExactComplex(*map(exact_value, real_and_imaginary(value)))
    if isinstance(value, str) or is_constant(value):
        return exact_value(value, bits=bits)
    if isinstance(value, dict):
        return {key: read(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind in "UO":
        return np.fromiter(map(read, value.flat), object).reshape(value.shape)
    if isinstance(value, tuple | list):
        return (tuple if isinstance(value, tuple) else list)(map(read, value))
    return value


def middle(x: Interval) -> Float:
    """The middle of an enclosure, or zero if that lies within it."""
    if x.low <= 0 <= x.high:
        return gmpy2.zero()
    return nearby(x, gmpy2.context(precision=max(x.low.precision, x.high.precision) + 1))


def written(x: Real, digits: int = 17) -> str:
    """Enough digits to recognise a number by, at any magnitude."""
    if type(x) is float or x is UNKNOWN:
        return str(x if type(x) is float else math.nan)
    point = middle(x) if type(x) is Interval else nearby(x, gmpy2.context(precision=4 * digits + 8))
    return f"{point:.{digits}Ng}".removesuffix(".0")


def written_number(number: tuple[Real, ...], digits: int = 17) -> str:
    """One of a part's `numbers`."""
    real, *imag = (written(x, digits) for x in number)
    return f"{real}{'' if imag[0].startswith('-') else '+'}{imag[0]}j" if imag else real


def _fraction(x: Float) -> Fraction | float:
    if not gmpy2.is_finite(x):
        return float(x)
    if abs(gmpy2.get_exp(x)) > MAX_BINARY_EXPONENT:
        raise OverflowError(f"{x:.6Ng} is too long to write as a fraction")
    return Fraction(*map(int, x.as_integer_ratio()))
