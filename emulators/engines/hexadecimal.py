"""System/370 formats of up to 14 digits, stored as the machine's own long bit patterns."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators.engines.engine import Element, Stored
from emulators.engines.simd import SimdEngine
from emulators.formats.format import Format
from emulators.formats.number import FINITE, Number
from emulators.formats.rounding import Rounding
from emulators.kernels import multiword
from emulators.kernels.multiword import FRACTION, SHORT, SIGN, Multiwords
from emulators.kernels.simd.hexadecimal import HexKernel

_DIGITS, _BIAS = 14, 64


class HexEngine(SimdEngine):
    """An element is the bit pattern, as a signed integer of 64 bits."""

    dtype, limbs, simd_kernels = np.dtype(np.int64), SHORT, (HexKernel,)

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return HexKernel.suits(format, rounding)

    def number(self, element: int) -> Number:
        digits = self.format.digits
        significand = (element & FRACTION) >> 4 * (_DIGITS - digits)
        exponent = significand and (element >> 56 & 127) - _BIAS - digits
        return Number(FINITE, element < 0, significand, exponent)

    def element(self, number: Number) -> int:
        _, negative, significand, exponent = number
        digits = self.format.digits
        pattern = exponent + digits + _BIAS << 56 | significand << 4 * (_DIGITS - digits)
        return significand and pattern | SIGN * negative

    def to_multiwords(self, stored: Stored) -> Multiwords:
        return multiword.from_hex_patterns(stored)

    def from_multiwords(self, numbers: Multiwords) -> Stored:
        return multiword.to_hex_patterns(numbers)

    def load(self, item: Any) -> Element:
        return int(item)

    def store(self, element: Element) -> Stored:
        return np.array(element, np.int64)

    def to_double(self, element: int) -> float:
        size = math.ldexp(element & FRACTION, 4 * ((element >> 56 & 127) - _BIAS - _DIGITS))
        return -size if element < 0 else size

    def key(self, element: int) -> int:
        return SIGN - element if element < 0 else element

    def negate(self, element: int) -> int:
        return element and element ^ SIGN

    def is_negative(self, element: int) -> bool:
        return element < 0

    def to_doubles(self, stored: Stored) -> NDArray[np.float64]:
        significands, exponents = self.binary_parts(stored)
        return np.asarray(np.ldexp(significands.astype(np.float64), exponents.astype(np.int32)))

    def binary_parts(self, stored: Stored) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        signs = stored >> 63
        significands = (stored & FRACTION ^ signs) - signs
        return np.asarray(significands), np.asarray((stored >> 54 & 508) - 4 * (_BIAS + _DIGITS))

    def keys(self, stored: Stored) -> NDArray[Any]:
        signs = stored >> 63
        return np.asarray((stored & ~SIGN ^ signs) - signs)

    def are_nan(self, stored: Stored) -> NDArray[np.bool_]:
        return np.zeros(stored.shape, bool)

    def are_finite(self, stored: Stored) -> NDArray[np.bool_]:
        return np.ones(stored.shape, bool)

    def are_negative(self, stored: Stored) -> NDArray[np.bool_]:
        return np.asarray(stored < 0)

    def negate_all(self, stored: Stored) -> Stored:
        return np.where(stored, stored ^ SIGN, 0)
