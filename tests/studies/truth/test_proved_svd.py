from fractions import Fraction

import numpy as np
import pytest

from studies.truth import Budget, enclosed
from studies.truth.real_arithmetic import RealArithmetic
from tests.studies.truth.helpers import establish
from tests.studies.truth.oracle import MP, assert_encloses, to_mpf
from tests.studies.truth.textbook import of_rank, second_difference

TINY = Fraction(1, 2**3000)
SHAPES = [(2, 6, 4), (2, 3, 5), (1, 4, 3), (3, 5, 5), (0, 3, 2), (3, 5, 3), (2, 2, 4), (1, 1, 1)]


def matrix(A):
    return MP.matrix([[to_mpf(x) for x in row] for row in A])


def by_mpmath(A, cutoff=1e-300):
    """The pseudo-inverse, the rank and the singular values."""
    U, s, V = MP.svd_r(A)
    rank = sum(x > s[0] * cutoff for x in s)
    inverse = sum((V[k, :].T * U[:, k].T / s[k] for k in range(rank)), MP.zeros(A.cols, A.rows))
    return inverse, rank, list(s)


def whole_tuple(A, b, cutoff=1e-300):
    inverse, rank, s = by_mpmath(A, cutoff)
    x = inverse * MP.matrix(b)
    squares = [MP.norm(A * x - MP.matrix(b)) ** 2] if A.rows > A.cols == rank else []
    return [*x, *squares, rank, *s]


@pytest.mark.parametrize(("rank", "rows", "columns"), SHAPES)
def test_a_rational_matrix_of_any_rank(rank, rows, columns):
    A, b = of_rank(rank, rows, columns), list(range(1, rows + 1))
    truth = establish(np.linalg.lstsq, (A, 1.0 * np.array(b)))
    assert_encloses(truth, whole_tuple(matrix(A), b))
    assert not truth.high[3][rank:].any()
    inverse = establish(np.linalg.pinv, [A])
    assert inverse.exact
    assert_encloses(inverse, list(by_mpmath(matrix(A))[0]))
    assert establish(np.linalg.matrix_rank, [A]).value == rank


@pytest.mark.parametrize("name", ["sqrt", "exp"])
@pytest.mark.parametrize(("rank", "rows", "columns"), SHAPES[:3])
def test_an_irrational_matrix_of_short_rank(name, rank, rows, columns):
    def weighted(A, b):
        return np.linalg.lstsq(getattr(np, name)(b)[:, None] * A, b)

    A, b = of_rank(rank, rows, columns), list(range(1, rows + 1))
    exact = MP.diag(list(map(getattr(MP, name), b))) * matrix(A)
    assert_encloses(establish(weighted, (A, 1.0 * np.array(b))), whole_tuple(exact, b))


def test_a_singular_value_under_the_cutoff_counts_as_zero():
    A, b = of_rank(2, 5, 4) / 10, [1.0, 2, 3, 4, 5]
    assert establish(np.linalg.matrix_rank, [A]).value == 4
    truth = establish(lambda A, b: np.linalg.lstsq(A, b, rcond=1e-10), (A, b))
    assert truth.value[2] == 2
    assert_encloses(truth, whole_tuple(matrix(A), b, 1e-10))


def test_a_nearly_singular_matrix_is_not_taken_for_singular():
    A = [[1, 2], [2, 4 + TINY]]
    assert establish(np.linalg.matrix_rank, [A]).value == 1
    assert establish(lambda A: np.linalg.matrix_rank(A, tol=0), [A]).value == 2
    inverse = establish(lambda A: np.linalg.pinv(A, rcond=0), [A])
    assert inverse.value[1, 1] == 1 / TINY
    assert establish(lambda A: np.linalg.matrix_rank(A, tol=0), [[[1, 2], [2, 4.0]]]).value == 1


@pytest.mark.parametrize(("gap", "rank"), [(TINY, 2), (0, 1), (-TINY, 1)])
def test_a_singular_value_at_the_cutoff(gap, rank):
    A = [[2, 0], [0, 1 + gap]]
    assert establish(lambda A: np.linalg.lstsq(A, A[0], rcond=0.5)[2], [A]).value == rank


def test_equal_singular_values():
    truth = establish(lambda A: np.linalg.svdvals(np.linalg.qr(A)[0]), [second_difference(5)])
    assert_encloses(truth, [1] * 5)


@pytest.mark.parametrize("bits", [3, 10, 20])
def test_the_bounds_hold_however_bad_the_guess(monkeypatch, bits):
    monkeypatch.setattr(enclosed, "MAX_BITS", bits)
    A, exact = of_rank(3, 4, 3, seed=bits) / 16, RealArithmetic(128)
    factors = exact.svd(exact.array(A))
    s = by_mpmath(matrix(A))[2]
    truncated = by_mpmath(matrix(A), (s[1] + s[2]) / 2 / s[0])[0]
    found = [*factors.s.stored, *factors.inverse(2).stored.flat]
    for x, true in zip(found, [*s, *truncated], strict=True):
        assert float(x.low) <= true <= float(x.high)


@pytest.mark.parametrize("shape", [(0, 2), (2, 0)])
def test_an_empty_matrix(shape):
    x, _, rank, s = establish(np.linalg.lstsq, (np.ones(shape), np.ones(shape[0]))).value
    assert (x.tolist(), rank, s.size) == ([0] * shape[1], 0, 0)


def test_the_time_limit_stops_a_large_one():
    A = np.random.default_rng(0).normal(size=(70, 70))
    truth = establish(np.linalg.svdvals, [A], budget=Budget(seconds=0.5))
    assert "within seconds=0.5" in truth.method


def test_a_gap_that_is_not_proved_gives_no_number():
    def nearly_singular(A, t):
        x, _, rank, _ = np.linalg.lstsq(A + np.exp(-t) * np.eye(3), [1, 0, 0], rcond=1e-60)
        return t if rank == 3 and np.linalg.norm(x) > 1 else -t

    def overflowing(t):
        return t if np.linalg.pinv(np.exp(t) * np.eye(2))[0, 0] > 0 else -t

    assert establish(nearly_singular, (5.0 * np.outer([1, 1, 3], [1, 1, 3]), 100.0)).value == 100
    assert establish(overflowing, (4e8,), budget=Budget(bits=1024)).value in (None, 4e8)
