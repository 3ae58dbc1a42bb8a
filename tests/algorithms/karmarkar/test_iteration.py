from fractions import Fraction
from itertools import pairwise

import mpmath
import numpy as np
import pytest

import precision_lab as pl
from algorithms.karmarkar import METHODS
from algorithms.karmarkar.precision import MAX_PASSES, Precision
from benchmarks.solver import solve_in_plain_numpy

PROBLEM = pl.random_problem(4, 12)


def points(problem, method, arithmetic, **options):
    seen = []
    run = pl.solve(problem, method, arithmetic, watch=seen.append, **options)
    return run, [state.x.exact().tolist() for state in seen]


def textbook_points(problem, lagged, step, count):
    """The formulas as printed, with explicit inverses, in mpmath's own matrices."""
    mp = mpmath.mp.clone()
    mp.prec = 400
    (m, n), alpha = problem.shape, mp.mpf(0.9)
    A, c, x = (mp.matrix(part.tolist()) for part in (problem.A, problem.c, problem.x0))
    e, old = mp.ones(n, 1), x.copy()
    for _ in range(count):
        yield list(x)
        D, E2 = mp.diag(x), mp.diag([(old[j] / x[j]) ** 2 for j in range(n)])
        B = mp.ones(m + 1, n)
        B[:m, :] = A * D
        c_p = E2 * (D * c - B.T * (B * E2 * B.T) ** -1 * B * E2 * D * c)
        h = 1 / mp.sqrt(n * (n - 1)) if step == "short" else mp.norm(c_p) / (n * max(c_p))
        Db = D * (e / n - alpha * h * c_p / mp.norm(c_p))
        x, omega = Db / sum(Db), sum(Db[j] / x[j] for j in range(n)) / sum(Db) / n
        old *= omega
        for j in range(n):
            if not (lagged and 0.5 <= (old[j] / x[j]) ** 2 <= 2):
                old[j] = x[j]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("projection", ["normal", "qr"])
@pytest.mark.parametrize("step", ["longest", "short"])
def test_follows_the_textbook_formulas(method, projection, step):
    options = {"step": step, "projection": projection, "max_iterations": 5}
    _, ours = points(PROBLEM, method, "binary:p=200", **options)
    theirs = textbook_points(PROBLEM, method.startswith("M"), step, 6)
    for x, expected in zip(ours, theirs, strict=True):
        assert max(abs(b - a) for a, b in zip(x, expected, strict=True)) < 1e-50


@pytest.mark.parametrize("method", METHODS)
def test_a_run_in_double_equals_the_run_in_mpmath(method):
    problem = pl.random_problem(10, 40)
    (run, xs), (other, other_xs) = (points(problem, method, s) for s in ("double", "mpmath:p=53"))
    assert run.iterations > 5
    assert (xs, run.stop, run.trace) == (other_xs, other.stop, other.trace)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "specs",
    [
        ("es1061", "hex:digits=14"),
        ("es1061", "es1061:kernels=off"),
        ("single", "binary:p=24,emin=-126,emax=127"),
        ("binary:p=80", "mpmath:p=80"),
    ],
    ids=" = ".join,
)
def test_two_specs_of_one_format_give_the_same_bits(method, specs):
    (run, xs), (other, other_xs) = (points(pl.random_problem(2, 6), method, s) for s in specs)
    assert run.iterations > 0
    assert (xs, run.stop, run.trace) == (other_xs, other.stop, other.trace)


@pytest.mark.parametrize("method", METHODS)
def test_runs_on_plain_ndarrays(method):
    last = solve_in_plain_numpy(PROBLEM, method)
    assert type(last.x) is np.ndarray
    assert abs(last.x - PROBLEM.optimum.astype(float)).max() < (1e-9 if "T" in method else 1e-2)


@pytest.mark.parametrize("method", METHODS)
def test_never_changes_an_array_that_it_has_shown(method):
    def arrays(state):
        shown = [state.x, state.v, state.direction.y, state.direction.c_p, *(state.inverse or ())]
        return [array.exact().tolist() for array in shown]

    seen = []
    pl.solve(PROBLEM, method, q=8, watch=lambda state: seen.append((state, arrays(state))))
    assert all(arrays(state) == then for state, then in seen)


@pytest.mark.parametrize("method", ["KT", "MT"])
def test_the_correction_takes_the_error_out_of_an_infeasible_start(method):
    x0 = PROBLEM.x0 + Fraction(1, 10**14) * np.array([1, -1] + [0] * 10)
    trace = pl.solve(pl.Problem(PROBLEM.A, PROBLEM.c, x0), method, q=10).trace
    assert trace["residual"][0] > 5 * trace["bound"][0]
    assert trace["corrected"][0]
    assert trace["residual"][1] < trace["bound"][1]


def test_the_short_step_lowers_karmarkars_potential_by_a_constant():
    _, xs = points(PROBLEM, "K", "double", step="short", alpha=0.25, max_iterations=30)
    potentials = [np.log(float(PROBLEM.c @ x) / np.array(x, dtype=float)).sum() for x in xs]
    assert all(after < before - 1 / 8 for before, after in pairwise(potentials))


def test_a_refinement_that_cannot_converge_ends_at_its_cap():
    double = pl.arithmetic("double")
    precision = Precision(double)
    _, passes = precision.solve_refined(double.eye(2), lambda r: r / 2, double.ones(2))
    assert (passes, precision.capped) == (MAX_PASSES, 1)


@pytest.mark.parametrize("scale", [Fraction(2) ** 10, Fraction(2) ** -16, 0])
def test_a_norm_is_right_where_its_square_is_out_of_range(scale):
    half = pl.arithmetic("half")
    with half.trapping():
        assert Precision(half).norm(half.array([3 * scale, 4 * scale])) == 5 * scale
