"""The engine of a user's own arithmetic: exact fractions, and the user's `round`."""

import operator
from collections.abc import Callable
from fractions import Fraction

import gmpy2

from emulators.engines.engine import Element, Enclosure, Engine
from emulators.formats import flags
from emulators.functions.function import (
    Function,
    Real,
    fraction,
    is_ordinary,
    rising_precisions,
    size,
)
from emulators.reference.exact import (
    MAX_BINARY_EXPONENT,
    Exact,
    approximate,
    enclose_root,
    is_special,
)
from emulators.reference.operations import Op

# A user's arithmetic is taken to have no two rounding boundaries that are closer than
# 2^-_SLIVER of the width of an enclosure whose ends round alike.
_SLIVER = 4096

_EXACT: dict[Op, Callable[..., Fraction]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.DIVIDE: operator.truediv,
    Op.FMA: lambda x, y, z: x * y + z,
}


class RationalEngine(Engine):
    """For an arithmetic of which nothing is known but its `round`."""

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

    def _trap(self, flag: int, op: Op | Function, *operands: Exact) -> flags.ArithmeticTrap:
        flags.record(self.arithmetic, flag)
        return flags.trap(self.arithmetic, flag, op.describe(*map(approximate, operands)))

    def round_enclosed(self, enclose: Enclosure) -> Element:
        for bits in rising_precisions():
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
        return self.round_enclosed(lambda bits: enclose_root(elements[0], bits))

    def function_value(self, function: Function, *elements: Element) -> Element:
        values = [self.exact(element) for element in elements]
        first, other = function.enclose(64, *values)
        with gmpy2.context():
            exact = first if first is other else function.rational(*function.arguments(values))
            flag = 0
            if exact is not None and exact != 0 and not is_ordinary(exact):
                flag = flags.INVALID if gmpy2.is_nan(exact) else flags.DIVIDE
        if flag:
            raise self._trap(flag, function, *values)
        if exact is not None and not _is_far(exact):
            return self.round(fraction(exact))

        def enclose(bits: int) -> tuple[Fraction, Fraction]:
            ends = function.enclose(bits, *values)
            if far := next(filter(_is_far, ends), None):
                if bits > _SLIVER:
                    call = function.describe(*map(approximate, values))
                    raise OverflowError(f"{call} is past the limit of 2^±{MAX_BINARY_EXPONENT}")
                return _stand_ins(far)
            low, high = map(fraction, ends)
            # The value is never an end, though it may be closer to one than any precision can show.
            sliver = (high - low) / 2**_SLIVER if bits > 64 else 0
            return low + sliver, high - sliver

        return self.round_enclosed(enclose)


def _is_far(x: Real) -> bool:
    return is_ordinary(x) and abs(size(x)) > MAX_BINARY_EXPONENT


def _stand_ins(far: Real) -> tuple[Fraction, Fraction]:
    """Two numbers toward one too long to write. If they round alike, the range has ended."""
    sign, direction = 1 if far > 0 else -1, 1 if size(far) > 0 else -1
    low, high = sorted(sign * Fraction(2) ** (direction * k * _SLIVER) for k in (16, 32))
    return low, high
