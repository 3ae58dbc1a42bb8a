"""Hexadecimal formats, by the rules of System/370."""

from emulators.formats.family import BY_RADIX, Family
from emulators.formats.flags import SERIOUS
from emulators.formats.format import Format
from emulators.formats.layout import Layout
from emulators.formats.number import FINITE, Number
from emulators.formats.rounding import Rounding


class HexLayout(Layout):
    """A sign, a characteristic of 7 bits, and every digit of the fraction."""

    hidden_bits = 0

    def __init__(self, format: Format) -> None:
        super().__init__(7, 4 * format.digits, 64)
        self.format, self._offset = format, self.bias + format.digits

    def encode(self, x: Number) -> int:
        return 0 if x.is_zero else self.join(x.negative, x.exponent + self._offset, x.significand)

    def decode(self, pattern: int) -> Number:
        negative, field, fraction = self.split(pattern)
        return Number(FINITE, negative, fraction, field - self._offset)


class ExtendedHexLayout(HexLayout):
    """Two long numbers. The second repeats the sign, with a characteristic 14 less."""

    def __init__(self, format: Format) -> None:
        super().__init__(format)
        self.width = 128

    def join(self, negative: bool, field: int, fraction: int) -> int:
        high, low = divmod(fraction, 1 << 56)
        first, second = negative << 7 | field, negative << 7 | (field - 14) % 128
        return first << 120 | high << 64 | second << 56 | low

    def split(self, pattern: int) -> tuple[bool, int, int]:
        high, low = divmod(pattern, 1 << 64)
        return super().split(high << 56 | low % (1 << 56))


HEXADECIMAL = BY_RADIX[16] = Family(
    "hexadecimal",
    16,
    "hex:digits={}",
    layout=lambda format: (ExtendedHexLayout if format.digits == 28 else HexLayout)(format),
    has_subnormals=False,
    guard_digit=True,
    root_rounding=Rounding.NEAREST,  # System/370 had no square root, so this is ESA/390's
    narrowing=Rounding.NEAREST_AWAY,  # LRDR, the one instruction that rounds
    digits_before_point=0,
)


def hexadecimal(digits: int) -> Format:
    """A fraction 0.dd…d times 16⁻⁶⁴ … 16⁶³."""
    return Format(
        16, digits, -65, 62, infinities=False, nans=False, signed_zero=False, traps=SERIOUS
    )
