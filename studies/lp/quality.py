"""How near a point is to optimal, measured exactly on the user's own data."""

from dataclasses import dataclass

from gmpy2 import mpq

from algorithms.embedding import Parts
from studies.lp.embedded import Embedded
from studies.lp.exact_program import Vector, dot, facing, times, violation


@dataclass(frozen=True)
class Candidate:
    """A primal and a dual point of the program as a minimisation. The last three are relative."""

    x: Vector
    y: Vector
    activities: Vector
    reduced_costs: Vector
    objective: mpq
    primal_residual: mpq
    dual_residual: mpq
    gap: mpq

    @property
    def error(self) -> mpq:
        return max(self.primal_residual, self.dual_residual, self.gap)


class Gauge:
    """Each row and column is judged against its own terms, so that no large one hides a small one.

    In those terms a variable counts as 1 + |xⱼ|, but never as more than its unit in the scaled
    problem. Otherwise a point that runs off to infinity would come to look feasible.
    """

    def __init__(self, embedded: Embedded) -> None:
        self._embedded, self._exact = embedded, embedded.exact
        scaled = embedded.self_dual
        self.x_units, self._y_units = embedded.standard.units(scaled.x_units, scaled.y_units)
        self._least_objective = min(scaled.objective_unit, mpq(1))
        self._has_objective = any(scaled.c)

    def of_iterate(self, parts: Parts) -> Candidate:
        x = self._embedded.point(parts.x, parts.tau)
        y = self._embedded.multipliers(parts.y, parts.tau)
        return self.measure(x, y if self._has_objective else [mpq(0)] * len(y))

    def objective_size(self, objective: mpq) -> mpq:
        """With or without the constant, whichever is smaller."""
        return self._least_objective + min(abs(objective), abs(objective - self._exact.constant))

    def measure(self, x: Vector, y: Vector) -> Candidate:
        """x is first moved into its bounds. Each yᵢ must have the sign of a limit of its row."""
        exact = self._exact
        x = [value + violation(value, pair) for value, pair in zip(x, exact.bounds, strict=True)]
        activities = times(exact.rows, x)
        reduced_costs = [c - a for c, a in zip(exact.c, times(exact.columns, y), strict=True)]
        objective = dot(exact.c, x) + exact.constant
        objective_size = self.objective_size(objective)
        x_sizes, y_sizes = _sizes(x, self.x_units), _sizes(y, self._y_units)

        primal, dual, gap = mpq(0), mpq(0), mpq(0)
        for row, activity, sides, y_i in zip(exact.rows, activities, exact.sides, y, strict=True):
            if miss := violation(activity, sides):
                primal = max(primal, _relative(miss, activity + miss, row, x_sizes))
            if y_i:
                gap += abs(y_i * (activity - facing(y_i, sides)))
        for j, d in enumerate(reduced_costs):
            bound = facing(d, exact.bounds[j])
            slackness = None if bound is None else abs(d * (x[j] - bound))
            if not d or slackness == 0:
                continue
            residual = _relative(d, exact.c[j], exact.columns[j], y_sizes)
            # A bound that is very far away tells less than none at all.
            if slackness is None or slackness > abs(d * x[j]) + residual * objective_size:
                dual, slackness = max(dual, residual), abs(d * x[j])
            gap += slackness
        gap /= objective_size
        return Candidate(x, y, activities, reduced_costs, objective, primal, dual, gap)

    def plain_residual(self, point: Candidate, share: mpq) -> mpq:
        """The larger residual, where a variable counts for its value and a share of its size.

        A huge coefficient of a variable that is nearly 0 can hide an error from the other measures.
        """
        exact, worst = self._exact, mpq(0)
        x_sizes, y_sizes = (
            [abs(v) + share * size for v, size in zip(values, _sizes(values, units), strict=True)]
            for values, units in ((point.x, self.x_units), (point.y, self._y_units))
        )
        for row, activity, sides in zip(exact.rows, point.activities, exact.sides, strict=True):
            if miss := violation(activity, sides):
                worst = max(worst, _relative(miss, 1 + abs(activity + miss), row, x_sizes))
        for j, d in enumerate(point.reduced_costs):
            if d and facing(d, exact.bounds[j]) is None:
                worst = max(worst, _relative(d, 1 + abs(exact.c[j]), exact.columns[j], y_sizes))
        return worst


def _sizes(values: Vector, units: Vector) -> list[mpq]:
    return [min(1 + abs(value), unit) for value, unit in zip(values, units, strict=True)]


def _relative(miss: mpq, side: mpq, entries: dict[int, mpq], sizes: Vector) -> mpq:
    size = abs(side) + sum(abs(a) * sizes[k] for k, a in entries.items())
    return abs(miss) / size if size else mpq(1)
