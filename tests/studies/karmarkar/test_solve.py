import pickle
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from math import sqrt

import numpy as np
import pytest

import precision_lab as pl
from algorithms.karmarkar import METHODS

PROBLEM = pl.random_problem(10, 40)
SMALL = pl.random_problem(3, 8)


@dataclass(frozen=True)
class FixedPoint(pl.Arithmetic):
    bits: int

    def round(self, value):
        if abs(value) >= 2**self.bits:
            raise OverflowError
        return round(value / self.eps1) * self.eps1

    @property
    def eps1(self):
        return Fraction(1, 2**self.bits)

    @property
    def eps2(self):
        return self.eps1

    def __str__(self):
        return f"fixed:{self.bits}"


def norm(values):
    return sqrt((values**2).sum())


@pytest.mark.parametrize("spec", ["es1061", "decimal:digits=12"])
@pytest.mark.parametrize("problem", [SMALL, pl.random_problem(18, 22)], ids=repr)
def test_the_trace_holds_the_exact_measurements(spec, problem):
    seen = []
    run = pl.solve(problem, "MT", spec, max_iterations=3, watch=seen.append)
    A, c = (run.arithmetic.array(data).exact() for data in (problem.A, problem.c))
    residuals = [row["residual"] for row in run.trace.rows()]
    assert run.trace.measurements("residual") == run.trace.wide("residual") == residuals
    for row, state in zip(run.trace.rows(), seen, strict=True):
        x, c_p, y, eta = (
            part.exact()
            for part in (state.x, state.direction.c_p, state.direction.y, state.direction.eta)
        )
        M, M1 = (part.exact() for part in state.inverse)
        expected = {
            "distance": norm(x - problem.optimum),
            "objective": c @ x,
            "residual": norm(A @ x),
            "bound": 2 * run.arithmetic.eps1 * norm(A) * norm(x),
            "sum_error": abs(x.sum() - 1),
            "noise": abs(y @ eta) / norm(c_p),
            "direction_norm": norm(c_p),
            "inverse_error": norm(M @ M1 - np.eye(len(M), dtype=int)),
        }
        for name, value in expected.items():
            assert float(row[name]) == pytest.approx(float(value), rel=1e-14, abs=0), name


@pytest.mark.parametrize("spec", ["es1061", "binary:p=30,round=stochastic,seed=3"])
def test_measuring_changes_no_run(spec):
    bare, measured = (
        pl.solve(SMALL, "MT", spec, trace=False),
        pl.solve(SMALL, "MT", spec, audit=True),
    )
    assert bare.iterations == measured.iterations > 3
    assert bare.x.exact().tolist() == measured.x.exact().tolist()


def test_a_column_past_the_range_of_doubles_holds_decimals():
    trace = pl.solve(SMALL, arithmetic="mpmath:p=1200", max_iterations=1).trace
    assert trace["objective"].dtype == float and trace["iteration"].tolist() == [0, 1]
    assert 0 < trace["bound"][-1] < Decimal("1e-350")
    with pytest.raises(KeyError, match="it has iteration, distance"):
        trace["residuals"]


def test_q_climbs_under_3_and_levels_off_under_18():
    symmetric, refined = (
        pl.solve(PROBLEM, "MT", "es1061", update=update).trace["inverse_error"]
        for update in ("symmetric", "refined")
    )
    middle = len(refined) // 2
    assert symmetric[0] == refined[0] < 1e-13
    assert symmetric[-1] > 1e3 * symmetric[middle] and symmetric[-1] > 1e5 * refined[-1]
    assert refined[middle:].max() < 10 * refined[middle] < 1e-8


@pytest.mark.parametrize("method", ["K", "M"])
def test_repair_brings_the_residual_under_its_bound(method):
    run = pl.solve(PROBLEM, method, "es1061")
    before = run.trace.rows()
    repaired = pl.repair(run)
    x = repaired.x.exact()
    bound = 2 * 2**-52 * norm(PROBLEM.A) * norm(x)
    assert run.trace["residual"][-1] > 1e4 * bound
    assert norm(PROBLEM.A @ x) <= bound and x.min() > 0
    assert repaired.trace["residual"][-1] == pytest.approx(norm(PROBLEM.A @ x), rel=1e-14, abs=0)
    assert repaired.repaired and not run.repaired and run.trace.rows() == before


def test_a_point_beyond_repair_says_so():
    # Least squares takes x₁ + x₂ − 2x₃ to 0 from here only by making an entry negative.
    run = pl.solve(pl.Problem([[1, 1, -2]], [1, 0, 0]), "K")
    far = replace(run, x=run.arithmetic.array([0.8, 0.19, 0.01]))
    with pytest.raises(ValueError, match="cannot be repaired, as the next step would leave"):
        pl.repair(far)


def test_repair_keeps_the_data_that_a_stochastic_run_stored():
    problem = pl.Problem(SMALL.A / 3, SMALL.c / 3)
    run = pl.solve(problem, "KT", "binary:p=40,round=stochastic,seed=1", max_iterations=0)
    assert pl.repair(run).trace == run.trace


@pytest.mark.parametrize(("method", "slope"), [("K", 0.5), ("M", 0.5), ("KT", 1), ("MT", 1)])
def test_the_error_scales_as_the_root_of_eps1_or_as_eps1(method, slope):
    coarse, fine = (
        pl.solve(SMALL, method, f"binary:p={p}").trace["residual"][-1] for p in (50, 250)
    )
    assert np.log2(coarse / fine) / 200 == pytest.approx(slope, abs=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_a_users_own_arithmetic_is_solved_traced_and_audited(method):
    run = pl.solve(SMALL, method, FixedPoint(64), audit=True, q=12)
    assert run.stop is pl.Stop.TARGET and "fixed:64" in repr(run)
    assert all((entry * 2**64).denominator == 1 for entry in run.x.exact())
    assert run.trace["distance"][-1] < 1e-2
    assert run.audit["lemma1"].checked == run.iterations
    assert bool(run.audit["lemma2"].checked) == method.startswith("M")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bits", [4, 16, 40])
def test_a_users_own_arithmetic_ends_in_a_named_stop(method, bits):
    run = pl.solve(SMALL, method, FixedPoint(bits), audit=True, max_iterations=60)
    assert isinstance(run.stop, pl.Stop) and run.x.min() > 0


def test_a_run_survives_pickling():
    run = pl.solve(SMALL, audit=True)
    copy = pickle.loads(pickle.dumps(run))
    assert (copy.trace, copy.audit, copy.arithmetic) == (run.trace, run.audit, run.arithmetic)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0}, "alpha must lie strictly between"),
        ({"alpha": 1}, "alpha must lie strictly between"),
        ({"alpha": float("nan")}, "alpha must lie strictly between"),
        ({"method": "TM"}, "choose from K, M, KT, MT"),
        ({"step": "long"}, "choose from longest, short"),
        ({"update": "18"}, "choose from symmetric, refined"),
        ({"projection": "svd"}, "choose from normal, qr"),
        ({"q": 0}, "q must be at least 1"),
        ({"q": 10**9}, "past the limit"),
        ({"max_iterations": -1}, "at least 0"),
        ({"audit": "some"}, "audit must be"),
        ({"arithmetic": "es1016"}, "did you mean 'es1061'"),
        ({"arithmetic": "mpmath:p=9999999"}, "from 2 to"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        pl.solve(SMALL, **options)


def test_an_audit_that_was_not_made_says_how_to_ask_for_it():
    run = pl.solve(pl.random_problem(2, 5), max_iterations=0)
    with pytest.raises(KeyError, match="audit=True"):
        run.audit["lemma1"]


def test_an_alpha_too_small_for_a_double_gets_the_largest_limit():
    run = pl.solve(pl.random_problem(2, 5), alpha=Fraction(1, 10**400), watch=lambda state: True)
    assert run.settings.max_iterations == 100_000
