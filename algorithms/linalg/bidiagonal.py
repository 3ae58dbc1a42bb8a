"""The singular value decomposition, by Golub and Kahan's algorithm (Golub and Van Loan, §8.6)."""

from typing import Any

import numpy as np

from algorithms.linalg.conventions import with_leading_entry_positive
from algorithms.linalg.deflation import unreduced_blocks
from algorithms.linalg.householder import Reflection, onto_first_axis, undo
from algorithms.linalg.mathematical import mathematical
from algorithms.linalg.rotations import Rotation, Rotations, givens
from algorithms.linalg.typed_numpy import eye_like
from emulators import Array
from emulators.core.scaling import about_one, times_radix


@mathematical
def singular_triplets(A: Array, vectors: bool, full: bool) -> tuple[Array, ...]:
    """s, falling, and if asked for U and Vᴴ with A = U diag(s) Vᴴ, which `full` makes square."""
    is_wide, (scaled, place) = A.shape[0] < A.shape[1], about_one(A)
    tall = scaled.T.conj() if is_wide else scaled
    B = _Bidiagonal(tall, vectors)
    B.diagonalise()
    signed = A.arithmetic.array(B.d)
    falling = np.argsort(-abs(signed))
    s = times_radix(abs(signed)[falling], place)
    if not vectors:
        return (s,)
    m, n = tall.shape
    U = eye_like(A, m, m if full else n)
    U[:n, :n] = np.where((signed < 0)[:, None], -B.U.matrix(), B.U.matrix())[falling].T
    U, V = undo(B.left, U).T, undo(B.right, B.V.matrix()[falling].T.astype(A.dtype)).T
    return s, *with_fixed_signs(*((V, U) if is_wide else (U, V)))


def with_fixed_signs(U: Array, V: Array) -> tuple[Array, Array]:
    """U and Vᴴ, from the singular vectors as rows. Each right one sets its partner's sign."""
    k = min(len(U), len(V))
    U, V = U.copy(), V.copy()
    V[:k], U[:k] = with_leading_entry_positive(V[:k], U[:k])
    (U[k:],), (V[k:],) = with_leading_entry_positive(U[k:]), with_leading_entry_positive(V[k:])
    return U.T, V.conj()


class _Bidiagonal:
    """The real diagonal d and superdiagonal e that reflections leave of a tall matrix.

    U and V gather the rotations that follow, from the left and from the right.
    """

    def __init__(self, A: Array, vectors: bool) -> None:
        self.d: list[Any] = []
        self.e: list[Any] = []
        self.left, self.right = list[Reflection](), list[Reflection]()
        self.U, self.V = (Rotations(A.arithmetic, A.shape[1] * vectors) for _ in range(2))
        self.arithmetic, rest = A.arithmetic, A
        for j in range(A.shape[1]):
            reflection, entry = onto_first_axis(rest[:, 0], j)
            self.d.append(entry)
            rest = rest[:, 1:]
            if reflection:
                self.left.append(reflection)
                rest = reflection.reflect(rest)
            if rest.shape[1]:
                reflection, entry = onto_first_axis(rest[0].conj(), j + 1)
                self.e.append(entry)
                rest = rest[1:]
                if reflection:
                    self.right.append(reflection)
                    rest = reflection.reflect_columns(rest)

    def diagonalise(self) -> None:
        size = abs(self.arithmetic.array(self.d + self.e)).max(initial=0)
        for first, last, _, floor in unreduced_blocks(self.d, self.e, size):
            zero = next((k for k in range(first, last) if abs(self.d[k]) <= floor), None)
            if zero is None:
                self._step(first, last)
            else:
                self._clear_row(zero, last)

    def _step(self, first: int, last: int) -> None:
        """One implicit QR step on BᵀB: rotations from both sides chase a bulge down B."""
        d, e = self.d, self.e
        shift, top = _smaller_singular_value(d[last - 1], e[last - 1], d[last]), abs(d[first])
        scale = max(top, shift)  # so that the squares stay in range
        x, bulge = (top - shift) * ((top + shift) / scale), d[first] / scale * e[first]
        for k in range(first, last):
            c, s, r = _turned(x, bulge, self.V, k, k + 1)
            if k > first:
                e[k - 1] = r
            x, e[k] = c * d[k] + s * e[k], c * e[k] - s * d[k]
            bulge, d[k + 1] = s * d[k + 1], c * d[k + 1]
            c, s, d[k] = _turned(x, bulge, self.U, k, k + 1)
            e[k], d[k + 1] = c * e[k] + s * d[k + 1], c * d[k + 1] - s * e[k]
            if k + 1 < last:
                x, bulge, e[k + 1] = e[k], s * e[k + 1], c * e[k + 1]

    def _clear_row(self, row: int, last: int) -> None:
        """A zero on the diagonal would stop the bulge. Its row is cleared, which splits B."""
        d, e, zero = self.d, self.e, self.arithmetic.array(0)
        bulge, d[row], e[row] = e[row], zero, zero
        for k in range(row + 1, last + 1):
            c, s, d[k] = _turned(d[k], bulge, self.U, k, row)
            if k < last:
                bulge, e[k] = -(s * e[k]), c * e[k]


def _turned(a: Any, b: Any, rows: Rotations, p: int, q: int) -> Rotation:
    rows.turn(rotation := givens(a, b), p, q)
    return rotation


def _smaller_singular_value(f: Any, g: Any, h: Any) -> Any:
    """Of [f g; 0 h]."""
    f, h = abs(f), abs(h)
    twice_larger = np.hypot(f + h, g) + np.hypot(f - h, g)
    return (f + f) * (h / twice_larger)
