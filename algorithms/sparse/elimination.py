"""A sparse system, solved within its band."""

from typing import Any, NamedTuple

import numpy as np

from algorithms.linalg.banded import solve_banded
from algorithms.sparse.segments import Indices
from emulators import Array

MOST_ENTRIES = 10**7  # in the band of the factors


class Band(NamedTuple):
    """Where the entries lie once the rows and the columns are both taken in this order."""

    order: Indices
    rows: Indices
    columns: Indices
    lower: int
    upper: int

    @property
    def entries(self) -> int:
        return len(self.order) * (self.lower + self.upper + 1)

    def transposed(self) -> "Band":
        return Band(self.order, self.columns, self.rows, self.upper, self.lower)

    def solve(self, values: Array, b: Array) -> Array:
        """The x with Ax = b, by elimination with partial pivoting. No place may come twice."""
        bands: Any = np.zeros_like(values, shape=(self.lower + self.upper + 1, len(self.order)))
        bands[self.upper + self.rows - self.columns, self.columns] = values
        return solve_banded(self.lower, self.upper, bands, b[self.order])[np.argsort(self.order)]


def band_of(rows: Indices, columns: Indices, order: Indices) -> Band:
    position = np.argsort(order)
    i, j = position[rows], position[columns]
    return Band(order, i, j, int(np.max(i - j, initial=0)), int(np.max(j - i, initial=0)))
