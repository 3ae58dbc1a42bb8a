"""The solver of M and MT: M₁ ≈ M⁻¹, kept up by rank-one updates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from algorithms.karmarkar.precision import Precision
from algorithms.karmarkar.scaling import Scaling
from algorithms.karmarkar.solvers import NormalEquations
from algorithms.linalg.cholesky import cholesky, solve_cholesky
from emulators import Array, add_outer


@dataclass(frozen=True)
class RankOneUpdate:
    """The stored values of one update: what Lemma 2 speaks of."""

    symmetric: bool  # formula (3), or else (18)
    g: Array
    a: Array
    a_tilde: Array
    M: Array
    M1: Array
    M_bar: Array
    M1_bar: Array


class LaggedInverse(NormalEquations):
    """Keeps M = AD′²Aᵀ and M₁, and solves in G by eliminating its last row and column."""

    def __init__(
        self,
        A: Array,
        precision: Precision,
        symmetric: bool,
        on_update: Callable[[RankOneUpdate], None] | None = None,
    ) -> None:
        self._A, self._precision = A, precision
        self._symmetric, self._on_update = symmetric, on_update

    def factor(self, scaling: Scaling) -> None:
        self.scaling = scaling
        arithmetic, m = self._precision.arithmetic, self._A.shape[0]
        if scaling.omega is None:
            scaled = self._A * scaling.lagged
            self.M = scaled @ scaled.T
            self.M1 = solve_cholesky(cholesky(self.M), arithmetic.eye(m))
        else:
            omega2 = scaling.omega**2
            self.M, self.M1 = self.M * omega2, self.M1 / omega2
        for i, g in scaling.renewed:
            self._update(self._A[:, i].copy(), g)

        d, s = scaling.B[:m] @ scaling.e2, scaling.e2.sum()
        self.G = G = arithmetic.zeros((m + 1, m + 1))
        G[:m, :m], G[:m, m], G[m, :m], G[m, m] = self.M, d, d, s
        self._d, self._u = d, self.M1 @ d
        self._pivot = _positive(s - d @ self._u)

    def solve(self, r: Array) -> Array:
        w = self.M1 @ r[:-1]
        z = r.copy()
        z[-1] = (r[-1] - self._d @ w) / self._pivot
        z[:-1] = w - self._u * z[-1]
        return z

    def _update(self, a: Array, g: Array) -> None:
        M, M1 = self.M, self.M1
        if self._symmetric:
            row = a_tilde = M1 @ a  # (3)
        else:
            a_tilde, _ = self._precision.solve_refined(M, M1.__matmul__, a)  # (17)
            row = a @ M1  # (18)
        delta = _positive(1 + g * (a @ a_tilde))
        self.M = add_outer(M, g * a, a)
        self.M1 = add_outer(M1, -(g / delta) * a_tilde, row)
        if self._on_update:
            self._on_update(RankOneUpdate(self._symmetric, g, a, a_tilde, M, M1, self.M, self.M1))


def _positive(pivot: Array) -> Array:
    if not pivot > 0:
        raise np.linalg.LinAlgError("the lagged matrix is no longer positive definite")
    return pivot
