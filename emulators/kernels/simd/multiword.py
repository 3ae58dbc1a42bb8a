"""SIMD kernels for binary and hexadecimal multiword numbers of up to 256 bits."""

from functools import reduce
from operator import or_
from typing import Any, ClassVar, NamedTuple

import numpy as np

from emulators.formats.binary import BINARY
from emulators.formats.format import Format
from emulators.formats.hexadecimal import HEXADECIMAL
from emulators.formats.number import NAN
from emulators.formats.rounding import Rounding
from emulators.kernels.compiler.codegen import Value, bits_of, choose, least, shift_right, top_bit
from emulators.kernels.compiler.memory import Grid, Words
from emulators.kernels.multiword import LONG
from emulators.kernels.simd import limbs as long
from emulators.kernels.simd.kernel import SimdKernel
from emulators.kernels.simd.limbs import BITS, FULL, Limbs

_ROOM = 4  # bits kept free before a sum or quotient, which may grow by a digit
_NOWHERE = -(2**40)  # the exponent of zero


class Long(NamedTuple):
    """Multiword numbers as they are held in registers."""

    negative: Value
    exponent: Value  # of the first digit of the limbs
    limbs: Limbs
    special: Value  # an infinity or NaN


Result = tuple[Long, Value]


class MultiwordKernel(SimdKernel[Long]):
    """The operations, on limbs. A subclass says how many."""

    registers, words, element, unsettled = 1, 1 + LONG, f"UniTuple(i8, {1 + LONG})", NAN << 1
    bits: ClassVar[int]
    count: ClassVar[int]  # limbs: 12 bits more than that, or over

    def __init__(self, constants: Grid) -> None:
        count = self.count
        values = [constants.item(0, k)[0] for k in range(5 + 6 * count)]
        self.digit_log, self.emin, self.emax, self.signed_zero, self.rounds_down = values[:5]
        masks = [values[first : first + count] for first in range(5, len(values), count)]
        self.kept, self.guarded, self.tie_breaker = masks[:3]
        self.if_positive, self.if_negative, self.if_root = masks[3:]

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        fits = format.family in (BINARY, HEXADECIMAL) and format.bits <= cls.bits
        return fits and rounding not in (Rounding.ODD, Rounding.STOCHASTIC)

    @classmethod
    def constants(cls, format: Format, rounding: Rounding) -> Any:
        place, family = 2 ** (BITS * cls.count - int(format.bits)), format.family
        # Rounding adds one of these, by sign, then the tie breaker's bit, and truncates.
        increments = {
            Rounding.NEAREST: (place // 2 - 1,) * 2,
            Rounding.NEAREST_AWAY: (place // 2,) * 2,
            Rounding.ZERO: (0, 0),
            Rounding.UP: (place - 1, 0),
            Rounding.DOWN: (0, place - 1),
        }
        guarded = -(place >> _ROOM + family.digit_bits) if family.guard_digit else -1
        added = *increments[rounding], increments[family.root_rounding or rounding][0]
        masks = -place, guarded, place * (rounding is Rounding.NEAREST), *added
        rules = format.emin, format.emax, format.signed_zero, rounding is Rounding.DOWN
        limbs = [mask >> BITS * k & FULL for mask in masks for k in reversed(range(cls.count))]
        return np.array([family.digit_bits.bit_length() - 1, *rules, *limbs], np.int64)

    def unpack(self, words: Words) -> Long:
        head, limbs = words[0], long.regrouped(words[1 : 1 + self.bits // 64], 64, BITS, self.count)
        exponent = choose(limbs[0] == 0, _NOWHERE, head >> 3)
        return Long(head & 1 == 1, exponent, limbs, head & 6 != 0)

    def pack(self, x: Long) -> Words:
        head = choose(x.limbs[0] == 0, 0, x.exponent << 3) | choose(x.negative, 1, 0)
        return [head, *long.regrouped(x.limbs, BITS, 64, LONG)]

    def negate_if(self, condition: Value, x: Long) -> Long:
        return x._replace(negative=x.negative ^ condition)

    def _rounded(self, x: Long, may_cancel: bool = False, root: bool = False) -> Result:
        """The last bit of the limbs may be a mark that more follow."""
        negative, exponent, limbs, special = x
        limbs, far = long.without_leading_zero_limbs(limbs) if may_cancel else (limbs, 0)
        zero = limbs[0] == 0
        shift = (BITS - 1 - top_bit(limbs[0] | 1, BITS)) >> self.digit_log << self.digit_log
        limbs = long.shifted_left(limbs, shift)
        exponent -= (shift + far) >> self.digit_log
        tiny = exponent < self.emin

        odd = reduce(or_, (a & b for a, b in zip(limbs, self.tie_breaker, strict=True))) != 0
        increment = long.chosen(
            negative, self.if_negative, self.if_root if root else self.if_positive
        )
        increment[-1] += choose(odd, 1, 0)
        limbs = long.carried([a + b for a, b in zip(limbs, increment, strict=True)])
        carry = shift_right(limbs[0], BITS)
        limbs = [a & b for a, b in zip(limbs, self.kept, strict=True)]
        limbs[0] |= carry << BITS - 1
        exponent += carry
        exceptional = special | (~zero & (tiny | (exponent > self.emax)))
        negative &= ~zero | (self.signed_zero != 0)
        result = Long(negative, choose(zero, _NOWHERE, exponent), limbs, zero.constant(0))
        return result, exceptional

    def round(self, double: Value) -> Result:
        bits = bits_of(double)
        biased = shift_right(bits, 52) & 0x7FF
        significand = bits & 2**52 - 1 | choose(biased == 0, 0, 2**52)
        top = choose(biased == 0, 1, biased) - 1023
        last_of_digit = (self.digit_log.constant(1) << self.digit_log) - 1
        word = significand << 11 - (last_of_digit & ~top)
        limbs = long.regrouped([word], 64, BITS, self.count)
        return self._rounded(Long(bits < 0, top >> self.digit_log, limbs, biased == 0x7FF), True)

    def add(self, x: Long, y: Long) -> Result:
        pairs = zip([x.exponent, *x.limbs], [y.exponent, *y.limbs], strict=True)
        swap = long.carried([a - b for a, b in pairs])[0] < 0
        large, small = long.chosen(swap, y.limbs, x.limbs), long.chosen(swap, x.limbs, y.limbs)
        exponent = choose(swap, y.exponent, x.exponent)
        apart = ((2 * exponent - x.exponent - y.exponent) << self.digit_log) + _ROOM
        small = long.shifted_right(small, choose(small[0] == 0, 0, least(apart, BITS * self.count)))
        small = [a & b for a, b in zip(small, self.guarded, strict=True)]
        opposed = x.negative ^ y.negative
        terms = zip(long.nudged_right(large, _ROOM), small, strict=True)
        total = long.carried([choose(opposed, a - b, a + b) for a, b in terms])
        negative = choose(swap, y.negative, x.negative)
        negative = choose(opposed & long.is_zero(total), self.rounds_down != 0, negative)
        exponent += self._digits(_ROOM)
        return self._rounded(Long(negative, exponent, total, x.special | y.special), True)

    def multiply(self, x: Long, y: Long) -> Result:
        exponent, limbs = x.exponent + y.exponent + 1, long.product(x.limbs, y.limbs)
        return self._rounded(Long(x.negative ^ y.negative, exponent, limbs, x.special | y.special))

    def divide(self, x: Long, y: Long) -> Result:
        by_zero = y.limbs[0] == 0
        divisor = [choose(by_zero, FULL, y.limbs[0]), *y.limbs[1:]]
        limbs = long.quotient(long.nudged_right(x.limbs, _ROOM), divisor)
        exponent = x.exponent - y.exponent + self._digits(_ROOM) - 1
        special = x.special | y.special | by_zero
        return self._rounded(Long(x.negative ^ y.negative, exponent, limbs, special))

    def sqrt(self, x: Long) -> Result:
        zero, digit = x.limbs[0] == 0, self.digit_log.constant(1) << self.digit_log
        square = [choose(zero, FULL, x.limbs[0]), *x.limbs[1:]]
        square = long.nudged_right(square, choose(x.exponent & 1 == 0, digit, 0))
        limbs = [choose(zero, 0, limb) for limb in long.square_root(square)]
        special = x.special | (x.negative & ~zero)
        return self._rounded(Long(x.negative, x.exponent >> 1, limbs, special), root=True)

    def _digits(self, bits: int) -> Value:
        return self.digit_log.constant(bits) >> self.digit_log


class Kernel128(MultiwordKernel):
    bits, count, words_read, cost = 128, 5, 3, 12


class Kernel256(MultiwordKernel):
    bits, count, words_read, cost = 256, 10, 5, 30
