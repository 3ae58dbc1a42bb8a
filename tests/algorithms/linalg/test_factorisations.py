"""Each factorisation against its textbook backward-error bound, formed in exact rationals."""

from fractions import Fraction

import numpy as np
import pytest

import precision_lab as pl
from algorithms.linalg.cholesky import cholesky, solve_cholesky
from algorithms.linalg.householder import householder
from algorithms.linalg.triangular import solve_lower, solve_upper

SPECS = ["half", "double", "es1061", "decimal:digits=7", "mpmath:p=200"]


@pytest.fixture(params=SPECS)
def arithmetic(request):
    return pl.arithmetic(request.param)


def random(*shape):
    return np.random.default_rng(shape).uniform(-1, 1, shape)


def test_cholesky_of_a_matrix_with_a_whole_factor_is_exact(arithmetic):
    L = np.array([[2, 0, 0], [6, 1, 0], [-8, 5, 3]])
    factor = cholesky(arithmetic.array(np.tril(L @ L.T)))
    assert factor.exact().tolist() == L.tolist()
    assert solve_cholesky(factor, arithmetic.array(L @ L.T @ [1, 2, 3])).exact().tolist() == [
        1,
        2,
        3,
    ]


def test_cholesky_is_backward_stable(arithmetic):
    B = arithmetic.array(random(6, 12))
    G = B @ B.T
    L = cholesky(G).exact()
    assert (abs(L @ L.T - G.exact()) <= 8 * arithmetic.eps1 * (abs(L) @ abs(L.T))).all()


def test_cholesky_refuses_to_regularise(arithmetic):
    with pytest.raises(np.linalg.LinAlgError, match="pivot 1"):
        cholesky(arithmetic.array([[1, 1], [1, 1]]))


@pytest.mark.parametrize(("solve", "part"), [(solve_lower, np.tril), (solve_upper, np.triu)])
@pytest.mark.parametrize("shape", [(5,), (5, 3)])
def test_substitution_is_backward_stable_and_reads_one_triangle(arithmetic, solve, part, shape):
    T, b = arithmetic.array(random(5, 5) + 3 * np.eye(5)), arithmetic.array(random(*shape))
    x, triangle = solve(T, b).exact(), part(T.exact())
    assert (abs(triangle @ x - b.exact()) <= 6 * arithmetic.eps1 * (abs(triangle) @ abs(x))).all()


@pytest.mark.parametrize("solve", [solve_lower, solve_upper])
def test_substitution_names_a_zero_pivot(arithmetic, solve):
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        solve(arithmetic.array([[1, 1], [1, 0]]), arithmetic.ones(2))


@pytest.mark.parametrize("shape", [(7, 4), (4, 4), (3, 5), (1, 1)])
def test_householder_is_backward_stable_with_an_orthogonal_q(arithmetic, shape):
    A, rows = arithmetic.array(random(*shape)), shape[0]
    qr = householder(A)
    Q, R = qr.apply_q(arithmetic.eye(rows)).exact(), qr.R.exact()
    tolerance = 4 * A.size * arithmetic.eps1
    assert not np.tril(R, -1).any()
    assert abs(Q[:, : len(R)] @ R - A.exact()).max() <= tolerance
    assert abs(Q.T @ Q - np.eye(rows, dtype=int)).max() <= tolerance
    assert abs(qr.apply_q_transposed(arithmetic.eye(rows)).exact() - Q.T).max() <= tolerance


def test_householder_has_lapacks_signs():
    A = random(6, 3)
    R = householder(pl.arithmetic("double").array(A)).R.to_numpy()
    np.testing.assert_allclose(R, np.linalg.qr(A, mode="r"), atol=1e-14)


def test_householder_copes_with_columns_whose_squares_leave_the_range():
    R = householder(pl.arithmetic("half").array([[3000], [4000]])).R
    assert R.exact().tolist() == [[Fraction(-5000)]]
