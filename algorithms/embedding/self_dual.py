"""The self-dual embedding of min cᵀx, Gx ≥ h, x ≥ 0.

    S₀ = [0 G −h; −Gᵀ 0 c; hᵀ −cᵀ 0]     r = e − S₀e     S = [S₀ r; −rᵀ 0]     q = (0, …, 0, N)
    A = [S −I q]     variables (z, s, t)     z = (y, x, τ, θ)     minimise θ

Ae = 0 and the least θ is 0. There, either τ > 0 and x/τ and y/τ are optimal, or the slack κ of τ
is positive and x or y shows that there is no optimum.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from algorithms.embedding.equilibration import equilibrate
from algorithms.embedding.inequalities import Inequalities, SparseRow

_ZERO = Fraction(0)


@dataclass(frozen=True)
class Parts:
    """A point of the embedding, by name."""

    y: Sequence[mpq]
    x: Sequence[mpq]
    tau: mpq
    theta: mpq
    y_slack: Sequence[mpq]
    x_slack: Sequence[mpq]
    kappa: mpq
    t: mpq


class SelfDual:
    """The problem scaled, made into plain inequalities, and embedded.

    Equations Ex = b become Ex ≥ b and the one further row −eᵀEx ≥ −eᵀb. Likewise free variables
    share one negative part. Splitting each in two would make an iteration up to eight times dearer.
    """

    def __init__(self, problem: Inequalities) -> None:
        self._equal, self._free = problem.equal, problem.free
        m, n = len(problem.G), len(problem.c)
        row_factors, column_factors = equilibrate(problem)
        self.x_units = [mpq(factor / column_factors[n]) for factor in column_factors[:n]]
        self.y_units = [mpq(factor / row_factors[m]) for factor in row_factors[:m]]
        self.objective_unit = mpq(1 / (row_factors[m] * column_factors[n]))

        scaled = [
            {j: factor * a * column_factors[j] for j, a in row.items()}
            for factor, row in zip(row_factors, problem.bordered(), strict=True)
        ]
        if self._equal:
            scaled.insert(m, _negated_sum((scaled[i] for i in self._equal), _weight(self._equal)))
        self.h = [row.pop(n, _ZERO) for row in scaled][:-1]
        for row in scaled:
            if shared := sum(a for j, a in row.items() if j in self._free):
                row[n] = -shared * _weight(self._free)
        *self.G, costs = scaled
        self.c = [costs.get(j, _ZERO) for j in range(n + bool(self._free))]

    def paper_form(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """A and the objective, as arrays of Fractions."""
        m, n = len(self.h), len(self.c)
        N, tau, theta = m + n + 2, m + n, m + n + 1
        above = [(i, m + j, a) for i, row in enumerate(self.G) for j, a in row.items()]
        above += [(i, tau, -h) for i, h in enumerate(self.h)]
        above += [(m + j, tau, c) for j, c in enumerate(self.c)]
        r = [Fraction(1)] * (N - 1)
        for i, j, a in above:
            r[i], r[j] = r[i] - a, r[j] + a
        above += [(i, theta, a) for i, a in enumerate(r)]

        A = np.full((N, 2 * N + 1), _ZERO, dtype=object)
        for i, j, a in above:
            A[i, j], A[j, i] = a, -a
        A[np.arange(N), N + np.arange(N)] = Fraction(-1)
        A[theta, -1] = Fraction(N)
        objective = np.full(2 * N + 1, _ZERO, dtype=object)
        # A power of two changes no iterate. This one starts the objective between 8 and 16, so
        # that ‖c_p‖² does not underflow at once in a format as narrow as half.
        objective[theta] = Fraction(8 * 2 ** (2 * N + 1).bit_length())
        return A, objective

    def parts(self, point: Sequence[mpq]) -> Parts:
        m, tau = len(self.h), len(self.h) + len(self.c)
        z, s = point[: tau + 2], point[tau + 2 : -1]
        return Parts(z[:m], z[m:tau], z[tau], z[tau + 1], s[:m], s[m:tau], s[tau], point[-1])

    def primal(self, x: Sequence[mpq], tau: mpq) -> list[mpq]:
        """x/τ in the variables of the problem that was given."""
        return _unscaled(x, tau, self._free, self.x_units)

    def dual(self, y: Sequence[mpq], tau: mpq) -> list[mpq]:
        """y/τ for the rows of the problem that was given."""
        return _unscaled(y, tau, self._equal, self.y_units)


def _weight(members: Set[int]) -> Fraction:
    """About 1/√k, which keeps a sum of k rows or columns at the size of one."""
    return Fraction(1, 2 ** (len(members).bit_length() // 2))


def _negated_sum(rows: Iterable[SparseRow], weight: Fraction) -> SparseRow:
    total: SparseRow = defaultdict(Fraction)
    for row in rows:
        for j, a in row.items():
            total[j] += a
    return {j: -weight * a for j, a in total.items() if a}


def _unscaled(values: Sequence[mpq], tau: mpq, signed: Set[int], units: list[mpq]) -> list[mpq]:
    negative_part = values[-1] * mpq(_weight(signed)) if signed else 0
    return [
        (values[k] - negative_part if k in signed else values[k]) * unit / tau
        for k, unit in enumerate(units)
    ]
