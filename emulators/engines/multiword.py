"""Any other format of up to 256 bits, as multiword numbers. An element is a tuple of words."""

import math
import struct
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators.engines.engine import Element, Stored
from emulators.engines.simd import SimdEngine
from emulators.formats.format import UNBOUNDED, Format
from emulators.formats.number import NAN, Number
from emulators.formats.rounding import Rounding
from emulators.kernels import multiword
from emulators.kernels.multiword import LONG, SIGN, Multiwords
from emulators.kernels.simd.decimal import DecimalKernel
from emulators.kernels.simd.multiword import Kernel128, Kernel256
from emulators.reference.exact import require_reach, scaled
from emulators.reference.model import Model
from emulators.reference.random_stream import Stream

Words = tuple[int, ...]


class MultiwordEngine(SimdEngine):
    """One stored item holds all the words of a number, so that NumPy can move it about."""

    simd_kernels = (Kernel128, Kernel256, DecimalKernel)

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return multiword.limbs_for(format, rounding) is not None

    def __init__(self, arithmetic: Any, model: Model, stream: Stream | None = None) -> None:
        rules = model.format, model.rounding
        self.limbs = LONG if Kernel256.suits(*rules) else multiword.limbs_for(*rules) or LONG
        self.dtype = np.dtype((np.void, 8 * (1 + self.limbs)))
        self._padding = multiword.padding(model.format, self.limbs)
        self._words = struct.Struct(f"{1 + self.limbs}q")
        self._tail = struct.Struct(f">{self.limbs}q")
        super().__init__(arithmetic, model, stream)

    def number(self, element: Words) -> Number:
        head = element[0]
        significand = int.from_bytes(self._tail.pack(*element[1:])) >> self._padding
        exponent = significand and (head >> 3) - self.format.digits + 1
        return Number(head >> 1 & 3, head & 1 == 1, significand, exponent)

    def element(self, number: Number) -> Words:
        kind, negative, significand, exponent = number
        leading = significand and exponent + self.format.digits - 1
        tail = self._tail.unpack((significand << self._padding).to_bytes(8 * self.limbs))
        return (leading << 3 | kind << 1 | negative, *tail)

    def to_multiwords(self, stored: Stored) -> Multiwords:
        return stored[..., None].view(np.int64)

    def from_multiwords(self, numbers: Multiwords) -> Stored:
        return np.ascontiguousarray(numbers).view(self.dtype)[..., 0]

    def load(self, item: Any) -> Element:
        return self._words.unpack(item.tobytes())

    def store(self, element: Words) -> Stored:
        return np.array(self._words.pack(*element), self.dtype)

    def pack(self, elements: Iterable[Words], shape: tuple[int, ...]) -> Stored:
        data = bytearray().join([self._words.pack(*element) for element in elements])
        return np.frombuffer(data, self.dtype).reshape(shape)

    def unpack(self, stored: Stored) -> list[Element]:
        return list(self._words.iter_unpack(stored.tobytes()))

    def key(self, element: Words) -> int | float:
        head = element[0]
        if head >> 1 & 3 >= NAN:
            return math.nan
        rank = 4 * UNBOUNDED if head & 6 else element[1] and (head >> 3) + 2 * UNBOUNDED
        size = rank << 64 * self.limbs | int.from_bytes(self._tail.pack(*element[1:]))
        return -size if head & 1 else size

    def is_negative(self, element: Words) -> bool:
        return element[0] & 1 == 1

    def negate(self, element: Words) -> Words:
        has_sign = self.format.signed_zero or element[1] or element[0] & 6
        return (element[0] ^ 1, *element[1:]) if has_sign else element

    def negate_all(self, stored: Stored) -> Stored:
        negated = stored.copy()
        words = self.to_multiwords(negated)
        has_sign = (words[..., 1] != 0) | (multiword.kinds(words) != 0) | self.format.signed_zero
        words[..., 0] ^= has_sign
        return negated

    def absolute_all(self, stored: Stored) -> Stored:
        magnitudes = stored.copy()
        self.to_multiwords(magnitudes)[..., 0] &= ~1
        return magnitudes

    def are_nan(self, stored: Stored) -> NDArray[np.bool_]:
        return np.asarray(multiword.kinds(self.to_multiwords(stored)) >= NAN)

    def are_finite(self, stored: Stored) -> NDArray[np.bool_]:
        return np.asarray(multiword.kinds(self.to_multiwords(stored)) == 0)

    def are_negative(self, stored: Stored) -> NDArray[np.bool_]:
        return np.asarray(self.to_multiwords(stored)[..., 0] & 1 == 1)

    def keys(self, stored: Stored) -> NDArray[Any]:
        """Strings of bytes."""
        words = self.to_multiwords(stored.reshape(-1)).copy()
        head, nonzero = words[:, 0].copy(), words[:, 1] != 0
        rank = np.where(head & 6, 4 * UNBOUNDED, np.where(nonzero, (head >> 3) + 2 * UNBOUNDED, 0))
        words[:, 0] = rank | SIGN
        words ^= np.where(rank, -(head & 1), 0)[:, None]
        return words.astype(">i8").view(f"S{self.dtype.itemsize}").reshape(stored.shape)

    def to_doubles(self, stored: Stored) -> NDArray[np.float64]:
        vector = stored.reshape(-1)
        doubles, settled = multiword.nearest_doubles(self.to_multiwords(vector), self.format)
        if not settled.all():
            doubles[~settled] = super().to_doubles(vector[~settled])
        return doubles.reshape(stored.shape)

    def scaled_integers(self, stored: Stored) -> tuple[NDArray[Any], Fraction]:
        self.require_finite(stored)
        words, family = self.to_multiwords(stored.reshape(-1)), self.family
        heads, nonzero = words[:, 0], words[:, 1] != 0
        lowest = int((heads[nonzero] >> 3).min()) if nonzero.any() else 0
        scale = scaled(1, family, lowest - self.format.digits + 1)
        places = np.where(nonzero, (heads >> 3) - lowest, 0)
        tails = words[:, 1:].astype(">i8", order="C").view((np.void, 8 * self.limbs)).ravel()
        integers = np.fromiter(map(int.from_bytes, tails.tolist()), object) >> self._padding
        require_reach(family.radix, int(places.max(initial=0)))
        if family.digit_bits:
            integers <<= (places * family.digit_bits).astype(object)
        else:
            integers *= family.radix ** places.astype(object)
        np.negative(integers, out=integers, where=heads & 1 == 1)
        return integers.reshape(stored.shape), scale
