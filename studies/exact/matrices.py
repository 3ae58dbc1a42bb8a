"""Exact matrices in whichever of the two forms is quicker. Both give the same values."""

from collections.abc import Sequence
from typing import Protocol, Self

from gmpy2 import mpq

from emulators import Array
from studies.exact.limbs import Limbs
from studies.exact.rationals import Rationals

# With fewer rows, Python's integers beat the fixed cost of NumPy's calls.
LEAST_ROWS_FOR_LIMBS = 16


class ExactMatrix(Protocol):
    """What `Limbs` and `Rationals` have in common."""

    @classmethod
    def identity(cls, size: int) -> Self: ...
    @property
    def T(self) -> Self: ...
    def __matmul__(self, other: Self) -> Self: ...
    def __sub__(self, other: Self) -> Self: ...
    def sum(self) -> mpq: ...
    def squared_norm(self) -> mpq: ...


def exact_matrices(*arrays: Array) -> Sequence[ExactMatrix]:
    """The arrays in one form. A vector becomes a column, and a scalar a 1×1 matrix."""
    rows = [array.shape[0] if array.shape else 1 for array in arrays]
    if max(rows) >= LEAST_ROWS_FOR_LIMBS:
        split = [limbs for limbs in map(Limbs.of, arrays) if limbs is not None]
        if len(split) == len(arrays):
            return split
    return [Rationals.of(array).reshape(m, -1) for array, m in zip(arrays, rows, strict=True)]
