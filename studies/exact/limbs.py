"""Exact matrices as stacks of small digits, so that BLAS can multiply them without error.

A product of two digits has at most 40 bits, so a double holds any sum of 2¹² of them exactly, in
whatever order it is formed, with room to spare for a carry.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from emulators import Array

Layers = NDArray[np.float64]

BITS = 20
MAX_TERMS = 2 ** (52 - 2 * BITS)
# Past this spread of exponents most digits are zeros, and Python's integers are quicker.
MAX_LIMBS = 24


@dataclass(frozen=True)
class Limbs:
    """The matrix Σₖ digits[k]·2^(BITS·(k + lowest)), where every |digit| < 2^BITS."""

    digits: Layers
    lowest: int

    @classmethod
    def of(cls, array: Array) -> Self | None:
        """A vector becomes a column. None where the format or the values do not suit."""
        parts = array.binary_parts()
        if parts is None:
            return None
        rows = array.shape[0] if array.shape else 1
        significands, exponents = (np.reshape(part, (rows, -1)) for part in parts)
        used = exponents[significands != 0]
        if not used.size:
            return cls(np.zeros((1, *significands.shape)), 0)
        sizes = np.abs(significands).astype(np.uint64)
        lowest = int(used.min()) // BITS
        count = (int(used.max()) + int(sizes.max()).bit_length()) // BITS + 1 - lowest
        if count > MAX_LIMBS:
            return None
        digits, signs = np.empty((count, *sizes.shape)), np.sign(significands).astype(float)
        for k, layer in enumerate(digits):
            shifts = BITS * (lowest + k) - exponents
            # NumPy's long shifts give 0, and as unsigned numbers the negative ones are long.
            moved = sizes >> shifts.view(np.uint64) | sizes << (-shifts).view(np.uint64)
            np.multiply((moved & np.uint64(2**BITS - 1)).astype(np.int32), signs, out=layer)
        return cls(digits, lowest)

    @classmethod
    def identity(cls, size: int) -> Self:
        return cls(np.eye(size)[None], 0)

    @property
    def T(self) -> Self:
        return type(self)(self.digits.transpose(0, 2, 1), self.lowest)

    def __matmul__(self, other: Self) -> Self:
        (count, rows, terms), (other_count, _, columns) = self.digits.shape, other.digits.shape
        if terms > MAX_TERMS:
            raise ValueError(f"a sum of {terms} products of digits may not be exact")
        left = self.digits.reshape(count * rows, terms)
        sums = np.zeros((count + other_count + 1, rows, columns))
        for k, right in enumerate(other.digits):
            if k and k % (MAX_TERMS // terms) == 0:
                _carry(sums, passes=2)
            sums[k : k + count] += np.dot(left, right).reshape(count, rows, columns)
        _carry(sums, passes=2)
        return self._trimmed(sums, self.lowest + other.lowest)

    def __sub__(self, other: Self) -> Self:
        lowest = min(self.lowest, other.lowest)
        highest = max(term.lowest + len(term.digits) for term in (self, other))
        sums = np.zeros((highest + 1 - lowest, *self.digits.shape[1:]))
        sums[self.lowest - lowest :][: len(self.digits)] = self.digits
        sums[other.lowest - lowest :][: len(other.digits)] -= other.digits
        _carry(sums, passes=1)
        return self._trimmed(sums, lowest)

    def sum(self) -> mpq:
        totals = self.digits.sum(axis=(1, 2)).astype(np.int64).tolist()
        whole = sum(total << BITS * k for k, total in enumerate(totals))
        return whole * mpq(2) ** (BITS * self.lowest)

    def squared_norm(self) -> mpq:
        flat = self.digits.reshape(len(self.digits), -1)
        total = 0
        for start in range(0, flat.shape[1], MAX_TERMS):
            block = flat[:, start : start + MAX_TERMS]
            for i, row in enumerate((block @ block.T).astype(np.int64).tolist()):
                total += sum(entry << BITS * (i + j) for j, entry in enumerate(row))
        return total * mpq(2) ** (2 * BITS * self.lowest)

    @classmethod
    def _trimmed(cls, sums: Layers, lowest: int) -> Self:
        first, last = 0, len(sums) - 1
        while last and not sums[last].any():
            last -= 1
        while first < last and not sums[first].any():
            first += 1
        return cls(sums[first : last + 1], lowest + first)


def _carry(sums: Layers, passes: int) -> None:
    """Bring whole numbers back to digits, given room in the top layers.

    A pass leaves half a digit's range, plus the carry from below. So one pass settles a sum of two
    digits, and two settle anything below 2⁵³.
    """
    for _ in range(passes):
        carries = sums[:-1] * 2.0**-BITS
        np.rint(carries, out=carries)
        sums[1:] += carries
        carries *= 2.0**BITS
        sums[:-1] -= carries
