"""What a case records, against independent runs and exact arithmetic."""

import math
from concurrent.futures import Future
from decimal import Decimal
from fractions import Fraction

import pandas as pd
import pytest

import precision_lab as pl
from studies.sweeps.cases.task import run_task
from studies.sweeps.grid.study import make_study
from studies.sweeps.results.store import Store
from studies.sweeps.running.runner import Sweep
from studies.sweeps.subjects import true_path
from tests.studies.sweeps.sweeping import SMALL_PROGRAM, everything

pytestmark = pytest.mark.slow


class PoolInThisProcess:
    def __init__(self, workers):
        self.count, self.in_flight, self.most_in_flight = workers, 0, 0

    def workers(self):
        return self.count

    def submit(self, task):
        self.in_flight += 1
        self.most_in_flight = max(self.most_in_flight, self.in_flight)
        future = Future()
        future.set_result(run_task(task))
        return future

    def result(self, future):
        self.in_flight -= 1
        return future.result()


def sweep_here(path, pool=None, **settings):
    with Store(path, create=True) as store:
        Sweep(make_study(settings), store).run_on(pool or PoolInThisProcess(1), lambda *_: None)
    return pl.load(path)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = tmp_path_factory.mktemp("cases") / "s.db"
    return sweep_here(path, random="3x8", seeds=2, bits="40:160:40", audit="all")


def test_the_slopes_are_those_of_the_paper(results):
    for method, power in {"K": 0.5, "M": 0.5, "KT": 1, "MT": 1}.items():
        assert results.slopes[method]["objective"] == pytest.approx(power, abs=0.1)
        assert results.slopes[method]["residual"] == pytest.approx(power, abs=0.1)


def test_a_case_is_the_run_that_solve_gives(results):
    for row in results[::5]:
        problem = pl.random_problem(3, 8, row["seed"])
        run = pl.solve(problem, row["method"], row["arithmetic"], audit="all")
        x = results.point(row)
        assert list(x) == list(run.x.exact())
        assert (row["stop"], row["iterations"]) == (run.stop, run.iterations)
        assert all(
            results.trace(row).measurements(name) == run.trace.measurements(name)
            for name in run.trace
        )
        assert row["lemma1_worst"] == run.audit["lemma1"].worst
        assert row["lemma2_checked"] == run.audit["lemma2"].checked
        errors = [abs(problem.c @ x), math.hypot(*problem.A @ x), math.hypot(*x - problem.optimum)]
        found = [row["objective"], row["residual"], row["distance"]]
        assert found == pytest.approx(errors, rel=1e-14, abs=0)


@pytest.mark.parametrize("method", ["K", "MT"])
def test_the_path_is_that_of_a_still_higher_precision(results, method):
    row = next(r for r in results if r["method"] == method and r["bits"] == 80)
    paths = [], []
    for spec, points in zip(("binary:p=80", "mpmath:p=1500"), paths, strict=True):
        watch = lambda state, points=points: points.append(state.x.exact())  # noqa: E731
        pl.solve(
            pl.random_problem(3, 8), method, spec, max_iterations=row["iterations"], watch=watch
        )
    errors = [float(max(abs(x - true) / true)) for x, true in zip(*paths, strict=True)]
    distances = [math.hypot(*x - true) for x, true in zip(*paths, strict=True)]
    assert list(results.trace(row)["path_error"]) == pytest.approx(errors, rel=1e-12, abs=0)
    assert list(results.trace(row)["path_distance"]) == pytest.approx(distances, rel=1e-12, abs=0)
    assert row["departure"] == next((k for k, e in enumerate(errors) if e > 0.01), None)
    assert row["path_error"] == pytest.approx(errors[-1], rel=1e-12, abs=0)


def test_some_run_leaves_the_true_path(results):
    assert any(row["departure"] for row in results)


def test_pandas_takes_the_rows(results):
    frame = pd.DataFrame(results)
    assert len(frame) == 32
    assert frame["objective"].dtype == frame["eps1"].dtype == float
    assert list(frame["eps1"][:2]) == [2.0**-39, 2.0**-79]
    assert results.trace(frame.iloc[3]) == results.trace(3)


def test_a_true_path_is_computed_once_and_few_cases_are_in_flight(tmp_path, monkeypatch):
    computed, original = [], true_path._true_path
    monkeypatch.setattr(true_path, "_true_path", lambda *a: computed.append(a) or original(*a))
    pool = PoolInThisProcess(2)
    sweep_here(tmp_path / "s.db", pool, random="2x5", methods="KT", seeds=6, bits="20:50:15")
    assert len(computed) == 6
    assert pool.most_in_flight == 4


def test_a_wider_grid_gives_the_rows_of_a_fresh_run(tmp_path):
    grid = {"random": "2x5", "methods": "M,KT", "bits": "30,45,300", "seeds": 2}
    sweep_here(tmp_path / "a.db", random="2x5", methods="KT", bits=45)
    widened, fresh = (sweep_here(tmp_path / name, **grid) for name in ("a.db", "b.db"))
    assert everything(widened) == everything(fresh)
    assert {row["bits"]: row["reference_bits"] for row in fresh} == {30: 576, 45: 576, 300: 1088}


def test_asking_for_more_of_a_case_keeps_what_it_had(tmp_path):
    grid = {"random": "2x5", "methods": "M", "bits": 40}
    sweep_here(tmp_path / "a.db", **grid, audit=False)
    both = sweep_here(tmp_path / "a.db", **grid, true_path=False)
    assert both == sweep_here(tmp_path / "b.db", **grid)


def test_errors_at_2000_bits_are_stored_fitted_and_drawn(tmp_path):
    grid = {"random": "1x3", "methods": "KT", "bits": "1500,2000", "audit": False}
    results = sweep_here(tmp_path / "s.db", **grid, true_path=False)
    row = results[-1]
    exact = abs(pl.random_problem(1, 3).c @ results.point(row))
    assert 0 < row["objective"] < Decimal("1e-590")
    assert abs(Fraction(row["objective"]) / exact - 1) < 1e-18
    assert results.slopes["KT"]["objective"] == pytest.approx(1, abs=0.05)
    assert min(results.plot().axes[0].lines[1].get_ydata()) == row["log10_objective"]


def test_a_breakdown_is_recorded_and_left_out(tmp_path):
    results = sweep_here(tmp_path / "s.db", random="3x8", methods="KT", arithmetics="e4m3,double")
    assert [row["stop"] for row in results] == ["overflow", "noise-level"]
    ((case, reason),) = results.fits["KT"]["objective"].left_out
    assert (case.arithmetic, reason) == ("e4m3", pl.Stop.OVERFLOW.reason)


def test_each_stochastic_case_starts_afresh(tmp_path):
    used = pl.arithmetic("single:round=stochastic")
    used.ones(5) / 3
    results = sweep_here(tmp_path / "s.db", random="3x8", methods="K,KT", arithmetics=used, seeds=2)
    for row in results:
        run = pl.solve(pl.random_problem(3, 8, row["seed"]), row["method"], str(used))
        assert list(results.point(row)) == list(run.x.exact())


def test_a_seed_with_no_other_use_picks_the_random_stream(tmp_path):
    problem, specs = pl.random_problem(3, 8), "double,single:round=stochastic"
    grid = {"problems": problem, "methods": "KT", "arithmetics": specs, "seeds": [4, 5]}
    results = sweep_here(tmp_path / "s.db", **grid)
    assert [row["seed"] for row in results] == [None, 4, 5]
    assert make_study(grid).size == 3
    run = pl.solve(problem, "KT", "single:round=stochastic,seed=5")
    assert list(results.point(2)) == list(run.x.exact())


def test_a_linear_program_is_measured_against_its_optimum(tmp_path):
    (tmp_path / "small.mps").write_text(SMALL_PROGRAM)
    grid = {"problems": tmp_path / "small.mps", "methods": "KT", "bits": "40:100:30"}
    results = sweep_here(tmp_path / "s.db", **grid)
    for row in results:
        error = abs(sum(results.point(row)) - Fraction(2, 5))
        assert (row["stop"], row["optimum"]) == ("optimal", 0.4)
        assert abs(row["objective"] - error) <= row["truth_error"] + 1e-15 * error
        assert row["truth_error"] < 1e-9 * row["eps1"]
        assert 0 < results.trace(row)["path_error"][1] < 1e3 * row["eps1"]

    (tmp_path / "small.mps").write_text(SMALL_PROGRAM.replace("Y B 7", "Y B 8"))
    with pytest.raises(ValueError, match=r"problem 'small\.mps' is not the one that .*s\.db holds"):
        sweep_here(tmp_path / "s.db", **grid)
    assert pl.load(tmp_path / "s.db") == results


def test_an_infeasible_program_has_no_slope(tmp_path):
    bounded = SMALL_PROGRAM.replace("ENDATA", "BOUNDS\n UP B X 0.1\n UP B Y 0.1\nENDATA")
    (tmp_path / "none.mps").write_text(bounded)
    results = sweep_here(tmp_path / "s.db", problems=tmp_path / "none.mps", methods="KT", bits=53)
    assert results[0]["stop"] == "infeasible"
    assert results[0]["left_out"] == "the problem is infeasible, so it has no optimum"
    results.report(tmp_path / "page.html")
    assert "has no optimum" in (tmp_path / "page.html").read_text(encoding="utf-8")
