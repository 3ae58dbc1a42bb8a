"""The SIMD kernel for System/370 numbers of up to 14 digits, stored as the machine's long ones."""

from typing import Any, NamedTuple

import numpy as np

from emulators.formats.format import Format
from emulators.formats.hexadecimal import HEXADECIMAL
from emulators.formats.rounding import Rounding
from emulators.kernels.compiler.codegen import (
    Value,
    bits_of,
    choose,
    floor_to_word,
    nearest_double,
    shift_right,
    top_bit,
)
from emulators.kernels.compiler.memory import Grid, Words
from emulators.kernels.multiword import FRACTION, SIGN
from emulators.kernels.simd.kernel import SimdKernel

_HALF = 2**28 - 1  # of a fraction
_BIAS, _HIGHEST = 4 * 64, 4 * 127


class Hex(NamedTuple):
    """System/370 numbers as they are held in registers."""

    sign: Value  # −1 or 0; of no account in zero
    exponent: Value  # four times the characteristic, so that it counts bits; 0 in zero
    digits: Value  # the 14 of the fraction, and then the guard digit


Result = tuple[Hex, Value]


def _all_ones(condition: Value) -> Value:
    return choose(condition, -1, 0)


class HexKernel(SimdKernel[Hex]):
    registers, element, unsettled, cost = 2, "i8", SIGN, 2  # no result is ever −0

    def __init__(self, constants: Grid) -> None:
        self.guard_place = constants.item(0, 0)[0]

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return format.family is HEXADECIMAL and format.digits <= 14

    @classmethod
    def constants(cls, format: Format, rounding: Rounding) -> Any:
        return np.array([16 ** (14 - format.digits)], np.int64)

    def unpack(self, words: Words) -> Hex:
        (x,) = words
        return Hex(_all_ones(x < 0), shift_right(x, 54) & _HIGHEST, (x & FRACTION) << 4)

    def pack(self, x: Hex) -> Words:
        pattern = x.sign & SIGN | x.exponent << 54 | shift_right(x.digits, 4)
        return [choose(x.digits == 0, 0, pattern)]

    def negate_if(self, condition: Value, x: Hex) -> Hex:
        return x._replace(sign=x.sign ^ _all_ones(condition))

    def _truncated(self, sign: Value, exponent: Value, digits: Value) -> Result:
        """Underflow gives zero, so a zero must come with a negative exponent."""
        dead, digits = exponent < 0, digits & -16 * self.guard_place
        return Hex(sign, choose(dead, 0, exponent), choose(dead, 0, digits)), exponent > _HIGHEST

    def _normalised(self, sign: Value, exponent: Value, digits: Value) -> Result:
        """There may be a carry before the digits."""
        shift = 60 - (top_bit(digits) & -4)
        return self._truncated(sign, exponent + 4 - shift, shift_right(digits << shift, 4))

    def round(self, double: Value) -> Result:
        bits = bits_of(double)
        exponent, significand = (shift_right(bits, 52) & 0x7FF) - 1015, bits & 2**52 - 1 | 2**52
        sign = _all_ones(bits < 0)
        return self._normalised(sign, (exponent & -4) + _BIAS, significand << (exponent & 3))

    def _sum(self, x: Hex, y: Hex) -> Hex:
        """Not yet normalised."""
        exponent = choose(x.exponent > y.exponent, x.exponent, y.exponent)

        def aligned(term: Hex) -> Value:
            distance = exponent - term.exponent
            kept = choose(distance & -64 == 0, shift_right(term.digits, distance), 0)
            return kept & -self.guard_place

        opposed = x.sign ^ y.sign
        total = aligned(x) + ((aligned(y) ^ opposed) - opposed)
        turned = _all_ones(total < 0)
        return Hex(x.sign ^ turned, exponent, (total ^ turned) - turned)

    def _product(self, x: Hex, y: Hex) -> Hex:
        """Not yet truncated."""
        x_high, x_low = shift_right(x.digits, 32) & _HALF, shift_right(x.digits, 4) & _HALF
        y_high, y_low = shift_right(y.digits, 32) & _HALF, shift_right(y.digits, 4) & _HALF
        middle = x_high * y_low + x_low * y_high + shift_right(x_low * y_low, 28)
        digits = (x_high * y_high << 4) + shift_right(middle, 24)
        shift = choose(digits < 2**56, 4, 0)
        return Hex(x.sign ^ y.sign, x.exponent - _BIAS + y.exponent - shift, digits << shift)

    def add(self, x: Hex, y: Hex) -> Result:
        return self._normalised(*self._sum(x, y))

    def multiply(self, x: Hex, y: Hex) -> Result:
        sign, exponent, digits = self._product(x, y)
        return self._truncated(sign, exponent | _all_ones(digits == 0), digits)

    def add_product_hastily(self, total: Hex, x: Hex, y: Hex) -> Result:
        """Underflow is exceptional here, and so is a sum of which under three digits are left."""
        sign, exponent, digits = self._product(x, y)
        term = Hex(sign, choose(digits == 0, 0, exponent), digits & -16 * self.guard_place)
        sign, exponent, digits = self._sum(total, term)
        shift = 48 - (top_bit(shift_right(digits, 12), 52) & -4)
        fraction = (
            shift_right(choose(shift & -64 == 0, digits << shift, 0), 4) & -16 * self.guard_place
        )
        total = Hex(sign, choose(digits == 0, 0, exponent + 4 - shift), fraction)
        return total, (term.exponent | total.exponent) & ~_HIGHEST != 0

    def divide(self, x: Hex, y: Hex) -> Result:
        by_zero, quotient = y.digits == 0, x.digits.constant(0)
        rest, divisor = x.digits, choose(by_zero, FRACTION, y.digits)
        # Doubles guess seven digits at a time, to within one. The remainder stays exact.
        inverse = 2.0**28 / nearest_double(divisor)
        for _ in range(2):
            guess = floor_to_word(nearest_double(rest) * inverse)
            rest, quotient = (rest << 28) - guess * divisor, (quotient << 28) + guess
        quotient += choose(rest < 0, -1, choose(rest >= divisor, 1, 0))
        exponent = x.exponent - y.exponent + _BIAS + 4
        result, exceptional = self._normalised(x.sign ^ y.sign, exponent, quotient)
        return result, exceptional | by_zero

    def sqrt(self, x: Hex) -> Result:
        """To nearest. No root lies midway between two numbers."""
        zero, odd = x.digits == 0, x.exponent & 4 != 0
        fraction = choose(zero, FRACTION, shift_right(x.digits, 4))
        square = fraction << choose(odd, 52, 56)  # it wraps round, but square − root² does not
        guess = nearest_double(fraction).call("sqrt") * nearest_double(choose(odd, 2**26, 2**28))
        root = floor_to_word(guess)
        root += floor_to_word(nearest_double(square - root * root) / (2 * guess))
        rest = square - root * root
        root += choose(rest < 0, -1, choose(rest > 2 * root, 1, 0))
        doubled = 2 * root + choose(square - root * root > root, 1, 0)
        exponent = choose(zero, -1, shift_right(x.exponent + _BIAS + 4, 1) & -4)
        result, _ = self._truncated(x.sign, exponent, doubled + self.guard_place << 3)
        return result, (x.sign < 0) & ~zero
