"""Guesses the eigenvectors of a symmetric matrix. No proof rests on how good they are."""

from itertools import combinations
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from emulators import Array
from emulators.functions.intervals import nearby

_MOST_SWEEPS = 60


def guessed_eigenvectors(G: Array, bits: int) -> NDArray[Any]:
    """Rows of mpfr, by Jacobi's rotations. G is semidefinite, and in `RealArithmetic`."""
    engine, n = G.engine, len(G)
    with gmpy2.context(precision=bits) as context:
        H = engine.map(lambda x: nearby(x, context), G.stored, object)
        V: NDArray[Any] = np.eye(n, dtype=object) * gmpy2.mpfr(1)
        negligible = gmpy2.div_2exp(H.trace(), bits)
        for _ in range(_MOST_SWEEPS):
            pairs = (pq for pq in combinations(range(n), 2) if abs(H[pq]) > negligible)
            turned = False
            for p, q in pairs:
                engine.load(p)  # lets the time limit act
                _rotate(H, V, p, q)
                turned = True
            if not turned:
                break
    return V


def _rotate(H: NDArray[Any], V: NDArray[Any], p: int, q: int) -> None:
    """Makes H[p, q] zero."""
    gap, twice = H[q, q] - H[p, p], 2 * H[p, q]
    tangent = twice / (gap + gmpy2.copy_sign(gmpy2.hypot(gap, twice), gap))
    c = gmpy2.rec_sqrt(1 + tangent * tangent)
    s, diagonal = c * tangent, (H[p, p] - tangent * H[p, q], H[q, q] + tangent * H[p, q])
    for rows in (H, V):
        rows[p], rows[q] = rows[p] * c - rows[q] * s, rows[p] * s + rows[q] * c
    H[:, p], H[:, q] = H[p], H[q]
    H[p, p], H[q, q] = diagonal
    H[p, q] = H[q, p] = gmpy2.zero()
