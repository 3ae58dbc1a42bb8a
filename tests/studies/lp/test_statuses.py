from fractions import Fraction as F

import numpy as np
import pytest

from studies.lp import solve_lp
from studies.lp.exact_program import ExactProgram
from tests.studies.lp.generated import highs_answer, program, random_program, rescaled

FREE = (None, None)
COARSE = ["single", "half", "bfloat16", "e5m2", "es1061-short"]


def any_status(seed):
    m, n = np.random.default_rng(seed).integers(1, 11, 2)
    return random_program(seed, m, n, feasible=seed % 3 != 1, bounded=seed % 3 == 0)


def largest_over_box(weights, lower, upper):
    ends = [high if w > 0 else low for w, low, high in zip(weights, lower, upper, strict=True)]
    return sum(w * end for w, end in zip(weights, ends, strict=True) if w)  # None would raise


def assert_proved(lp, result):
    """Checks the certificate again, with none of the product's code."""
    proof = result.certificate.exact()
    if result.status == "infeasible":
        least_by_rows = -largest_over_box(-proof, lp.row_lower, lp.row_upper)
        assert largest_over_box(proof @ lp.A, lp.lower, lp.upper) < least_by_rows
        return
    assert lp.sign * (np.array(lp.c) @ proof) < 0
    for x in (result.x.exact(), result.x.exact() + 10**400 * proof):
        limits = zip(lp.lower + lp.row_lower, lp.upper + lp.row_upper, strict=True)
        for value, (low, high) in zip([*x, *lp.A @ x], limits, strict=True):
            assert (low is None or low <= value) and (high is None or value <= high)


@pytest.mark.parametrize("seed", range(60))
def test_random_programs_agree_with_highs(seed):
    lp = any_status(seed)
    status, optimum = highs_answer(lp)
    result = solve_lp(lp, trace=False)
    assert result.status == status
    if status == "optimal":
        assert float(result.fun) == pytest.approx(optimum, rel=1e-9, abs=1e-9)
    else:
        assert_proved(lp, result)


def test_the_random_programs_have_every_status():
    statuses = [highs_answer(any_status(seed))[0] for seed in range(60)]
    assert min(map(statuses.count, ("optimal", "infeasible", "unbounded"))) >= 5


@pytest.mark.parametrize("seed", range(12))
def test_units_make_no_difference(seed):
    lp = any_status(seed)
    status, optimum = highs_answer(lp)
    result = solve_lp(rescaled(lp, seed, powers=5), trace=False)
    assert result.status == status
    assert optimum is None or float(result.fun) == pytest.approx(optimum, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_larger_degenerate_programs_of_uneven_entries(seed):
    lp = random_program(seed, 60, 70, density=0.08, spread=2)
    result = solve_lp(rescaled(lp, seed, powers=3), trace=False)
    assert result.status == "optimal"
    assert float(result.fun) == pytest.approx(highs_answer(lp)[1], rel=1e-8)


@pytest.mark.parametrize("arithmetic", COARSE)
def test_statuses_are_honest_in_few_bits(arithmetic):
    for seed in range(12):
        lp = any_status(seed)
        status, optimum = highs_answer(lp)
        result = solve_lp(lp, arithmetic=arithmetic, trace=False)
        assert result.status in (status, "precision-exhausted")
        if result.success:
            assert abs(result.fun - optimum) < 2 * float(result.tolerance) * (1 + abs(optimum))


TINY = F(1, 10**12)
NEARLY_WITHOUT_OPTIMUM = {
    "far feasible set": (program([1], [[TINY]], [(1, None)]), 10**12),
    "far optimum": (program([-1], [[TINY]], [(None, 1)]), -(10**12)),
    "thin wedge": (program([1, 0], [[1, -1], [-1, 1 + TINY]], [(1, None), (0, None)]), 10**12 + 1),
    "closing wedge": (
        program([0, -1], [[1, -1], [-1, 1 + TINY]], [(None, 0), (None, 1)]),
        -(10**12),
    ),
    "single point": (program([1, 1], [[1, 1], [1, -1]], [(None, 2), (2, None)]), 2),
    "huge box": (program([1], [[1]], [(3, None)], [(-(10**20), 10**20)]), 3),
}


@pytest.mark.parametrize("arithmetic", ["double", *COARSE])
@pytest.mark.parametrize("name", NEARLY_WITHOUT_OPTIMUM)
def test_a_program_with_an_optimum_is_never_said_to_have_none(name, arithmetic):
    lp, optimum = NEARLY_WITHOUT_OPTIMUM[name]
    result = solve_lp(lp, arithmetic=arithmetic, trace=False)
    assert result.status in ("optimal", "precision-exhausted")
    if result.success:
        assert abs(result.fun / optimum - 1) < 4 * result.tolerance


@pytest.mark.parametrize("name", NEARLY_WITHOUT_OPTIMUM)
def test_verify_settles_them(name):
    lp, optimum = NEARLY_WITHOUT_OPTIMUM[name]
    assert solve_lp(lp, verify=True).fun == optimum


@pytest.mark.parametrize(
    ("lp", "status"),
    [
        (program([-1], [], []), "unbounded"),
        (program([1, 1], [["0.1", "-0.3"]], [("0.7", "0.7")], [FREE, FREE]), "unbounded"),
        (program([1, 0], [[1, -1]], [(None, 1)], maximise=True), "unbounded"),
        (program([1], [[0]], [(1, None)]), "infeasible"),
        (program([0, 0], [[1, -1], [1, -1]], [(1, None), (None, 0)]), "infeasible"),
        (program([-1, -1], [[1, -1], [-1, 1]], [(1, None), (1, None)]), "infeasible"),  # has a ray
        (program([-9, 0], [[0, 1], [0, 1]], [("1.001", None), (None, 1)]), "infeasible"),
        (
            program([1, 1], [["0.1", "0.7"], ["0.3", "2.1"]], [(1, 1), (2, 2)], [FREE] * 2),
            "infeasible",
        ),
        (program([1], [[1], [1]], [(1, None), (None, "0.999999")]), "infeasible"),
    ],
    ids=range(9),
)
def test_programs_without_an_optimum_come_with_a_proof(lp, status):
    result = solve_lp(lp)
    assert (result.status, result.fun) == (status, None)
    assert_proved(lp, result)


def test_crossed_bounds_are_infeasible():
    assert solve_lp(program([1], [], [], [(2, 1)])).status == "infeasible"


def test_the_checks_allow_no_slack_at_all():
    exact = ExactProgram(program([-1, 0], [[1, -1], [-1, 1]], [(1, None), (0, None)]))
    assert exact.proves_infeasible([F(1), F(1)])
    assert exact.is_improving_ray([F(1), F(1)])
    for wrong in ([1, 1 + TINY**9], [1 + TINY**9, 1], [-1, -1], [0, 0]):
        assert not exact.proves_infeasible(wrong)
        assert not exact.is_improving_ray(wrong)
        assert not exact.is_feasible(wrong)
