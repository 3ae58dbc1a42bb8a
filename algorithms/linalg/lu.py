"""Gaussian elimination with partial pivoting."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.linalg.triangular import solve_lower, solve_upper
from emulators import Array, add_outer
from emulators.numpy_api.complex_numbers import rough_modulus


@dataclass(frozen=True)
class LU:
    """A[order] = LU, with ones on the diagonal of L. Step j swapped rows j and pivots[j]."""

    pivots: NDArray[np.intp]
    L: Array
    U: Array

    @property
    def order(self) -> NDArray[np.intp]:
        order = list(range(len(self.L)))
        for j, pivot in enumerate(self.pivots.tolist()):
            order[j], order[pivot] = order[pivot], order[j]
        return np.array(order, np.intp)

    @property
    def swaps(self) -> int:
        return int(np.count_nonzero(self.pivots != np.arange(len(self.pivots))))

    def solve(self, b: Array, checked: bool = True) -> Array:
        """The x with Ax = b, for a square A, and a vector or a matrix b."""
        return solve_upper(self.U, solve_lower(self.L, b[self.order]), checked)


def lu(A: Array) -> LU:
    """Factor a matrix of any shape. If its rank is short in this arithmetic, U has a zero pivot."""
    work, pivots = A.copy(), np.arange(min(A.shape))
    for j in range(min(len(A) - 1, A.shape[1])):
        pivots[j] = pivot = j + int(rough_modulus(work[j:, j]).argmax())
        if pivot != j:
            work[[j, pivot]] = work[[pivot, j]]
        if work[j, j] != 0:
            below = slice(j + 1, None)
            work[below, j] = multipliers = work[below, j] / work[j, j]
            work[below, below] = add_outer(work[below, below], -multipliers, work[j, below])
    return unpacked(work, pivots)


def unpacked(both: Array, pivots: NDArray[np.intp]) -> LU:
    """From one matrix with U in it, and L below that."""
    L: Any = np.tril(both[:, : len(pivots)])
    U: Any = np.triu(both[: len(pivots)])
    L[np.diag_indices(len(pivots))] = 1
    return LU(pivots, L, U)
