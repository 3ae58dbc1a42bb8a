"""One floating-point datum, in exact integers."""

from typing import NamedTuple

FINITE, INFINITE, NAN, SIGNALLING = range(4)


class Number(NamedTuple):
    """±significand × radix^exponent, if finite.

    A format's own non-zero numbers, subnormal ones too, have a significand of exactly the
    format's digits. Zeros, infinities and NaNs have significand and exponent 0.
    """

    kind: int
    negative: bool
    significand: int = 0
    exponent: int = 0

    @property
    def is_zero(self) -> bool:
        return self.kind == FINITE and not self.significand

    def negated(self) -> "Number":
        return Number(self.kind, not self.negative, self.significand, self.exponent)


QUIET_NAN = Number(NAN, False)
