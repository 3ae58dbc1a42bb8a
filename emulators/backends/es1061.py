"""The paper's ES-1061, a System/370: hexadecimal digits, truncation, and one guard digit."""

from emulators.backends.es1061_guard_digit import ES1061Model
from emulators.backends.floating import FloatArithmetic
from emulators.engines.hexadecimal import HexEngine
from emulators.engines.multiword import MultiwordEngine
from emulators.formats.format import Format
from emulators.formats.rounding import Rounding
from emulators.reference.model import Model


class ES1061(FloatArithmetic):
    """`es1061`, with 14 digits and ε₁ = 16⁻¹³, and the same rules at any other length.

    Overflow and division by zero are errors, and underflow gives zero. A subtrahend that lies
    wholly past the guard digit is lost, where true truncation would give the number below 1:

    >>> from emulators import arithmetic
    >>> es1061 = arithmetic("es1061")
    >>> one = es1061.array(1)
    >>> print(one - es1061.eps1 / 16 < 1, one - es1061.eps1 / 256 < 1)
    True False
    """

    roundings = (Rounding.ZERO,)
    engines = (HexEngine, MultiwordEngine)

    def __post_init__(self) -> None:
        refusal = f"{self.name} cannot have"
        if self.rounding not in self.roundings:
            raise ValueError(
                f"{refusal} round={self.rounding}: System/370 truncates. Use a binary format"
            )
        if self.format.subnormals:
            raise ValueError(f"{refusal} subnormals=on: System/370 underflows to a true zero")

    def model(self, format: Format) -> Model:
        return ES1061Model(format, self.rounding)
