"""The lane for System/370 numbers of up to 14 digits, held as the machine's own long images."""

from typing import Any

import numpy as np

from emulators.formats import Format
from emulators.kernels.lane import Lane
from emulators.kernels.memory import Grid, Words
from emulators.kernels.tracing import (
    Value,
    bits_of,
    choose,
    floor_to_word,
    leading_zeros,
    least,
    nearest_double,
    shift_right,
)
from emulators.records import FRACTION, SIGN
from emulators.rounding import Rounding

Result = tuple[Value, Value]

_HALF = 2**28 - 1  # of a fraction


def _characteristic(x: Value) -> Value:
    return shift_right(x, 56) & 127


class HexLane(Lane[Value]):
    width, element, unsettled, cost = 16, "i8", SIGN, 1.5  # no result is ever −0

    def __init__(self, constants: Grid) -> None:
        self.last_place = constants.item(0, 0)[0]

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return True

    @classmethod
    def constants(cls, format: Format, rounding: Rounding) -> Any:
        return np.array([16 ** (14 - format.digits)], np.int64)

    def unpack(self, words: Words) -> Value:
        return words[0]

    def pack(self, x: Value) -> Words:
        return [x]

    def negate_if(self, condition: Value, x: Value) -> Value:
        return x ^ choose(condition, SIGN, 0)

    def _normalised(self, sign: Value, characteristic: Value, digits: Value) -> Result:
        """Truncates a fraction of 15 digits, with a carry before them. Underflow gives zero."""
        shift = leading_zeros(digits) & 60
        fraction = shift_right(digits << shift, 8) & -self.last_place
        characteristic = characteristic + 1 - shift_right(shift, 2)
        image = sign & SIGN | characteristic << 56 | fraction
        alive = (digits != 0) & (characteristic >= 0)
        return choose(alive, image, 0), alive & (characteristic > 127)

    def round(self, double: Value) -> Result:
        bits = bits_of(double)
        exponent = (shift_right(bits, 52) & 0x7FF) - 1015
        significand = bits & 2**52 - 1 | 2**52
        return self._normalised(bits, (exponent >> 2) + 64, significand << (exponent & 3))

    def add(self, x: Value, y: Value) -> Result:
        swap = x & ~SIGN < y & ~SIGN
        large, small = choose(swap, y, x), choose(swap, x, y)
        distance = least((_characteristic(large) - _characteristic(small)) << 2, 60)
        # The fractions move up a digit, so that the last one is the guard digit.
        aligned = shift_right((small & FRACTION) << 4, distance) & -self.last_place
        fraction = (large & FRACTION) << 4
        total = choose(x ^ y < 0, fraction - aligned, fraction + aligned)
        return self._normalised(large, _characteristic(large), total)

    def multiply(self, x: Value, y: Value) -> Result:
        x_high, x_low = shift_right(x, 28) & _HALF, x & _HALF
        y_high, y_low = shift_right(y, 28) & _HALF, y & _HALF
        middle = x_high * y_low + x_low * y_high + shift_right(x_low * y_low, 28)
        digits = (x_high * y_high << 4) + shift_right(middle, 24)
        return self._normalised(x ^ y, _characteristic(x) + _characteristic(y) - 64, digits)

    def divide(self, x: Value, y: Value) -> Result:
        by_zero = y == 0
        rest, divisor, quotient = x & FRACTION, choose(by_zero, FRACTION, y & FRACTION), 0 * x
        # Doubles guess seven digits at a time, to within one. The remainder stays exact.
        for _ in range(2):
            guess = floor_to_word(nearest_double(rest) * 2.0**28 / nearest_double(divisor))
            rest, quotient = (rest << 28) - guess * divisor, (quotient << 28) + guess
        quotient += choose(rest < 0, -1, choose(rest >= divisor, 1, 0))
        characteristic = _characteristic(x) - _characteristic(y) + 65
        result, trouble = self._normalised(x ^ y, characteristic, quotient)
        return result, trouble | by_zero

    def sqrt(self, x: Value) -> Result:
        """To nearest. No root lies midway between two numbers."""
        odd = _characteristic(x) & 1 == 1
        fraction = choose(x == 0, FRACTION, x & FRACTION)
        square = fraction << choose(odd, 52, 56)  # it wraps round, but square − root² does not
        guess = nearest_double(fraction).call("sqrt") * nearest_double(choose(odd, 2**26, 2**28))
        root = floor_to_word(guess)
        root += floor_to_word(nearest_double(square - root * root) / (2 * guess))
        rest = square - root * root
        root += choose(rest < 0, -1, choose(rest > 2 * root, 1, 0))
        doubled = 2 * root + choose(square - root * root > root, 1, 0)
        digits = choose(x == 0, 0, (doubled + self.last_place) << 3)
        return self._normalised(x, (_characteristic(x) + 65) >> 1, digits)[0], x < 0
