"""Parlett and Reinsch's balancing: a similarity, with no rounding, that evens a matrix out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def isolating_order(nonzero: NDArray[np.bool_]) -> list[int]:
    """An order of rows and columns that makes triangular as much of both ends as it can."""
    coupled = nonzero & ~np.eye(len(nonzero), dtype=bool)
    front, middle, back = list[int](), np.arange(len(nonzero)), list[int]()
    while True:
        block = coupled[np.ix_(middle, middle)]
        if (alone := ~block.any(1)).any():
            back[:0] = middle[alone].tolist()
        elif (alone := ~block.any(0)).any():
            front += middle[alone].tolist()
        else:
            return [*front, *middle.tolist(), *back]
        middle = middle[~alone]


def balancing_places(places: NDArray[np.float64]) -> Any:
    """From the entries' exponents, the k for which rows and columns of A[i, j]·radix^(kⱼ − kᵢ) have
    about the same largest entries.

    The diagonal counts, which keeps a nearly triangular matrix from being scaled to no purpose.
    """
    k, changed = np.zeros(len(places)), True
    while changed:
        changed = False
        for i in range(len(k)):
            row, column = (places[i] + k).max() - k[i], (places[:, i] - k).max() + k[i]
            if min(row, column) > -np.inf and (step := int((row - column) / 2)):
                k[i], changed = k[i] + step, True
    return k
