"""Exact matrices as stacks of small digits, so that BLAS can multiply them without error.

A product of two digits has at most 40 bits, so a double holds any sum of 2¹³ of them exactly, in
whatever order it is formed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from emulators import Array

BITS = 20
MAX_TERMS = 2 ** (53 - 2 * BITS)
# Past this spread of exponents most digits are zeros, and Python's integers are quicker.
MAX_LIMBS = 24


@dataclass(frozen=True)
class Limbs:
    """The matrix Σₖ digits[k]·2^(BITS·(k + lowest)), where every |digit| < 2^BITS."""

    digits: NDArray[np.int64]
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
            return cls(np.zeros((1, *significands.shape), dtype=np.int64), 0)
        sizes = np.abs(significands).astype(np.uint64)
        lowest = int(used.min()) // BITS
        count = (int(used.max()) + int(sizes.max()).bit_length()) // BITS + 1 - lowest
        if count > MAX_LIMBS:
            return None
        shifts = BITS * np.arange(lowest, lowest + count)[:, None, None] - exponents
        down, up = np.maximum(shifts, 0).view(np.uint64), np.maximum(-shifts, 0).view(np.uint64)
        digits = ((sizes >> down) << up) & np.uint64(2**BITS - 1)  # NumPy's long shifts give 0
        return cls(digits.view(np.int64) * np.sign(significands), lowest)

    @classmethod
    def identity(cls, size: int) -> Self:
        return cls(np.eye(size, dtype=np.int64)[None], 0)

    @property
    def T(self) -> Self:
        return type(self)(self.digits.transpose(0, 2, 1), self.lowest)

    def reshape(self, rows: int, columns: int) -> Self:
        return type(self)(self.digits.reshape(len(self.digits), rows, columns), self.lowest)

    def __matmul__(self, other: Self) -> Self:
        (count, rows, terms), (other_count, _, columns) = self.digits.shape, other.digits.shape
        if terms > MAX_TERMS:
            raise ValueError(f"a sum of {terms} products of digits may not be exact")
        left = self.digits.astype(float).reshape(count * rows, terms)
        sums = np.zeros((count + other_count + 1, rows, columns), dtype=np.int64)
        for k, right in enumerate(other.digits.astype(float)):
            sums[k : k + count] += np.dot(left, right).astype(np.int64).reshape(-1, rows, columns)
        return self._carried(sums, self.lowest + other.lowest)

    def __add__(self, other: Self) -> Self:
        lowest = min(self.lowest, other.lowest)
        highest = max(term.lowest + len(term.digits) for term in (self, other))
        sums = np.zeros((highest + 1 - lowest, *self.digits.shape[1:]), dtype=np.int64)
        for term in (self, other):
            sums[term.lowest - lowest :][: len(term.digits)] += term.digits
        return self._carried(sums, lowest)

    def __sub__(self, other: Self) -> Self:
        return self + type(self)(-other.digits, other.lowest)

    def squared_norm(self) -> mpq:
        flat = self.digits.reshape(len(self.digits), -1).astype(float)
        total = 0
        for start in range(0, flat.shape[1], MAX_TERMS):
            block = flat[:, start : start + MAX_TERMS]
            for i, row in enumerate((block @ block.T).astype(np.int64).tolist()):
                total += sum(entry << BITS * (i + j) for j, entry in enumerate(row))
        return total * mpq(2) ** (2 * BITS * self.lowest)

    @classmethod
    def _carried(cls, sums: NDArray[np.int64], lowest: int) -> Self:
        """Bring sums back to digits. The top layers must have room for the carries."""
        for k in range(len(sums) - 1):
            carry = (sums[k] + 2 ** (BITS - 1)) >> BITS
            sums[k] -= carry << BITS
            sums[k + 1] += carry
        used = np.flatnonzero(sums.reshape(len(sums), -1).any(axis=1))
        first, last = (int(used[0]), int(used[-1])) if used.size else (0, 0)
        return cls(sums[first : last + 1], lowest + first)
