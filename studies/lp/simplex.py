"""The primal simplex method with bounds, from any basis, in that basis's own numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from studies.lp.bases import Basis, Numbers

# After so many steps of length 0 in a row, Bland's rule takes over, which cannot cycle.
STALLED = 20


class Simplex:
    """While a limit is violated, the objective is the sum of the violations.

    When `steps` ends, z is not `feasible`, or there is a `ray` from it, or it is optimal.
    `rates` are those of the last objective.
    """

    def __init__(self, basis: Basis, costs: Numbers, lower: Numbers, upper: Numbers, z: Numbers):
        """Missing limits are infinite. What is not basic in z lies on a limit, if it has one."""
        self._basis, self._costs, self._lower, self._upper = basis, costs, lower, upper
        self.z, self.rates = basis.completed(z), costs
        self.feasible, self.ray = False, None

    def steps(self) -> Iterator[None]:
        basis, lower, upper, stalled = self._basis, self._lower, self._upper, 0
        small = basis.negligible
        while True:
            below, above = self.z < lower - small, self.z > upper + small
            self.feasible = not (below.any() or above.any())
            violations = (above.astype(int) - below).astype(self._costs.dtype)
            self.rates = rates = basis.rates(self._costs if self.feasible else violations)
            helpful = (rates < -small) & (self.z < upper) | (rates > small) & (self.z > lower)
            if not helpful.any():
                return
            by_bland = stalled >= STALLED
            entering = int((helpful if by_bland else abs(rates) * helpful).argmax())
            edge: Any = np.zeros_like(self.z)
            edge[entering] = 1 if rates[entering] < 0 else -1
            edge = basis.completed(edge)

            # Each variable stops at the first limit that it meets, be that a violated one.
            rising = np.where(below, lower, np.where(above, np.inf, upper))
            falling = np.where(above, upper, np.where(below, -np.inf, lower))
            stops = np.where(edge > 0, rising, falling)
            blocking = np.flatnonzero((abs(edge) > small) & (abs(stops) < np.inf))
            if not blocking.size:
                self.ray = edge
                return
            lengths = np.maximum((stops[blocking] - self.z[blocking]) / edge[blocking], 0)
            first = blocking[lengths <= lengths.min() + small]
            leaving = int(first[0] if by_bland else first[abs(edge[first]).argmax()])
            length = lengths[blocking == leaving][0]
            self.z = self.z + length * edge
            self.z[leaving] = stops[leaving]
            if leaving != entering:
                basis.exchange(leaving, entering)
            stalled = 0 if length > small else stalled + 1
            yield
