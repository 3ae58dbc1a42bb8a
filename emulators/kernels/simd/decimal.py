"""The SIMD kernel for decimal. Up to 7 digits, every step is on whole numbers exact in double."""

from typing import Any, NamedTuple

import numpy as np

from emulators.formats.decimal import DECIMAL
from emulators.formats.format import Format
from emulators.formats.number import NAN
from emulators.formats.rounding import Rounding
from emulators.kernels.compiler.codegen import Value, bits_of, choose, double_of, fused, shift_right
from emulators.kernels.compiler.memory import Grid, Words
from emulators.kernels.multiword import SHORT, padding
from emulators.kernels.simd.kernel import SimdKernel
from emulators.kernels.simd.rounding import DECISIONS, steps_away

_WHOLE = 2.0**52  # added to a smaller whole number, it leaves that number as the last bits
_STEPS = (8, 4, 2, 1)


class Decimal(NamedTuple):
    """Decimal numbers as they are held in registers."""

    negative: Value
    significand: Value  # a double
    exponent: Value  # of the last digit
    special: Value  # an infinity or NaN


Result = tuple[Decimal, Value]


def _power_of_ten(count: Value) -> Value:
    """Up to 10¹⁵."""
    power = double_of(count).constant(1)
    for step in _STEPS:
        power = choose(count & step != 0, power * 10.0**step, power)
    return power


class DecimalKernel(SimdKernel[Decimal]):
    registers, words, words_read, element = 1, 1 + SHORT, 1 + SHORT, "UniTuple(i8, 2)"
    unsettled, cost = NAN << 1, 20

    def __init__(self, constants: Grid) -> None:
        values = [constants.item(0, k)[0] for k in range(10)]
        self.digits, self.emin, self.emax, self.padding, self.rounds_down = values[:5]
        self.decision = [double_of(value) for value in values[5:]]
        self.limit = _power_of_ten(self.digits)

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return format.family is DECIMAL and format.digits <= 7 and rounding in DECISIONS

    @classmethod
    def constants(cls, format: Format, rounding: Rounding) -> Any:
        rules = [format.digits, format.emin, format.emax, padding(format, SHORT)]
        decision = np.array(DECISIONS[rounding], np.float64).view(np.int64)
        return np.array([*rules, rounding is Rounding.DOWN, *decision], np.int64)

    def unpack(self, words: Words) -> Decimal:
        head, tail = words
        significand = double_of(shift_right(tail, self.padding) | 1075 << 52) - _WHOLE
        return Decimal(head & 1 == 1, significand, (head >> 3) - self.digits + 1, head & 6 != 0)

    def pack(self, x: Decimal) -> Words:
        leading = choose(x.significand == 0, 0, x.exponent + self.digits - 1)
        tail = bits_of(x.significand + _WHOLE) << self.padding
        return [leading << 3 | choose(x.negative, 1, 0), tail]

    def negate_if(self, condition: Value, x: Decimal) -> Decimal:
        return x._replace(negative=x.negative ^ condition)

    def _rounded(self, x: Decimal) -> Result:
        """The significand may be any whole number under 2·10¹⁵."""
        negative, whole, exponent, special = x
        power, length = whole.constant(1), exponent.constant(1)
        for step in _STEPS:
            longer = whole >= power * 10.0**step
            power = choose(longer, power * 10.0**step, power)
            length = length + choose(longer, step, 0)
        excess, leading = length - self.digits, exponent + length - 1
        scale = _power_of_ten(choose(excess < 0, -excess, excess))
        whole, place = choose(excess < 0, whole * scale, whole), choose(excess < 0, 1, scale)
        kept = (whole / place).call("floor")
        away = steps_away(self.decision, negative, kept, place, whole - kept * place, 0)
        kept = choose(away, kept + 1, kept)
        carry = kept == self.limit
        kept, carried = choose(carry, self.limit / 10, kept), choose(carry, 1, 0)
        outside = (leading < self.emin) | (leading + carried > self.emax)
        result = Decimal(negative, kept, exponent + excess + carried, carry.constant(0))
        return result, special | (outside & (whole != 0))

    def round(self, double: Value) -> Result:
        size, bits = abs(double), bits_of(double)
        whole = (size == size.call("floor")) & (size < 1e15)
        return self._rounded(Decimal(bits < 0, choose(whole, size, 0), bits.constant(0), ~whole))

    def add(self, x: Decimal, y: Decimal) -> Result:
        swap = (x.significand == 0) | ((y.exponent > x.exponent) & (y.significand != 0))
        large = Decimal(*(choose(swap, b, a) for a, b in zip(x, y, strict=True)))
        small = Decimal(*(choose(swap, a, b) for a, b in zip(x, y, strict=True)))
        # An addend wholly below the next two digits counts by its sign alone.
        gap = choose(small.significand == 0, 0, large.exponent - small.exponent)
        far, opposed = gap > self.digits + 1, x.negative ^ y.negative
        gap, addend = choose(far, 2, gap), choose(far, 1, small.significand)
        total = large.significand * _power_of_ten(gap) + choose(opposed, -addend, addend)
        negative = choose(
            opposed & (total == 0), self.rounds_down != 0, large.negative ^ (total < 0)
        )
        return self._rounded(
            Decimal(negative, abs(total), large.exponent - gap, x.special | y.special)
        )

    def multiply(self, x: Decimal, y: Decimal) -> Result:
        product, exponent = x.significand * y.significand, x.exponent + y.exponent
        return self._rounded(
            Decimal(x.negative ^ y.negative, product, exponent, x.special | y.special)
        )

    def divide(self, x: Decimal, y: Decimal) -> Result:
        dividend = x.significand * self.limit * 10
        quotient = (dividend / y.significand).call("floor")
        marked = 10 * quotient + _mark(dividend - quotient * y.significand)
        exponent = x.exponent - y.exponent - self.digits - 2
        special = x.special | y.special | (y.significand == 0)
        return self._rounded(Decimal(x.negative ^ y.negative, marked, exponent, special))

    def sqrt(self, x: Decimal) -> Result:
        shift = self.digits + 1 + (x.exponent - self.digits - 1 & 1)
        square = x.significand * _power_of_ten(shift)
        root = square.call("sqrt").call("floor")
        root = choose(fused(-root, root, square) < 0, root - 1, root)
        marked = 10 * root + _mark(fused(-root, root, square))
        special = x.special | (x.negative & (x.significand != 0))
        return self._rounded(Decimal(x.negative, marked, (x.exponent - shift >> 1) - 1, special))


def _mark(remainder: Value) -> Value:
    """A last digit, which says whether others follow."""
    return choose(remainder != 0, remainder.constant(1), 0)
