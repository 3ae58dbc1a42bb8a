"""Singular values and pseudo-inverses of enclosed matrices, proved whatever the ties and zeros.

Both come from G = AᵀA, whose eigenvalues are the squares of s. Its eigenvectors are guessed, and
what the guess leaves over is bounded. Elimination on G finds the zeros, and keeps rationals exact.
"""

from functools import cached_property

import numpy as np
from gmpy2 import mpq

from emulators import Array
from emulators.core.array import wrap
from emulators.functions.intervals import NOUGHT, UNKNOWN, ZERO, Float, Real, Reals, nearby, order
from studies.truth.eigenvectors import guessed_eigenvectors


class ProvedSVD:
    """A `Decomposition` of a finite matrix in `RealArithmetic`."""

    def __init__(self, A: Array, reals: Reals) -> None:
        self.engine, self.reals = A.engine, reals
        self.wide = A.shape[0] < A.shape[1]
        self.tall = A.T if self.wide else A
        self.G = self.tall.T @ self.tall

    @cached_property
    def s(self) -> Array:
        """By Weyl's inequality, each eigenvalue is within the distance of its guess."""
        reals, n = self.reals, len(self.G)
        _, guesses, distance = self._nearby_matrix
        squares = self._widened(self._array(guesses, (n,)), distance)
        values = [reals.sqrt(reals.extreme(True, x, ZERO)) for x in squares.stored]
        if n and order(values[-1], ZERO) != 1 and (basis := self._basis_of_range) is not None:
            values[len(basis) :] = [ZERO] * (n - len(basis))
        return self._array(values, (n,))

    def solve(self, b: Array, rank: int) -> Array:
        inverse = self._inverse_of_g(rank)
        return self.tall @ (inverse @ b) if self.wide else inverse @ (self.tall.T @ b)

    def inverse(self, rank: int) -> Array:
        inverse = self._inverse_of_g(rank) @ self.tall.T
        return inverse.T if self.wide else inverse

    def _inverse_of_g(self, rank: int) -> Array:
        """f(G), where f takes the largest `rank` eigenvalues to 1/λ, and the others to zero."""
        total = self.G.arithmetic.zeros(self.G.shape)
        if not rank:
            return total
        basis = self._basis_of_range
        if basis is None or len(basis) != rank:
            return self._truncated_inverse(rank)
        # For a basis of the range that is orthogonal under G, the pseudo-inverse is Σ vvᵀ/vᵀGv.
        for column in basis:
            v = column - total @ (self.G @ column)
            total = total + v[:, None] * (v / (v @ self.G @ v))
        return total

    def _truncated_inverse(self, rank: int) -> Array:
        """‖f(G) − f(Y)‖ ≤ L‖G − Y‖ in Frobenius's norm, if L bounds f's difference quotients.

        Where the eigenvalues kept are at least a, and the others at most b, L = 1/a(a − b) does.
        """
        Q, guesses, distance = self._nearby_matrix
        reals, down, up = self.reals, self.reals.down, self.reals.up
        a = down.sub(reals.ends(guesses[rank - 1])[0], distance)
        b = up.add(reals.ends(guesses[rank])[1], distance) if rank < len(Q) else NOUGHT
        if not a > b >= NOUGHT:  # to divide by a guess of zero would claim a NaN
            return self._array([UNKNOWN] * Q.size, Q.shape)
        error = up.div(distance, down.mul(a, down.sub(a, b)))
        kept = self._array(guesses[:rank], (rank, 1))
        return self._widened(Q[:rank].T @ (Q[:rank] / kept), error)

    @cached_property
    def _nearby_matrix(self) -> tuple[Array, list[Real], Float]:
        """An orthogonal Q, falling rationals d, and a bound on ‖G − Y‖ for Y = Qᵀ diag(d) Q."""
        G, n = self.G, len(self.G)
        V = self._array(list(map(mpq, guessed_eigenvectors(G, self.reals.bits).flat)), G.shape)
        # The orthogonal factor of V is no farther from it than VVᵀ is from I: |σ − 1| ≤ |σ² − 1|.
        Q = self._widened(V, self._norm(V @ V.T - G.arithmetic.eye(n)))
        H = Q @ G @ Q.T
        guesses = list(map(self._rational_near, H.stored.diagonal()))
        H[np.diag_indices(n)] -= self._array(guesses, (n,))
        falling = sorted(range(n), key=guesses.__getitem__, reverse=True)
        return Q[falling], [guesses[i] for i in falling], self._norm(H)

    @cached_property
    def _basis_of_range(self) -> list[Array] | None:
        """Columns of G's elimination, or None if what is left cannot be told from zero."""
        rest, basis = self.G, list[Array]()
        while True:
            lows = [self.reals.ends(x)[0] for x in rest.stored.diagonal()]
            if max(lows, default=NOUGHT) <= NOUGHT:
                # The rest is semidefinite, so it is zero if its diagonal is.
                return basis if all(order(x, ZERO) == 0 for x in rest.stored.diagonal()) else None
            j = lows.index(max(lows))
            basis.append(rest[j] / rest[j, j])
            rest = rest - rest[j][:, None] * basis[-1]
            rest[j] = rest[:, j] = 0

    def _array(self, entries: list[Real], shape: tuple[int, ...]) -> Array:
        return wrap(self.engine, self.engine.pack(entries, shape))

    def _norm(self, M: Array) -> Float:
        """At least Frobenius's norm."""
        up, total = self.reals.up, NOUGHT
        for x in M.stored.flat:
            total = up.add(total, max(map(up.square, self.reals.ends(x))))
        return up.sqrt(total)

    def _rational_near(self, x: Real) -> Real:
        return x if type(x) is mpq else ZERO if x is UNKNOWN else mpq(nearby(x, self.reals.up))

    def _widened(self, M: Array, radius: Float) -> Array:
        """Each entry gets an error of its own, since one object would stand for one number."""
        low = self.reals.down.minus(radius)
        return M + self._array([self.reals.between(low, radius) for _ in range(M.size)], M.shape)
