"""From a point near the optimum to the exact answer: an optimal vertex, or a certificate."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from studies.lp.bases import ExactBasis, Numbers, Tableau
from studies.lp.exact_program import ExactProgram, Vector, normalised, times
from studies.lp.simplex import Simplex

ROUGH_STEPS_PER_VARIABLE = 20
MOST_REFINEMENTS = 4
# Magnified numbers are cut down to these, so that their rounding errors stay negligible.
_FARTHEST_LIMIT, _DEAREST_COST, _HUGE = 10**9, 10**5, 10**100

Choice = NDArray[np.bool_]  # of some of the variables z = (x, Ax)


@dataclass(frozen=True)
class Answer:
    """Checked exactly: optimal x and y, a feasible x and a ray, or Farkas's multipliers."""

    x: Vector | None = None
    y: Vector | None = None
    ray: Vector | None = None
    farkas: Vector | None = None


class Crossover:
    """Doubles find a basis, on the program and then on its magnified errors. Rationals finish."""

    def __init__(
        self, exact: ExactProgram, x: Vector, y: Vector, units: Vector, tell: Callable[[], object]
    ) -> None:
        """Any x and y will do, but good ones save steps. `units` are the variables' usual sizes.

        `tell` is called at every step.
        """
        self.exact, self._tell, limits = exact, tell, exact.bounds + exact.sides
        self._found: Answer | None = None
        self._costs = np.array([*exact.c, *[mpq(0)] * len(y)], object)
        self._lower = np.array([-np.inf if low is None else low for low, _ in limits], object)
        self._upper = np.array([np.inf if high is None else high for _, high in limits], object)
        units = [unit or mpq(1) for unit in units]
        units += [max((abs(a) * units[j] for j, a in r.items()), default=1) for r in exact.rows]
        self._units, A = np.array(units, object), np.zeros((len(y), len(x)))
        for i, row in enumerate(exact.rows):
            A[i, list(row)] = _doubles(a * units[j] / units[len(x) + i] for j, a in row.items())
        self._tableau = Tableau(A)
        with np.errstate(all="ignore"):
            self._simplex = self._refined(self._first_basis(x, y))
        self._steps = self._simplex.steps()

    def answer(self, most_steps: int | None = None) -> Answer | None:
        """None if it takes more exact steps than that. Another call goes on from there."""
        self._found = self._found or self._finished(most_steps)
        return self._found

    def _finished(self, most_steps: int | None) -> Answer | None:
        exact, simplex, n = self.exact, self._simplex, len(self.exact.c)
        if exact.proves_infeasible(no_multipliers := [mpq(0)] * len(exact.rows)):  # limits cross
            return Answer(farkas=no_multipliers)
        for taken, _ in enumerate(self._steps, 1):
            self._tell()
            if taken == most_steps:
                return None
        x, rates = list(map(mpq, simplex.z[:n])), simplex.rates[n:]
        if not simplex.feasible:
            below, above = (simplex.z < self._lower)[n:], (simplex.z > self._upper)[n:]
            if exact.proves_infeasible(farkas := normalised(list(rates + below - above))):
                return Answer(farkas=farkas)
        elif simplex.ray is not None:
            ray = normalised(list(simplex.ray[:n]))
            if exact.is_feasible(x) and exact.is_improving_ray(ray):
                return Answer(x, ray=ray)
        elif exact.is_optimal(x, list(rates)):
            return Answer(x, list(rates))
        raise AssertionError("the exact simplex method gave an answer that fails its check")

    def _first_basis(self, x: Vector, y: Vector) -> Choice:
        """Near the optimum, a basic variable is far from its limits and has a small rate."""
        exact, units = self.exact, self._units
        weights = units / (abs(self._costs * units).max() or 1)
        reduced_costs = self._costs[: len(x)] - times(exact.columns, y)
        rates = _doubles(np.array([*reduced_costs, *y], object) * weights)
        z = _doubles(np.array([*x, *times(exact.rows, x)], object) / units)
        low, high = _doubles(self._lower / units), _doubles(self._upper / units)
        room = np.where(low == high, 0, np.minimum(z - low, high - z))
        self._tableau.admit(np.argsort(-room / (abs(rates) + 1e-100), kind="stable").tolist())
        return self._in_doubles(_doubles(self._costs * weights), low, high, high - z < z - low)

    def _in_doubles(self, costs: Numbers, low: Numbers, high: Numbers, at_upper: Choice) -> Choice:
        """Improves the tableau's basis, and gives the variables that end at their upper limit."""
        simplex = Simplex(self._tableau, costs, low, high, _on_limits(at_upper, low, high))
        for _ in islice(simplex.steps(), ROUGH_STEPS_PER_VARIABLE * len(costs)):
            self._tell()
        # Limits that doubles cannot tell apart are chosen between by the rate.
        return (simplex.z >= high) & ((high > low) | (simplex.rates < 0))

    def _refined(self, at_upper: Choice) -> Simplex:
        """Iterative refinement, after Gleixner, Steffy and Wolter: an exact step is very dear."""
        lower, upper, units = self._lower, self._upper, self._units
        for _ in range(MOST_REFINEMENTS):
            self._tell()
            basis = ExactBasis(self.exact, self._tableau.basic)
            simplex = Simplex(basis, self._costs, lower, upper, _on_limits(at_upper, lower, upper))
            low, high = (lower - simplex.z) / units, (upper - simplex.z) / units
            rates = basis.rates(self._costs) * units
            miss = max(low.max(), -high.min(), 0)
            gain = abs(rates)[(rates < 0) & (high > 0) | (rates > 0) & (low < 0)].max(initial=0)
            if not (miss or gain):
                break
            low, high = (_doubles(side / (miss or 1), _FARTHEST_LIMIT) for side in (low, high))
            costs = _doubles(rates / (gain or abs(rates).max() or 1), _DEAREST_COST)
            before = self._tableau.basic.copy(), at_upper
            at_upper = self._in_doubles(costs, low, high, at_upper)
            if np.array_equal(before, (self._tableau.basic, at_upper)):
                break
        return simplex


def _on_limits(at_upper: Choice, lower: Numbers, upper: Numbers) -> Numbers:
    has_lower, has_upper = lower > -np.inf, upper < np.inf
    return np.where(has_upper & (at_upper | ~has_lower), upper, np.where(has_lower, lower, 0))


def _doubles(values: Iterable[mpq], most: int = _HUGE) -> NDArray[np.float64]:
    finite = (v if abs(v) == np.inf else max(-most, min(v, most)) for v in values)
    return np.fromiter(map(float, finite), float)
