"""The paper's ES-1061, a System/370: hexadecimal digits, truncation, and one guard digit."""

from emulators.backends.floating import FloatArithmetic
from emulators.engines.hexadecimal import HexEngine
from emulators.engines.multiword import MultiwordEngine
from emulators.formats.flags import INEXACT
from emulators.formats.format import Format
from emulators.formats.number import Number
from emulators.formats.rounding import Rounding
from emulators.reference.model import Model, Result
from emulators.reference.operations import Op


class ES1061Model(Model):
    """Where the machine departs from truncating the exact result."""

    def __init__(self, format: Format, rounding: Rounding) -> None:
        super().__init__(format, rounding)
        self.operations[Op.ADD] = self.add_with_guard_digit
        self.operations[Op.SUBTRACT] = self.subtract_with_guard_digit
        self.operations[Op.SQRT] = Model(format, format.family.root_rounding or rounding).sqrt

    def add_with_guard_digit(self, x: Number, y: Number, bits: int = 0) -> Result:
        """Aligns the smaller operand, keeps one digit of what shifts out, adds and truncates."""
        if x.is_zero or y.is_zero:
            return self.add(x, y)
        if x.exponent < y.exponent:
            x, y = y, x
        guard_place = x.exponent - 1
        aligned, lost = divmod(16 * y.significand, self.power(x.exponent - y.exponent))
        total, flags = self.add(x, y._replace(significand=aligned, exponent=guard_place))
        return total, flags | (INEXACT if lost else 0)

    def subtract_with_guard_digit(self, x: Number, y: Number, bits: int = 0) -> Result:
        return self.add_with_guard_digit(x, y.negated())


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
