"""The Hermitian eigenproblem, by the symmetric QR algorithm (Golub and Van Loan, §8.3)."""

from typing import Any

import numpy as np

from algorithms.linalg.conventions import with_leading_entry_positive
from algorithms.linalg.deflation import unreduced_blocks
from algorithms.linalg.householder import hessenberg, undo
from algorithms.linalg.mathematical import mathematical
from algorithms.linalg.rotations import Rotations, givens
from algorithms.linalg.typed_numpy import where
from emulators import Array
from emulators.core.scaling import about_one, times_radix


def hermitian(A: Array, lower: bool) -> Array:
    """The matrix that one triangle of A stands for."""
    mirrored = np.tri(len(A), k=-1, dtype=bool)
    whole = where(mirrored.T if lower else mirrored, A.T.conj(), A)
    whole[np.diag_indices(len(A))] = A.diagonal().real
    return whole


@mathematical
def hermitian_eigenpairs(A: Array, vectors: bool) -> tuple[Array, ...]:
    """The eigenvalues, rising, and if asked for, orthonormal eigenvectors as columns."""
    scaled, place = about_one(A)
    reflections, T = hessenberg(scaled)  # which is real and tridiagonal, but for rounding
    d, e = list(T.diagonal().real), list(T.diagonal(-1).real)
    Q = Rotations(A.arithmetic, len(A) * vectors)
    for block in unreduced_blocks(d, e, abs(T.real).max(initial=0), e):
        _step(d, e, block.first, block.last, Q)
    values = A.arithmetic.array(d)
    rising = np.argsort(values)
    values = times_radix(values[rising], place)
    if not vectors:
        return (values,)
    V = undo(reflections, Q.matrix()[rising].T.astype(A.dtype))
    return values, with_leading_entry_positive(V.T)[0].T


def _step(d: list[Any], e: list[Any], first: int, last: int, Q: Rotations) -> None:
    """One implicit QR step: rotations chase a bulge down the diagonal d and its neighbour e."""
    x, bulge = d[first] - _wilkinson_shift(d[last - 1], e[last - 1], d[last]), e[first]
    for k in range(first, last):
        c, s, r = rotation = givens(x, bulge)
        if k > first:
            e[k - 1] = r
        w = s * (d[k + 1] - d[k]) + (c + c) * e[k]
        moved = s * w
        d[k], d[k + 1], e[k] = d[k] + moved, d[k + 1] - moved, c * w - e[k]
        if k + 1 < last:
            x, bulge, e[k + 1] = e[k], s * e[k + 1], c * e[k + 1]
        Q.turn(rotation, k, k + 1)


def _wilkinson_shift(a: Any, b: Any, d: Any) -> Any:
    """The eigenvalue of [a b; b d] that is nearer to d."""
    half_gap = (a - d) / 2
    radius = abs(givens(half_gap, b).r)
    return d - b * (b / (half_gap - radius if half_gap < 0 else half_gap + radius))
