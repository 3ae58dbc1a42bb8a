"""Eigenvalues and eigenvectors of an enclosed Hermitian matrix, proved whatever the ties.

The eigenvectors are guessed, and what the guess leaves over is bounded.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from algorithms.linalg.conventions import with_leading_entry_positive
from algorithms.linalg.symmetric import hermitian, hermitian_eigenpairs
from emulators import Array
from emulators.functions.intervals import INFINITY, NOUGHT
from studies.truth.enclosed import (
    SHARP,
    array_of,
    guessed,
    norm,
    rational_near,
    reals_of,
    remark_unless,
    unknown_like,
    widened,
)


class NearlyDiagonal:
    """A unitary Q, and falling rationals d with ‖QGQᴴ − diag(d)‖ ≤ distance in Frobenius's norm."""

    def __init__(self, G: Array) -> None:
        self.reals, n = reals_of(G), len(G)
        V = guessed(lambda A: hermitian_eigenpairs(hermitian(A, True), True), G)[1].T.conj()
        # The unitary factor of V is no farther from it than VVᴴ is from I: |σ − 1| ≤ |σ² − 1|.
        Q = widened(V, norm(V @ V.T.conj() - G.arithmetic.eye(n)))
        H = Q @ G @ Q.T.conj()
        d = [rational_near(self.reals, x) for x in H.real.stored.diagonal()]
        H[np.diag_indices(n)] -= array_of(G, d, (n,))
        falling = sorted(range(n), key=d.__getitem__, reverse=True)
        self.Q, self.d, self.distance = Q[falling], [d[i] for i in falling], norm(H)

    def values(self) -> Any:
        """Falling. By Weyl's inequality, each is within the distance of its guess."""
        return widened(array_of(self.Q, self.d, (len(self.d),)), self.distance)

    def vectors(self) -> tuple[Any, Any]:
        """As rows, with any signs, and which of them are known.

        In Q's coordinates, all but one entry of a unit eigenvector make up at most
        η = distance/(gap − distance) of it. So it lies within 2η of an axis.
        """
        down, up, d = self.reals.down, self.reals.up, self.d
        rows, known = unknown_like(self.Q, self.Q.shape), np.zeros(len(d), bool)
        steps = [INFINITY, *(self.reals.ends(a - b)[0] for a, b in pairwise(d)), INFINITY]
        for i, gaps in enumerate(pairwise(steps)):
            room = down.sub(min(gaps), self.distance)
            if room > NOUGHT and (error := up.div(up.mul(self.distance, 2), room)) < SHARP:
                rows[i], known[i] = widened(self.Q[i].conj(), error), True
        return rows, known


def proved_hermitian_eigenpairs(A: Array, vectors: bool) -> tuple[Array, ...]:
    nearly = NearlyDiagonal(A)
    if not vectors:
        return (nearly.values()[::-1].copy(),)
    rows, known = nearly.vectors()
    (rows[known],) = with_leading_entry_positive(rows[known])
    remark_unless(known.all(), A)
    return nearly.values()[::-1].copy(), rows[::-1].T
