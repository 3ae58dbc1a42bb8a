"""Gaussian elimination with partial pivoting."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.linalg.triangular import solve_lower, solve_upper
from emulators import Array, add_outer


@dataclass(frozen=True)
class LU:
    """A[order] = LU, with ones on the diagonal of L."""

    order: NDArray[np.intp]
    swaps: int
    L: Array
    U: Array

    def solve(self, b: Array) -> Array:
        """The x with Ax = b, for a vector or a matrix b."""
        return solve_upper(self.U, solve_lower(self.L, b[self.order]))


def lu(A: Array) -> LU:
    """Factor a square matrix. If it is singular in this arithmetic, U has a zero pivot."""
    n = len(A)
    work, order, swaps = A.copy(), np.arange(n), 0
    for j in range(n - 1):
        pivot = j + int(abs(work[j:, j]).argmax())
        if pivot != j:
            work[[j, pivot]], order[[j, pivot]] = work[[pivot, j]], order[[pivot, j]]
            swaps += 1
        if work[j, j] != 0:
            below = slice(j + 1, n)
            work[below, j] = multipliers = work[below, j] / work[j, j]
            work[below, below] = add_outer(work[below, below], -multipliers, work[j, below])
    L: Any = np.tril(work)
    L[np.diag_indices(n)] = 1
    work[np.tril_indices(n, -1)] = 0
    return LU(order, swaps, L, work)
