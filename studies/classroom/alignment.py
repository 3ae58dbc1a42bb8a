"""How System/370 lines up the operands of an addition or a subtraction."""

from dataclasses import dataclass
from fractions import Fraction

from emulators.reference.exact import leading_place
from studies.classroom.grid import DROPPED_SHOWN
from studies.classroom.numerals import digits_from, tail


@dataclass(frozen=True)
class Aligned:
    """±carry.digits, one guard digit after them, and the first of those that fell off the end."""

    negative: bool
    carry: int
    digits: str
    guard: str
    lost: str


@dataclass(frozen=True)
class Alignment:
    """Two addends and their sum, all as multiples of 16^exponent. A subtrahend is negated."""

    exponent: int
    shift: int  # the places by which the smaller addend moved right
    first: Aligned
    second: Aligned
    total: Aligned
    normalising_shift: int  # the places by which the sum then moves left; −1 after a carry


def align(x: Fraction, y: Fraction, digits: int) -> Alignment:
    """For x + y, neither of them zero, with fractions of this many hexadecimal digits."""
    places = leading_place(x, 16), leading_place(y, 16)
    top = max(places)
    guard_unit = Fraction(16) ** (top - digits)
    total = (int(x / guard_unit) + int(y / guard_unit)) * guard_unit

    def aligned(value: Fraction) -> Aligned:
        kept, rest = digits_from(value, 16, top + 1, digits + 2)
        return Aligned(value < 0, int(kept[0]), kept[1:-1], kept[-1], tail(rest, 16, DROPPED_SHOWN))

    moved = top - leading_place(total, 16) if total else 0
    return Alignment(top + 1, top - min(places), aligned(x), aligned(y), aligned(total), moved)
