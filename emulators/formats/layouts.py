"""Storage images: the bit patterns of IEEE 754 and System/370."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from emulators.formats.format import Format
from emulators.formats.number import FINITE, INFINITE, NAN, SIGNALLING, Number
from emulators.kernels.multiword import Records

Images = NDArray[np.uint64]
Mask = NDArray[np.bool_]


class Layout(ABC):
    """A sign bit, an exponent field and a fraction field."""

    def __init__(self, format: Format, exponent_bits: int, fraction_bits: int) -> None:
        self.format = format
        self.exponent_bits = exponent_bits
        self.fraction_bits = fraction_bits
        self.width = 1 + exponent_bits + fraction_bits

    def join(self, negative: bool, field: int, fraction: int) -> int:
        return (negative << self.exponent_bits | field) << self.fraction_bits | fraction

    def split(self, image: int) -> tuple[bool, int, int]:
        """The sign, the exponent field and the fraction."""
        head, fraction = divmod(image, 1 << self.fraction_bits)
        sign, field = divmod(head, 1 << self.exponent_bits)
        return bool(sign), field, fraction

    @abstractmethod
    def encode(self, x: Number) -> int: ...

    @abstractmethod
    def decode(self, image: int) -> Number:
        """What the image denotes. The significand is not normalised."""

    # Images that fit a word, many at once. The mask marks the normal numbers: the others need
    # `encode` and `decode`.

    def _normal_exponents(self, leading: NDArray[np.int64]) -> Mask:
        top_holds_nan = self.format.nans and not self.format.infinities
        return (self.format.emin <= leading) & (leading <= self.format.emax - top_holds_nan)

    def encode_normals(self, numbers: Records) -> tuple[Images, Mask]:
        head, word, hidden = (
            numbers[:, 0],
            numbers[:, 1].view(np.uint64),
            int(self.format.radix == 2),
        )
        field = (head >> 3) - self.format.emin + hidden
        upper = ((head & 1) << self.exponent_bits | field).view(np.uint64)
        images = upper << self.fraction_bits | word << hidden >> 64 - self.fraction_bits
        return images, (word != 0) & self._normal_exponents(head >> 3)

    def decode_normals(self, images: Images) -> tuple[Records, Mask]:
        upper, hidden = (images >> self.fraction_bits).view(np.int64), int(self.format.radix == 2)
        leading = (upper & (1 << self.exponent_bits) - 1) + self.format.emin - hidden
        word = images << 64 - self.fraction_bits >> hidden | hidden << 63
        numbers = np.stack(
            [leading << 3 | upper >> self.exponent_bits, word.view(np.int64)], axis=1
        )
        return numbers, (word >> 60 != 0) & self._normal_exponents(leading)


class BinaryLayout(Layout):
    def __init__(self, format: Format) -> None:
        fields = format.emax - format.emin + 2 + format.infinities
        super().__init__(format, (fields - 1).bit_length(), format.digits - 1)
        self._top_field = (1 << self.exponent_bits) - 1
        self._hidden = 1 << self.fraction_bits
        self._bias = 1 - format.emin + self.fraction_bits

    def encode(self, x: Number) -> int:
        if x.kind != FINITE:
            quiet = self._hidden // 2 if self.format.infinities else self._hidden - 1
            fraction = {INFINITE: 0, NAN: quiet, SIGNALLING: 1}[x.kind]
            return self.join(x.negative, self._top_field, fraction)
        field = x.exponent + self._bias
        if x.is_zero or field < 1:
            return self.join(x.negative, 0, x.significand >> max(1 - field, 0))
        return self.join(x.negative, field, x.significand - self._hidden)

    def decode(self, image: int) -> Number:
        negative, field, fraction = self.split(image)
        if field == self._top_field and self.format.infinities:
            kind = INFINITE if not fraction else NAN if 2 * fraction >= self._hidden else SIGNALLING
            return Number(kind, negative)
        if field == self._top_field and fraction == self._hidden - 1:
            return Number(NAN, negative)
        significand = fraction + (self._hidden if field else 0)
        return Number(FINITE, negative, significand, max(field, 1) - self._bias)


class HexLayout(Layout):
    def __init__(self, format: Format) -> None:
        super().__init__(format, 7, 4 * format.digits)
        self._bias = 64 + format.digits

    def encode(self, x: Number) -> int:
        return 0 if x.is_zero else self.join(x.negative, x.exponent + self._bias, x.significand)

    def decode(self, image: int) -> Number:
        negative, field, fraction = self.split(image)
        return Number(FINITE, negative, fraction, field - self._bias)


class ExtendedHexLayout(HexLayout):
    """Two long numbers. The second repeats the sign, with a characteristic 14 less."""

    def __init__(self, format: Format) -> None:
        super().__init__(format)
        self.width = 128

    def join(self, negative: bool, field: int, fraction: int) -> int:
        high, low = divmod(fraction, 1 << 56)
        first, second = negative << 7 | field, negative << 7 | (field - 14) % 128
        return first << 120 | high << 64 | second << 56 | low

    def split(self, image: int) -> tuple[bool, int, int]:
        high, low = divmod(image, 1 << 64)
        return super().split(high << 56 | low % (1 << 56))


def layout_for(format: Format) -> Layout | None:
    """None for the formats that have no fixed image: decimal and unbounded ones."""
    if format.radix == 16:
        return ExtendedHexLayout(format) if format.digits == 28 else HexLayout(format)
    return BinaryLayout(format) if format.radix == 2 and format.bounded else None
