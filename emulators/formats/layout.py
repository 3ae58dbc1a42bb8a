"""How a format writes its numbers as bit patterns."""

from abc import ABC, abstractmethod
from typing import Any

from emulators.formats.number import Number


class Layout(ABC):
    """A sign bit, an exponent field and a fraction field."""

    hidden_bits: int  # 1 where a normal number's leading 1 is not stored

    def __init__(self, exponent_bits: int, fraction_bits: int, bias: int) -> None:
        self.exponent_bits, self.fraction_bits, self.bias = exponent_bits, fraction_bits, bias
        self.width = 1 + exponent_bits + fraction_bits

    def __setstate__(self, state: dict[str, Any]) -> None:
        """From the format alone, as the first release's pickles have other attributes."""
        self.__init__(state["format"])  # type: ignore[misc]

    def join(self, negative: bool, field: int, fraction: int) -> int:
        return (negative << self.exponent_bits | field) << self.fraction_bits | fraction

    def split(self, pattern: int) -> tuple[bool, int, int]:
        """The sign, the exponent field and the fraction."""
        head, fraction = divmod(pattern, 1 << self.fraction_bits)
        sign, field = divmod(head, 1 << self.exponent_bits)
        return bool(sign), field, fraction

    @abstractmethod
    def encode(self, x: Number) -> int: ...

    @abstractmethod
    def decode(self, pattern: int) -> Number:
        """What the pattern denotes. The significand is not normalised."""
