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
_HUGE = mpq(10) ** 100


@dataclass(frozen=True)
class Answer:
    """Checked exactly: optimal x and y, a feasible x and a ray, or Farkas's multipliers."""

    x: Vector | None = None
    y: Vector | None = None
    ray: Vector | None = None
    farkas: Vector | None = None


def exact_answer(
    exact: ExactProgram, x: Vector, y: Vector, units: Vector, tell: Callable[[], object]
) -> Answer:
    """Any x and y will do, but good ones save steps. `units` are typical sizes of the variables.

    `tell` is called at every step.
    """
    no_multipliers = [mpq(0)] * len(exact.rows)
    if exact.proves_infeasible(no_multipliers):  # two limits cross
        return Answer(farkas=no_multipliers)
    n, limits = len(exact.c), exact.bounds + exact.sides
    costs = np.array([*exact.c, *no_multipliers], object)
    lower = np.array([-np.inf if low is None else low for low, _ in limits], object)
    upper = np.array([np.inf if high is None else high for _, high in limits], object)
    with np.errstate(all="ignore"):
        basic, at_upper = _rough_basis(exact, costs, lower, upper, x, y, units, tell)
    tell()
    start = _on_limits(at_upper, lower, upper)
    simplex = Simplex(ExactBasis(exact, basic), costs, lower, upper, start)
    for _ in simplex.steps():
        tell()

    x, rates = list(map(mpq, simplex.z[:n])), simplex.rates[n:]
    if not simplex.feasible:
        farkas = normalised(list(rates + (simplex.z < lower)[n:] - (simplex.z > upper)[n:]))
        if exact.proves_infeasible(farkas):
            return Answer(farkas=farkas)
    elif simplex.ray is not None:
        ray = normalised(list(simplex.ray[:n]))
        if exact.is_feasible(x) and exact.is_improving_ray(ray):
            return Answer(x, ray=ray)
    elif exact.is_optimal(x, list(rates)):
        return Answer(x, list(rates))
    raise AssertionError("the exact simplex method gave an answer that fails its check")


def _rough_basis(
    exact: ExactProgram,
    costs: Numbers,
    lower: Numbers,
    upper: Numbers,
    x: Vector,
    y: Vector,
    units: Vector,
    tell: Callable[[], object],
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which variables seem basic at the answer, and which others are at their upper limit."""
    units = [unit or mpq(1) for unit in units]
    units += [max((abs(a) * units[j] for j, a in r.items()), default=1) for r in exact.rows]
    n, scales = len(x), np.array(units, object)
    A = np.zeros((len(y), n))
    for i, row in enumerate(exact.rows):
        A[i, list(row)] = _doubles(a * units[j] / units[n + i] for j, a in row.items())
    weights = scales / (abs(costs * scales).max() or 1)
    rates = _doubles(np.array([*(costs[:n] - times(exact.columns, y)), *y], object) * weights)
    z = _doubles(np.array([*x, *times(exact.rows, x)], object) / scales)
    low, high = _doubles(lower / scales), _doubles(upper / scales)

    # Near the optimum, a basic variable is far from its limits and has a small rate.
    room = np.where(low == high, 0, np.minimum(z - low, high - z))
    tableau = Tableau(A)
    tableau.admit(np.argsort(-room / (abs(rates) + 1e-100), kind="stable").tolist())
    start = _on_limits(high - z < z - low, low, high)
    simplex = Simplex(tableau, _doubles(costs * weights), low, high, start)
    for _ in islice(simplex.steps(), ROUGH_STEPS_PER_VARIABLE * len(z)):
        tell()
    # Limits that doubles cannot tell apart are chosen between by the rate.
    return tableau.basic, (simplex.z >= high) & ((high > low) | (simplex.rates < 0))


def _on_limits(at_upper: NDArray[np.bool_], lower: Numbers, upper: Numbers) -> Numbers:
    has_lower, has_upper = lower > -np.inf, upper < np.inf
    return np.where(has_upper & (at_upper | ~has_lower), upper, np.where(has_lower, lower, 0))


def _doubles(values: Iterable[mpq]) -> NDArray[np.float64]:
    finite = (v if abs(v) == np.inf else max(-_HUGE, min(v, _HUGE)) for v in values)
    return np.fromiter(map(float, finite), float)
