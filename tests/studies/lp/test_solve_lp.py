import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from gmpy2 import mpq

from studies.lp import InterruptedLP, embed, solve_lp
from studies.lp.program import MAX_SIZE
from studies.lp.quality import Gauge
from tests.studies.lp.generated import program, random_program

# The optimum is 43 at (2, 6), where the rows are worth 0, 3/2 and 1.
PLANTS = program(
    [3, 5],
    [[1, 0], [0, 2], [3, 2]],
    [(None, 4), (None, 12), (None, 18)],
    maximise=True,
    constant=F(7),
)


def test_results_are_in_the_users_names_and_signs():
    result = solve_lp(PLANTS)
    assert float(result.fun) == pytest.approx(43, rel=1e-14)
    assert result.primal == pytest.approx({"x0": 2, "x1": 6})
    assert result.dual == pytest.approx({"r0": 0, "r1": 1.5, "r2": 1})
    x, y = result.x.exact(), result.y.exact()
    assert result.fun == 3 * x[0] + 5 * x[1] + 7
    assert list(result.activities) == list(PLANTS.A @ x)
    assert list(result.reduced_costs) == list(PLANTS.c - y @ PLANTS.A)


@pytest.mark.parametrize("projection", ["qr", "normal"])
@pytest.mark.parametrize("method", ["K", "M", "KT", "MT"])
def test_every_method_runs_with_trace_and_audits(method, projection):
    result = solve_lp(PLANTS, method, projection=projection, audit=True, tolerance=1e-6)
    assert result.status == "optimal"
    assert result.run.audit["lemma1"].checked == result.run.iterations
    assert bool(result.run.audit["lemma2"].checked) == (method[0] == "M" and projection == "normal")
    trace = result.run.trace
    errors = np.max([trace[name] for name in ("primal_residual", "dual_residual", "gap")], axis=0)
    assert len(errors) == result.run.iterations + 1
    assert errors[result.iteration] == errors.min() == float(result.error)


def test_the_run_goes_past_the_tolerance_unless_told_not_to():
    early = solve_lp(PLANTS, tolerance="1e-4", stop_at_tolerance=True)
    assert early.status == "optimal"
    assert 1e-7 < early.error <= 1e-4
    assert solve_lp(PLANTS, tolerance="1e-4").error < 1e-14


def test_a_tolerance_out_of_reach_gives_the_best_point():
    result = solve_lp(PLANTS, arithmetic="single", tolerance=1e-12)
    assert result.status == "precision-exhausted"
    assert "Precision ran out" in result.message
    assert 1e-12 < result.error < 1e-5


def test_the_short_step_is_given_the_time_that_it_needs():
    assert solve_lp(PLANTS, arithmetic="single", step="short", alpha=0.5).error < 1e-5


def test_limits_and_interruptions_keep_the_best_point():
    limited = solve_lp(PLANTS, max_iterations=3)
    assert limited.status == "iteration-limit"
    assert solve_lp(PLANTS, watch=lambda state: state.iteration == 3).status == "interrupted"

    def press_ctrl_c(state):
        if state.iteration == 3:
            raise KeyboardInterrupt

    with pytest.raises(InterruptedLP) as caught:
        solve_lp(PLANTS, watch=press_ctrl_c)
    assert (caught.value.result.status, caught.value.result.fun) == ("interrupted", limited.fun)


@pytest.mark.parametrize(
    ("lp", "optimum"),
    [
        (program([2], [], [], [(3, 3)]), 6),
        (program([0, 0], [[1, 1]], [(1, 1)]), 0),
        (program([1, -1], [], [], [(-2, 5), (None, 4)]), -6),
        (program([1, 1], [[1, 1], [0, 0]], [(0, 0), (0, 0)]), 0),
        (program([10**400], [[F(1, 10**400)]], [(F(1, 10**800), None)]), 1),
    ],
    ids=["all fixed", "no objective", "no rows", "only zero", "beyond doubles"],
)
def test_programs_at_the_edges(lp, optimum):
    result = solve_lp(lp)
    assert result.status == "optimal"
    assert abs(result.fun - optimum) < 1e-12


def test_the_measures_see_each_kind_of_fault():
    gauge = Gauge(embed(PLANTS))

    def faults(x, y):
        point = gauge.measure([mpq(v) for v in x], [-mpq(v) for v in y])
        return point.primal_residual > 0, point.dual_residual > 0, point.gap

    assert faults([2, 6], [0, 1.5, 1]) == (False, False, 0)
    assert faults([1, 6], [0, 1.5, 1]) == (False, False, mpq(3, 1 + 33))
    assert faults([3, 6], [0, 1.5, 1])[:2] == (True, False)
    assert faults([2, 6], [0, 1, 1])[:2] == (False, True)


def test_the_embedding_is_in_the_papers_form_exactly():
    embedded = embed(random_program(1, 12, 9))
    A, N = embedded.problem.A, embedded.problem.shape[0]
    assert not A.sum(axis=1).any()
    assert np.array_equal(A[:, :N], -A[:, :N].T)
    given = embedded.standard.inequalities
    assert given.equal and given.free
    assert len(given.G) + len(given.c) + 4 == N


def test_results_print_their_digits_and_survive_pickling():
    result = pickle.loads(pickle.dumps(solve_lp(program([1], [[3]], [(1, None)]), "K", "quad")))
    assert str(result.fun).startswith("0." + "3" * 30)
    assert "3" * 30 in repr(result.x)
    assert f"{result.fun:.3f}" == "0.333"
    assert mpq(result.fun) == result.fun.exact() == result.x.sum()


def test_second_bounds_count_towards_the_size():
    n = MAX_SIZE // 2 + 1
    with pytest.raises(ValueError, match=r"too large.*HiGHS"):
        solve_lp(program([1] * n, [], [], [(0, 1)] * n))


@pytest.mark.parametrize("tolerance", [0, -1, 2, float("nan"), "tight", [0.1, 0.2]])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(ValueError, match="tolerance must be a number between 0 and 1"):
        solve_lp(PLANTS, tolerance=tolerance)
