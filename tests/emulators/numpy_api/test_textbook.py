"""Routines written for plain NumPy run unchanged, and round every operation."""

import decimal
import math
from fractions import Fraction

import numpy as np
import pytest

import precision_lab as pl


def conjugate_gradients(A, b):
    x = np.zeros_like(b)
    r = b - A @ x
    p, square = r.copy(), np.dot(r, r)
    for _ in range(len(b)):
        if square == 0:
            break
        Ap = A.dot(p)
        alpha = square / (p @ Ap)
        x += alpha * p
        r -= alpha * Ap
        square, last = r @ r, square
        p = r + (square / last) * p
    return x


def gram_schmidt(A):
    Q = A.copy()
    for j in range(A.shape[1]):
        Q[:, j] /= np.linalg.norm(Q[:, j])
        Q[:, j + 1 :] -= np.outer(Q[:, j], Q[:, j] @ Q[:, j + 1 :])
    return Q


def horner(coefficients, x):
    y = np.full_like(x, coefficients[0])
    for c in coefficients[1:]:
        y = y * x + c
    return y


def newton(x):
    """Where the circle of radius 2 meets the curve y = eˣ."""
    for _ in range(9):
        f = np.stack([np.sum(x**2) - 4, np.exp(x[0]) - x[1]])
        J = np.array([2 * x, [np.exp(x[0]), -1]], like=x)
        x = x - np.linalg.solve(J, f)
    return x


def runge_kutta_step(y, h):
    def f(y):
        return np.stack([y[1], -y[0]])

    k1 = f(y)
    k2 = f(y + h / 2 * k1)
    k3 = f(y + h / 2 * k2)
    k4 = f(y + h * k3)
    return y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


MATRIX = [[4, 1, 0], [1, 3, -1], [0, -1, 5]]
CASES = {
    conjugate_gradients: (MATRIX, [1, 2, 3]),
    gram_schmidt: (MATRIX,),
    horner: ([3, -1, 2, 7], ["0.3", "-0.7", "1.1"]),
    newton: ([1, 2],),
    runge_kutta_step: ([1, "0.5"], "0.1"),
}
SPECS = ["half", "es1061", "decimal:digits=4", "binary:p=200"]


def run(routine, spec):
    return routine(*map(pl.arithmetic(spec).array, CASES[routine]))


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("routine", CASES)
def test_as_accurate_as_the_arithmetic(routine, spec):
    result, truth = run(routine, spec), run(routine, "binary:p=600").exact()
    assert result.arithmetic == pl.arithmetic(spec)
    assert 0 < abs(result.exact() - truth).max() < 4 * result.arithmetic.eps1 * abs(truth).max()


@pytest.mark.parametrize("routine", CASES)
def test_the_truth_above_is_what_numpy_finds(routine):
    plain = routine(*(np.array(x, float) for x in CASES[routine]))
    np.testing.assert_allclose(run(routine, "binary:p=600").to_numpy(), plain, atol=1e-14)


@pytest.mark.parametrize("routine", [conjugate_gradients, gram_schmidt, horner, runge_kutta_step])
def test_every_digit_is_that_of_the_decimal_module(routine):
    decimals = np.frompyfunc(decimal.Decimal, 1, 1)
    with decimal.localcontext(prec=4):
        expected = routine(*(decimals(np.array(x, object)) for x in CASES[routine]))
    assert list(run(routine, "decimal:digits=4").exact().flat) == list(map(Fraction, expected.flat))


@pytest.mark.parametrize("routine", [horner, runge_kutta_step])
def test_every_bit_is_that_of_numpys_half(routine):
    expected = routine(*(np.array(x, float).astype(np.float16) for x in CASES[routine]))
    assert run(routine, "half").tolist() == expected.tolist()


def test_newton_finds_the_crossing():
    x, y = run(newton, "binary:p=200")
    assert abs(x.exact() ** 2 + y.exact() ** 2 - 4) < 1e-58
    assert math.exp(x) == pytest.approx(float(y), rel=1e-15)
