"""Every way for a run to end has a name, and keeps a good point."""

from fractions import Fraction

import numpy as np
import pytest

import precision_lab as pl
from algorithms.karmarkar import METHODS
from precision_lab import Stop

PROBLEM = pl.random_problem(3, 8)
NO_DUAL = pl.random_problem(3, 8, dual_scale=0)


def assert_good_point(run):
    assert isinstance(run.stop, Stop) and run.stop.reason
    assert all(isinstance(entry, Fraction) and entry > 0 for entry in run.x.exact())
    assert len(run.trace["iteration"]) == run.iterations + 1
    assert all(
        value is None or value == value for row in run.trace.rows() for value in row.values()
    )
    assert abs(run.x.exact().sum() - 1) <= run.x.size * run.arithmetic.eps1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("projection", ["normal", "qr"])
@pytest.mark.parametrize(
    "spec",
    [
        "binary:p=2",
        "binary:p=8",
        "bfloat16:round=up",
        "bfloat16:round=stochastic,seed=1",
        "e4m3",
        "e5m2",
        "half:subnormals=off",
        "hex:digits=2",
        "decimal:digits=2",
    ],
)
def test_a_run_in_few_bits_ends_in_a_named_stop(method, projection, spec):
    for problem in (PROBLEM, NO_DUAL):
        options = {"projection": projection, "max_iterations": 40}
        assert_good_point(pl.solve(problem, method, spec, audit=True, **options))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_run_in_a_thousand_bits_ends_in_a_named_stop(method):
    run = pl.solve(pl.random_problem(2, 5), method, "mpmath:p=1000", audit=True)
    assert_good_point(run)
    assert run.stop in (Stop.PRECISION_EXHAUSTED, Stop.NOISE_LEVEL)
    assert abs(run.trace.measurements("objective")[-1]) < (1e-290 if "T" in method else 1e-140)
    assert not run.audit["lemma1"].violations and not run.audit["lemma2"].violations


@pytest.mark.parametrize("method", METHODS)
def test_target(method):
    run = pl.solve(PROBLEM, method, q=6)
    objective = run.trace["objective"]
    assert run.stop is Stop.TARGET
    assert objective[-1] <= objective[0] / 64 < objective[-2]


@pytest.mark.parametrize("method", ["K", "KT"])
def test_precision_exhausted_is_the_first_iterate_that_meets_13(method):
    run = pl.solve(PROBLEM, method, "es1061", noise_test=False)
    met = run.trace["noise"] > run.trace["direction_norm"]  # (13), where E = I
    assert run.stop is Stop.PRECISION_EXHAUSTED
    assert met[-1] and not met[:-1].any()


@pytest.mark.parametrize("method", ["KT", "MT"])
def test_noise_level(method):
    run = pl.solve(NO_DUAL, method, "es1061")
    norms = np.linalg.norm(NO_DUAL.c.astype(float)) * np.linalg.norm(run.x.to_numpy())
    assert run.stop is Stop.NOISE_LEVEL
    assert run.trace["objective"][-1] < 2 * 2.0**-52 * norms < run.trace["objective"][-2]


@pytest.mark.parametrize("method", ["K", "M"])
@pytest.mark.parametrize("spec", ["es1061", "double"])
def test_underflow_of_the_squared_direction(method, spec):
    run = pl.solve(NO_DUAL, method, spec, update="refined")
    assert_good_point(run)
    assert run.stop is Stop.UNDERFLOW
    assert run.trace.measurements("direction_norm")[-1] ** 2 < 2 * run.arithmetic.eps2


def test_under_3_a_long_run_ends_when_its_inverse_is_lost():
    run = pl.solve(NO_DUAL, "M", "es1061")
    assert_good_point(run)
    assert run.stop is Stop.SINGULAR and run.trace["inverse_error"].max() > 1


def test_the_default_limit_ends_a_run_that_nothing_else_would():
    run = pl.solve(pl.random_problem(1, 4, dual_scale=0), "K", "mpmath:p=24")
    assert (run.stop, run.iterations) == (Stop.ITERATION_LIMIT, run.settings.max_iterations)
    assert_good_point(run)


@pytest.mark.parametrize("limit", [0, 3])
def test_iteration_limit(limit):
    run = pl.solve(PROBLEM, max_iterations=limit)
    assert (run.stop, run.iterations) == (Stop.ITERATION_LIMIT, limit)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("spec", "scale"), [("es1061", 10**60), ("es1061", 10**90), ("half", 10**4)]
)
def test_overflow_in_the_data_or_in_the_work(method, spec, scale):
    run = pl.solve(pl.Problem(NO_DUAL.A * scale, NO_DUAL.c), method, spec, audit=True)
    assert (run.stop, run.iterations) == (Stop.OVERFLOW, 0)
    assert_good_point(run)


@pytest.mark.parametrize("method", METHODS)
def test_rows_that_only_rounding_makes_dependent_are_singular(method):
    tiny = Fraction(1, 2**80)
    A = [[1, -1, 1, -1, 0, 0, 0, 0], [1, -1, 1, -1, tiny, -tiny, 0, 0]]
    run = pl.solve(pl.Problem(A, [1, 1, 1, 1, 1, 1, 1, 0]), method, "es1061")
    assert (run.stop, run.iterations) == (Stop.SINGULAR, 0)
    assert run.trace["direction_norm"].mask.all()


@pytest.mark.parametrize("method", METHODS)
def test_a_short_step_past_the_boundary_would_leave_the_simplex(method):
    # The short step is safe in exact arithmetic, but this α rounds to 1, and c_p points at a face.
    problem = pl.Problem([[1, -1, 0, 0]], [0, 0, 0, 1])
    run = pl.solve(problem, method, "single:round=up", step="short", alpha=1 - 2**-40)
    assert run.stop is Stop.LEFT_SIMPLEX
    assert_good_point(run)


def test_a_start_too_small_to_store_is_an_underflow():
    tiny = Fraction(1, 2**40)
    problem = pl.Problem([[1, -1, 0]], [1, 1, 0], [tiny, tiny, 1 - 2 * tiny])
    assert pl.solve(problem, arithmetic="half", audit=True).stop is Stop.UNDERFLOW


def test_a_watcher_ends_the_run():
    run = pl.solve(PROBLEM, watch=lambda state: state.iteration == 2)
    assert (run.stop, run.iterations) == (Stop.REQUESTED, 2)


def test_ctrl_c_keeps_the_run_so_far():
    def interrupt(iteration):
        if iteration == 2:
            raise KeyboardInterrupt

    with pytest.raises(pl.Interrupted) as caught:
        pl.solve(PROBLEM, progress=interrupt)
    run = caught.value.run
    assert (run.stop, run.iterations) == (Stop.INTERRUPTED, 2)
    assert run.trace.rows() == pl.solve(PROBLEM).trace.rows()[:3]
