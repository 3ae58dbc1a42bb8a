"""SciPy's root finders and integrators: tolerances, failures, results and fallbacks."""

import math
import os
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import optimize, sparse, special
from scipy.integrate import solve_ivp

import precision_lab as pl
from tests.studies.emulation.scipy_idioms import ground, pendulum
from tests.studies.emulation.test_scipy_idioms import Fixed

pytestmark = pytest.mark.filterwarnings("error")

PROBLEMS = [
    (lambda x: x * x - 2, 0, 2),
    (lambda x: math.cos(x) - x, 1, 0),
    (lambda x: x**3 - 2 * x - 5, -1, 4),
    (lambda x: math.exp(x) - 1, -1, 2),
    (lambda x: math.atan(30 * (x - 0.3)), -2, 5),
    (lambda x: -1 if x < 0.3 else 1, 0, 1),
]


@pytest.mark.parametrize(("f", "a", "b"), PROBLEMS)
def test_brentq_takes_the_steps_of_scipy(f, a, b):
    root, ours = pl.emulate(optimize.brentq, "double")(f, a, b, full_output=True)
    theirs = optimize.brentq(f, a, b, full_output=True)[1]
    assert type(ours) is optimize.RootResults
    assert abs(root - theirs.root) < 1e-15
    assert {**ours, "root": 0} == {**theirs, "root": 0}


@pytest.mark.parametrize(("f", "a", "b"), PROBLEMS)
@pytest.mark.parametrize(
    "spec", ["half", "half:round=up", "half:round=stochastic", "bfloat16", "decimal:digits=3"]
)
def test_brentq_ends_in_short_formats(f, a, b, spec):
    root, eps1 = pl.emulate(optimize.brentq, spec)(f, a, b), float(pl.arithmetic(spec).eps1)
    assert float(root) == pytest.approx(optimize.brentq(f, a, b), rel=8 * eps1, abs=eps1)


def test_brentq_ends_where_its_tolerance_underflows():
    root = pl.emulate(optimize.brentq, "half")(lambda x: 1 if x > 0 else -1, -1, 2)
    assert abs(root) <= 2.0**-24


def test_roots_have_seventy_digits():
    def roots():
        newton = optimize.newton(lambda x: math.cos(x) - x, 1, tol=1e-72)
        return optimize.brentq(lambda x: math.cos(x) - x, 0, 1), newton

    with mpmath.workdps(90):
        true = mpmath.findroot(lambda x: mpmath.cos(x) - x, 1)
        assert all(abs(x.to_mpmath() - true) < 1e-70 for x in pl.emulate(roots, "binary:p=256")())


def test_only_an_rtol_that_neither_has_a_use_for_is_refused():
    def root(rtol):
        return optimize.brentq(lambda x: x * x - 2, 0, 2, xtol=1e-40, rtol=float(rtol))

    assert abs(pl.emulate(root, "quad")(1e-30) ** 2 - 2) < 1e-29
    assert abs(pl.emulate(root, "half")(1e-10) ** 2 - 2) < 1e-2
    for spec, rtol in (("double", 1e-16), ("single", 1e-16), ("quad", 1e-40)):
        with pytest.raises(ValueError, match="rtol too small"):
            pl.emulate(root, spec)(rtol)


def refuses(*_):
    raise TypeError("my own")


@pytest.mark.parametrize(
    "mistake",
    [
        lambda x: optimize.brentq(math.cos, 0, x),
        lambda x: optimize.brentq(math.cos, x, 3, maxiter=2),
        lambda x: optimize.brentq(math.cos, x, 3, xtol=0),
        lambda x: optimize.brentq(lambda t: math.nan, x, 3),
        lambda x: optimize.brentq(refuses, x, 3),
        lambda x: optimize.root_scalar(refuses, bracket=[x, 3]),
        lambda x: optimize.root_scalar(math.cos, bracket=[0, x]),
        lambda x: optimize.newton(refuses, x),
        lambda x: optimize.newton(lambda t: t * t + 1, 0 * x, lambda t: 2 * t),
        lambda x: solve_ivp(refuses, (0, 1), [x]),
        lambda x: solve_ivp(pendulum, (0, 1), [x, 0], t_eval=[2]),
    ],
)
def test_mistakes_raise_what_scipy_raises(mistake):
    with pytest.raises(Exception) as plain:
        mistake(0.5)
    with pytest.raises(plain.type) as ours:
        pl.emulate(mistake, "single")(0.5)
    assert str(ours.value) == str(plain.value)


def test_a_compiled_method_does_not_send_the_next_call_to_double():
    last = pl.emulate(lambda x, way: solve_ivp(pendulum, (0, 1), [x, 0], way).y[0, -1], "single")
    with pytest.warns(pl.LeftArithmeticWarning, match="solve_ivp"):
        in_double = last(0.5, "LSODA")
    assert float(in_double) == pytest.approx(float(last(0.5, "RK45")), rel=1e-2)


def test_compiled_code_in_a_callback_is_named_itself():
    with pytest.warns(pl.LeftArithmeticWarning, match="j0"):
        pl.emulate(lambda x: solve_ivp(lambda t, y: special.j0(y), (0, 1), [x]), "single")(0.5)


def swing(x):
    return solve_ivp(pendulum, (0, 9), [x, 0], events=ground, args=(1.0,), dense_output=True)


@pytest.mark.parametrize("spec", ["half", "single", "es1061", "decimal:digits=6,round=down"])
def test_the_result_of_solve_ivp_is_usable(spec):
    ours, theirs = pl.emulate(swing, spec)(0.5), swing(0.5)
    assert type(ours) is type(theirs)
    assert (ours.status, ours.y.arithmetic) == (1, pl.arithmetic(spec))
    assert np.allclose(ours.t_events[0], theirs.t_events[0], rtol=2e-2)
    assert np.allclose(ours.sol([0.5, 1]), theirs.sol([0.5, 1]), rtol=2e-2)
    assert np.allclose(ours.sol(1), theirs.sol(1), rtol=2e-2)
    assert ours.message in repr(ours)


def test_whole_results_are_measured_and_printed():
    def both(x):
        found = optimize.root_scalar(lambda t: t * t - x, bracket=[0, 2])
        assert "converged: True" in str(found)
        return swing(x), found

    table = pl.compare(both, 0.5, arithmetics="double")
    assert table.truth.established, table.truth.method
    assert table[0].normwise_error < 1e-9


def test_nextafter_has_a_meaning_in_every_engine():
    def gaps(x):
        points = np.array([1, -1, 3 * x])
        return np.nextafter(points, np.inf) - points, np.nextafter(x, x)

    table = pl.compare(gaps, 1.0, arithmetics="single")
    up, down, wide = table.truth.value[0]
    assert (down, wide, table.truth.value[1]) == (up / 2, 2 * up, 1)
    assert pl.blame(gaps, 1.0, arithmetic="single").value[0].tolist() == [2**-23, 2**-24, 2**-22]
    x = Fixed().array([0, 1, -5])
    assert list((np.nextafter(x, [1, 0, -5]) - x).exact() * 2**100) == [Fraction(1), -1, 0]


@pytest.mark.slow
def test_scipys_array_api_changes_nothing():
    tests = "tests/studies/emulation/test_scipy_idioms.py"
    command = [sys.executable, "-m", "pytest", "-q", tests, "-k", "nudge"]
    run = subprocess.run(command, env=os.environ | {"SCIPY_ARRAY_API": "1"}, capture_output=True)
    assert run.returncode == 0, run.stdout.decode()[-3000:]


@pytest.mark.parametrize("spec", ["half", "e5m2"])
def test_brentq_takes_a_bracket_whose_width_overflows(spec):
    solve = pl.emulate(lambda end: optimize.brentq(lambda x: x - 2, -end, end), spec)
    assert float(solve(40000.0)) == pytest.approx(2, rel=4 * float(pl.arithmetic(spec).eps1))
    with pytest.raises(ValueError, match="not finite"):
        solve(math.inf)


def test_a_secant_through_one_point_is_no_root():
    solve = pl.emulate(lambda **more: optimize.newton(lambda x: x * x - 2, 1.0, **more), "half")
    with pytest.raises(RuntimeError, match="Give an x1"):
        solve()
    assert not solve(disp=False, full_output=True)[1].converged
    assert float(solve(x1=2.0, tol=1e-2)) == pytest.approx(2**0.5, abs=2e-3)


@pytest.mark.parametrize("solver", ["cg", "gmres"])
@pytest.mark.parametrize("size", [200.0, 1e-4])
def test_a_right_side_whose_norm_is_lost_is_noted(solver, size, caplog):
    solve = pl.emulate(lambda b: getattr(sparse.linalg, solver)(np.eye(3) * 4, b), "half")
    solve(np.ones(3))
    assert "Scale b" not in caplog.text
    solve(np.full(3, size))
    assert "Scale b" in caplog.text


def test_a_rejected_step_that_rounds_back_to_itself_raises():
    decay = pl.emulate(lambda a: solve_ivp(lambda t, y: -a * y, (0, 1), [1.0]), "e4m3")
    with pytest.raises(RuntimeError, match="rounds back to it in e4m3"):
        decay(0.7)


def test_long_runs_of_steps_from_one_state_are_no_stall():
    def afresh(start):
        return [
            solve_ivp(lambda t, y: y, (0, 0.125), start, "RK23", first_step=0.125).t.size
            for _ in range(110)
        ]

    def shrinking(start):
        return solve_ivp(lambda t, y: y * np.nan, (0, 1), start, "RK23", first_step=0.5)

    assert pl.emulate(afresh, "double")(np.ones(1)) == afresh(np.ones(1))
    ours, theirs = pl.emulate(shrinking, "double")(np.ones(1)), shrinking(np.ones(1))
    assert (ours.status, ours.nfev) == (theirs.status, theirs.nfev)
    assert ours.nfev > 3 * 200
