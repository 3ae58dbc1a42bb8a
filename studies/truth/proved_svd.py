"""Singular values, vectors and pseudo-inverses of enclosed matrices, whatever the ties and zeros.

All come from G = AᴴA, whose eigenvalues are the squares of s. Elimination on G finds the zeros,
and keeps rationals exact.
"""

from functools import cached_property
from typing import Any

import numpy as np

from algorithms.linalg.conventions import with_leading_entry_positive
from algorithms.linalg.typed_numpy import zeros_like
from emulators import Array
from emulators.functions.intervals import NOUGHT, ZERO, order
from studies.truth.enclosed import SHARP, array_of, reals_of, remark_unless, unknown_like, widened
from studies.truth.proved_hermitian import NearlyDiagonal


class ProvedSVD:
    """A `Decomposition` of a finite matrix in `RealArithmetic`."""

    def __init__(self, A: Array) -> None:
        self.reals, self.wide = reals_of(A), A.shape[0] < A.shape[1]
        self.tall = A.T.conj() if self.wide else A
        self.G = self.tall.T.conj() @ self.tall

    @cached_property
    def _nearly(self) -> NearlyDiagonal:
        return NearlyDiagonal(self.G)

    @cached_property
    def s(self) -> Any:
        reals, n = self.reals, len(self.G)
        values = [reals.sqrt(reals.extreme(True, x, ZERO)) for x in self._nearly.values().stored]
        if n and order(values[-1], ZERO) != 1 and (basis := self._basis_of_range) is not None:
            values[len(basis) :] = [ZERO] * (n - len(basis))
        return array_of(self.G, values, (n,))

    def triplets(self, vectors: bool, full: bool) -> tuple[Array, ...]:
        """As `singular_triplets` gives them."""
        if not vectors:
            return (self.s,)
        (m, n), (short, known) = self.tall.shape, self._nearly.vectors()
        long, paired = unknown_like(self.tall, (m if full else n, m)), known.copy()
        for i in np.flatnonzero(known):
            if order(self.s[i].element, ZERO) == 1 and _is_sharp(
                row := self.tall @ short[i] / self.s[i]
            ):
                long[i] = row
            else:
                paired[i] = False
        left, right = (short, long) if self.wide else (long, short)
        at, alone = np.flatnonzero(paired), np.flatnonzero(known & ~paired)
        right[at], left[at] = with_leading_entry_positive(right[at], left[at])
        if self.wide:  # its sign would follow that of a partner that is unknown
            short[alone] = unknown_like(short, (n,))
        else:
            (short[alone],) = with_leading_entry_positive(short[alone])
        if paired.all() and len(long) == n + 1:
            long[n] = self._orthogonal_to(long[:n])
        remark_unless(paired.all() and len(long) <= n + 1, self.G)
        return self.s, left.T, right.conj()

    def _orthogonal_to(self, rows: Array) -> Array:
        """The one direction that is left: what they leave of the axis that they cover least."""
        k = int((abs(rows.engine.to_doubles(rows.stored)) ** 2).sum(0).argmin())
        rest = -(rows[:, k].conj() @ rows)
        rest[k] = (rest[k] + 1).real
        return with_leading_entry_positive((rest / np.sqrt(rest[k].real))[None])[0][0]

    def solve(self, b: Array, rank: int) -> Any:
        inverse = self._inverse_of_g(rank)
        return self.tall @ (inverse @ b) if self.wide else inverse @ (self.tall.T.conj() @ b)

    def inverse(self, rank: int) -> Any:
        inverse = self._inverse_of_g(rank) @ self.tall.T.conj()
        return inverse.T.conj() if self.wide else inverse

    def _inverse_of_g(self, rank: int) -> Any:
        """f(G), where f takes the largest `rank` eigenvalues to 1/λ, and the others to zero."""
        total = zeros_like(self.G)
        if not rank:
            return total
        basis = self._basis_of_range
        if basis is None or len(basis) != rank:
            return self._truncated_inverse(rank)
        # For a basis of the range that is orthogonal under G, the pseudo-inverse is Σ vvᴴ/vᴴGv.
        for column in basis:
            v = column - total @ (self.G @ column)
            total = total + v[:, None] * (v.conj() / (v.conj() @ self.G @ v).real)
        return total

    def _truncated_inverse(self, rank: int) -> Any:
        """‖f(G) − f(Y)‖ ≤ L‖G − Y‖ in Frobenius's norm, if L bounds f's difference quotients.

        Where the eigenvalues kept are at least a, and the others at most b, L = 1/a(a − b) does.
        """
        Q, guesses, distance = self._nearly.Q, self._nearly.d, self._nearly.distance
        reals, down, up = self.reals, self.reals.down, self.reals.up
        a = down.sub(reals.ends(guesses[rank - 1])[0], distance)
        b = up.add(reals.ends(guesses[rank])[1], distance) if rank < len(Q) else NOUGHT
        if not a > b >= NOUGHT:  # to divide by a guess of zero would claim a NaN
            return unknown_like(Q, Q.shape)
        error = up.div(distance, down.mul(a, down.sub(a, b)))
        kept = array_of(Q, guesses[:rank], (rank, 1))
        return widened(Q[:rank].T.conj() @ (Q[:rank] / kept), error)

    @cached_property
    def _basis_of_range(self) -> list[Array] | None:
        """Columns of G's elimination, or None if what is left cannot be told from zero."""
        rest, basis = self.G, list[Array]()
        while True:
            diagonal = rest.real.stored.diagonal()
            lows = [self.reals.ends(x)[0] for x in diagonal]
            if max(lows, default=NOUGHT) <= NOUGHT:
                # The rest is semidefinite, so it is zero if its diagonal is.
                return basis if all(order(x, ZERO) == 0 for x in diagonal) else None
            j = lows.index(max(lows))
            row = rest[j] / rest[j, j].real
            basis.append(row.conj())
            rest = rest - rest[j].conj()[:, None] * row
            rest[j] = rest[:, j] = 0


def _is_sharp(row: Array) -> bool:
    reals = reals_of(row)
    ends = (reals.ends(x) for part in (row.real, row.imag) for x in part.stored.flat)
    return all(reals.up.sub(high, low) < SHARP for low, high in ends)
