"""Lanes for binary formats whose numbers are all doubles.

Rounding twice can be wrong, so each operation finds its exact result as the nearest double and
an error, and rounds that pair. The compiler drops the error where a lane does not read it.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from emulators.formats import DOUBLE, Format
from emulators.kernels.lane import Lane
from emulators.kernels.memory import Grid, Words
from emulators.kernels.tracing import Value, bits_of, choose, copysign, double_of, fused
from emulators.rounding import Rounding

Result = tuple[Value, Value]

_EXPONENT = 0x7FF << 52
_TOO_SMALL = 2.0**-960  # below this, the error of a product or quotient may not be a double

# A magnitude steps up when the part that is lost, in last places, passes a threshold. Each row
# has that threshold if positive and if negative, what an odd last bit adds to it, and whether to
# step up on meeting it, if even and if odd.
_DECISIONS = {
    Rounding.NEAREST: (0.5, 0.5, 0, 0, 1),
    Rounding.NEAREST_AWAY: (0.5, 0.5, 0, 1, 1),
    Rounding.ZERO: (1, 1, 0, 0, 0),
    Rounding.UP: (0, 1, 0, 0, 0),
    Rounding.DOWN: (1, 0, 0, 0, 0),
    Rounding.ODD: (0, 0, 1, 0, 0),
}


class BinaryLane(Lane[Value]):
    width, element, unsettled = 16, "f8", 0x7FF8 << 48
    meets_tiny_doubles = True

    def __init__(self, constants: Grid) -> None:
        values = [double_of(constants.item(0, k)[0]) for k in range(10)]
        self.largest, self.smallest_normal, self.eps1, self.tiny_place = values[:4]
        self.zero_sign, self.decision = values[4], values[5:]

    @classmethod
    def constants(cls, format: Format, rounding: Rounding) -> Any:
        sizes = format.largest, format.smallest_normal, format.eps1
        tiny_place = 2.0 ** max(format.tiny_exponent, -1020)  # tinier numbers are trouble anyway
        zero_sign = -1 if rounding is Rounding.DOWN else 1
        return np.array([*sizes, tiny_place, zero_sign, *_DECISIONS[rounding]], np.float64)

    @abstractmethod
    def rounded(self, nearest: Value, error: Value) -> Result: ...

    def last_place(self, magnitude: Value, times: float = 1) -> Value:
        normal = double_of(bits_of(magnitude) & _EXPONENT) * (self.eps1 * times)
        return choose(magnitude < self.smallest_normal, self.tiny_place * times, normal)

    def signed(self, magnitude: Value, sign: Value) -> Result:
        return copysign(magnitude, sign), ~(magnitude <= self.largest)

    def _finish(self, nearest: Value, error: Value, size: Value, nonzero: Value) -> Result:
        result, trouble = self.rounded(nearest, error)
        if self.meets_tiny_doubles:
            trouble |= (abs(size) < _TOO_SMALL) & nonzero
        return result, trouble

    def unpack(self, words: Words) -> Value:
        return double_of(words[0])

    def pack(self, x: Value) -> Words:
        return [bits_of(x)]

    def negate_if(self, condition: Value, x: Value) -> Value:
        return choose(condition, -x, x)

    def round(self, double: Value) -> Result:
        return self._finish(double, double.constant(0), double, double != 0)

    def plain_sum(self, x: Value, y: Value) -> Value:
        return x + y

    def add(self, x: Value, y: Value) -> Result:
        total = self.plain_sum(x, y)
        part = total - x
        return self._finish(total, (x - (total - part)) + (y - part), total, total != 0)

    def multiply(self, x: Value, y: Value) -> Result:
        product = x * y
        return self._finish(product, fused(x, y, -product), product, (x != 0) & (y != 0))

    def divide(self, x: Value, y: Value) -> Result:
        quotient = x / y
        error = _trace_of_error(quotient, fused(-quotient, y, x) * copysign(1, y))
        return self._finish(quotient, error, choose(abs(x) < abs(quotient), x, quotient), x != 0)

    def sqrt(self, x: Value) -> Result:
        root = x.call("sqrt")
        return self._finish(root, _trace_of_error(root, fused(-root, root, x)), x, x != 0)


def _trace_of_error(nearest: Value, remainder: Value) -> Value:
    """No quotient or root lies midway between doubles, so its error counts by its sign alone."""
    return choose(remainder != 0, copysign(nearest * 2.0**-60, remainder), 0)


class DoubleLane(BinaryLane):
    """The processor's own arithmetic."""

    meets_tiny_doubles, cost = False, 0.15

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return format == DOUBLE and rounding is Rounding.NEAREST

    def rounded(self, nearest: Value, error: Value) -> Result:
        return nearest, ~(abs(nearest) <= self.largest)

    def add_product(self, total: Value, x: Value, y: Value) -> Result:
        return self.add(total, x * y)  # an infinite term shows in the sum


class NarrowLane(BinaryLane):
    """To nearest, with under half a double's digits and range: there a second rounding is safe."""

    meets_tiny_doubles, cost = False, 0.5

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        narrow = format.digits <= 24 and format.emin > -400 and format.emax < 400
        return narrow and rounding is Rounding.NEAREST

    def rounded(self, nearest: Value, error: Value) -> Result:
        magnitude = abs(nearest)
        shifter = self.last_place(magnitude, 2.0**52)  # its last place is the format's
        return self.signed((magnitude + shifter) - shifter, nearest)


class NearestLane(NarrowLane):
    """To nearest, up to 51 bits. Rounding to odd in double first makes a second rounding safe."""

    meets_tiny_doubles, cost = True, 1.2

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return format.digits <= 51 and rounding is Rounding.NEAREST

    def rounded(self, nearest: Value, error: Value) -> Result:
        bits = bits_of(nearest)
        truncated = bits + ((bits ^ bits_of(error)) >> 63)
        return super().rounded(double_of(choose(error != 0, truncated | 1, bits)), error)


class DirectedLane(BinaryLane):
    """Every deterministic mode, up to 53 bits."""

    cost = 2.5

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return rounding in _DECISIONS

    def plain_sum(self, x: Value, y: Value) -> Value:
        return self.zero_sign * (self.zero_sign * x + self.zero_sign * y)  # x − x may be −0

    def rounded(self, nearest: Value, error: Value) -> Result:
        if_positive, if_negative, plus_if_odd, on_tie_if_even, on_tie_if_odd = self.decision
        magnitude, outward = abs(nearest), copysign(1, nearest) * error
        truncated = double_of(bits_of(magnitude) - choose(outward < 0, 1, 0))
        place = self.last_place(truncated)
        kept = (truncated * double_of((2046 << 52) - bits_of(place))).call("floor")
        odd = kept - 2 * (kept * 0.5).call("floor")
        threshold = choose(nearest < 0, if_negative, if_positive) + odd * plus_if_odd
        past = (magnitude - kept * place - threshold * place) + outward
        on_tie = choose(odd != 0, on_tie_if_odd, on_tie_if_even) != 0
        away = (past > 0) | ((past == 0) & on_tie)
        result, trouble = self.signed(choose(away, kept + 1, kept) * place, nearest)
        return result, trouble | ~(abs(error) <= self.largest)
