"""A format is a record of which numbers exist. The named formats are constants."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from emulators.formats.flags import SERIOUS

# An exponent range this wide counts as unbounded. It lies just inside MPFR's.
UNBOUNDED = 10**9


@dataclass(frozen=True)
class Format:
    """The numbers ±d.dd…d × radix^e, with `digits` digits and emin ≤ e ≤ emax."""

    radix: int
    digits: int
    emin: int = -UNBOUNDED
    emax: int = UNBOUNDED
    subnormals: bool = False
    infinities: bool = True
    nans: bool = True
    signed_zero: bool = True
    traps: int = 0  # the flags that raise an error in place of a result

    @property
    def bounded(self) -> bool:
        return self.emax < UNBOUNDED

    @property
    def bits(self) -> float:
        return self.digits * math.log2(self.radix)

    @property
    def largest_significand(self) -> int:
        # With no infinities there is no spare exponent, so NaN takes the last significand.
        return int(self.radix**self.digits) - (2 if self.nans and not self.infinities else 1)

    @property
    def tiny_exponent(self) -> int:
        """The exponent of the smallest positive number."""
        return self.emin - self.digits + 1 if self.subnormals else self.emin

    @property
    def eps1(self) -> Fraction:
        return Fraction(self.radix) ** (1 - self.digits)

    @property
    def largest(self) -> Fraction | None:
        if not self.bounded:
            return None
        return self.largest_significand * Fraction(self.radix) ** (self.emax - self.digits + 1)

    @property
    def smallest_normal(self) -> Fraction | None:
        return Fraction(self.radix) ** self.emin if self.bounded else None

    @property
    def smallest(self) -> Fraction | None:
        return Fraction(self.radix) ** self.tiny_exponent if self.bounded else None

    @cached_property
    def all_doubles(self) -> bool:
        """Whether each of its numbers is a double too."""
        in_range = self.emax <= DOUBLE.emax and self.emin - self.digits + 1 >= DOUBLE.tiny_exponent
        return self.radix == 2 and self.digits <= DOUBLE.digits and in_range

    def holds(self, other: "Format") -> bool:
        """Whether every finite number of another format is ours, with the same leading digits."""
        if self.radix != other.radix or self.radix == 10 or self.signed_zero < other.signed_zero:
            return False
        in_range = self.emin <= other.tiny_exponent and other.emax <= self.emax
        return in_range and other.digits < self.digits

    def doubled(self) -> "Format":
        """Twice the digits over the same range."""
        return replace(self, digits=2 * self.digits, infinities=self.nans)


def ieee(digits: int, emax: int) -> Format:
    return Format(2, digits, 1 - emax, emax, subnormals=True)


def hexadecimal(digits: int) -> Format:
    """System/370: a fraction 0.dd…d times 16⁻⁶⁴ … 16⁶³."""
    return Format(
        16, digits, -65, 62, infinities=False, nans=False, signed_zero=False, traps=SERIOUS
    )


def like_mpmath(digits: int) -> Format:
    return Format(2, digits, signed_zero=False, traps=SERIOUS)


DOUBLE = ieee(53, 1023)

NAMED = {
    "double": DOUBLE,
    "single": ieee(24, 127),
    "half": ieee(11, 15),
    "quad": ieee(113, 16383),
    "bfloat16": ieee(8, 127),
    "tf32": ieee(11, 127),
    "e4m3": Format(2, 4, -6, 8, subnormals=True, infinities=False),
    "e5m2": ieee(3, 15),
    "es1061": hexadecimal(14),
    "es1061-short": hexadecimal(6),
    "es1061-extended": hexadecimal(28),
}
