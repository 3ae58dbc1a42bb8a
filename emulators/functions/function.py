"""A real function, known by rigorous bounds on its value."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from emulators.functions.balls import Ball
from emulators.functions.intervals import UNKNOWN, Reals
from emulators.reference.exact import MAX_BINARY_EXPONENT

# An mpfr (of any precision; ±0, ±inf and NaN too), or an mpq for what no mpfr can hold.
Real = Any

# One object twice where the value is exact. Otherwise the value lies strictly between the two.
Bounds = tuple[Real, Real]


def _unknown(*values: Real) -> None:
    return None


@dataclass(frozen=True, eq=False)
class Function:
    """A row of `table.FUNCTIONS`. The callables take `parameter` last if there is one.

    `bounds`, `rational` and `logarithm` run in a private gmpy2 context.
    """

    name: str
    bounds: Callable[..., Bounds]  # of (bits, *values)
    on_intervals: Callable[..., Any]  # of (reals, *operands): for ground truth
    on_balls: Callable[..., Ball] | None = None  # for whole arrays
    in_doubles: Callable[..., Any] | None = None  # gives doubles, and which of them are exact
    # The value, where it is rational. Bounds alone could not tell it from a rounding boundary.
    rational: Callable[..., Real | None] = _unknown
    # ln|value|, good to the context's precision where the value is very large or very small.
    logarithm: Callable[..., Real | None] = _unknown
    in_mpfr: str = ""  # its name there, if MPFR has it
    jumps: bool = False  # as a branch does
    parameter: int | None = None

    def interval(self, reals: Reals, *operands: Any) -> Any:
        """An enclosure of the value, for every point of the operands' enclosures."""
        if operands[0] is UNKNOWN or operands[-1] is UNKNOWN:
            return UNKNOWN
        fixed = () if self.parameter is None else (mpq(self.parameter),)
        return self.on_intervals(reals, *operands, *fixed)

    def enclose(self, bits: int, *values: Any) -> Bounds:
        """Bounds that close in on the value as `bits` grows: NaN off the domain, ±inf at a pole."""
        with gmpy2.context():
            return self.bounds(bits, *self.arguments(values))

    def arguments(self, values: Any) -> list[Real]:
        return [*map(real, values if self.parameter is None else (*values, self.parameter))]

    def describe(self, *operands: str) -> str:
        extra = () if self.parameter is None else (gmpy2.digits(self.parameter),)
        return f"{self.name}({', '.join((*operands, *extra))})"


def real(value: Any) -> Real:
    """Any exact value, as an mpfr if it is binary, and otherwise as an mpq."""
    if isinstance(value, mpfr):
        return value
    if isinstance(value, float):
        return mpfr(value, 53)
    denominator = value.denominator
    if denominator & (denominator - 1):
        return mpq(value)
    return binary(value.numerator, 1 - denominator.bit_length())


def binary(significand: int, exponent: int) -> Real:
    """significand × 2^exponent, exactly."""
    precision = max(significand.bit_length(), 2)
    context, x = gmpy2.context(precision=precision), mpfr(significand, precision)
    return context.mul_2exp(x, exponent) if exponent >= 0 else context.div_2exp(x, -exponent)


def is_ordinary(x: Real) -> bool:
    """Finite, and not zero."""
    return bool(gmpy2.is_regular(x) if isinstance(x, mpfr) else x)


def size(x: Real) -> int:
    """About log₂|x|, of an ordinary number."""
    if isinstance(x, mpfr):
        return int(gmpy2.get_exp(x))
    return int(x.numerator.bit_length() - x.denominator.bit_length())


def ratio(x: Real) -> Real:
    """A finite number as an mpq."""
    if is_ordinary(x) and abs(size(x)) > 2 * MAX_BINARY_EXPONENT:
        raise OverflowError(f"a number near 2^{size(x)} is too long to write as a fraction")
    return mpq(x)


def fraction(x: Real) -> Fraction:
    return Fraction(*map(int, ratio(x).as_integer_ratio()))


def nearest_integer(x: Real) -> Any:
    """Of an mpq, with ties to even. The builtin `round` would obey gmpy2's current context."""
    whole, rest = divmod(2 * x.numerator + x.denominator, 2 * x.denominator)
    return whole if rest else whole - whole % 2


def rising_precisions(start: int = 64) -> Iterable[int]:
    """The precisions at which to try an enclosure."""
    bits = start
    while bits < 2**24:
        yield bits
        bits *= 2
    raise ArithmeticError("a function's value lies too near a rounding boundary to be settled")
