"""How the ES-1061 adds and subtracts, in plain integers."""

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
