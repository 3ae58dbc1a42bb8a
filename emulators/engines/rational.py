"""The engine of a user's own arithmetic: exact fractions, and the user's `round`."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction

from emulators.engines.engine import Element, Enclosure, Engine, widths
from emulators.formats import flags
from emulators.reference.exact import Exact, approximate, is_special
from emulators.reference.operations import Op

_EXACT: dict[Op, Callable[..., Fraction]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.DIVIDE: operator.truediv,
    Op.FMA: lambda x, y, z: x * y + z,
}


class RationalEngine(Engine):
    def round(self, value: Exact) -> Fraction:
        if is_special(value):
            raise self._trap(flags.INVALID, Op.ROUND, value)
        return self._round(Fraction(value), Op.ROUND, value)

    def _round(self, value: Fraction, op: Op, *operands: Exact) -> Fraction:
        try:
            rounded = Fraction(self.arithmetic.round(value))
        except OverflowError as error:
            raise self._trap(flags.OVERFLOW, op, *operands) from error
        if flags.watched() and rounded != value:
            flags.record(self.arithmetic, flags.INEXACT)
        return rounded

    def _trap(self, flag: int, op: Op, *operands: Exact) -> flags.ArithmeticTrap:
        flags.record(self.arithmetic, flag)
        return flags.trap(self.arithmetic, flag, op.describe(*map(approximate, operands)))

    def round_enclosed(self, enclose: Enclosure) -> Element:
        for bits in widths():
            low, high = map(self.round, enclose(bits))
            if low == high:
                break
        return low

    def exact(self, element: Fraction) -> Exact:
        return element

    def negate(self, element: Fraction) -> Fraction:
        # Two's complement, for one, has a number whose negative does not exist.
        return self.round(-element)

    def operate(self, op: Op, *elements: Fraction) -> Element:
        if op is Op.DIVIDE and not elements[1]:
            raise self._trap(flags.DIVIDE, op, *elements)
        if op is not Op.SQRT:
            return self._round(_EXACT[op](*elements), op, *elements)
        if elements[0] < 0:
            raise self._trap(flags.INVALID, op, *elements)
        return self.round_enclosed(lambda bits: _enclose_root(elements[0], bits))


def _enclose_root(value: Fraction, bits: int) -> tuple[Fraction, Fraction]:
    square = value.numerator * value.denominator << 2 * bits
    root, scale = math.isqrt(square), value.denominator << bits
    return Fraction(root, scale), Fraction(root + (root * root != square), scale)
