from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.optimize import linprog

import precision_lab as pl
from studies.karmarkar.problems.generator import parse_size

A, C = [[1, -1, 0]], [1, 1, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -1, 0], C), "must be a matrix"),
        (([[1, -1, 0], [1, 2]], C), "rows of one length"),
        ((A, [1, 2]), r"c has shape \(2,\), but A has 3 columns"),
        ((A, C, [0.5, 0.5]), "x0 has shape"),
        (([[1, np.nan, 0]], C), r"A\[0, 1\] is nan"),
        ((A, [1, np.inf, 0]), r"c\[1\] is inf"),
        ((A, [1, "one", 0]), r"c\[1\] is 'one'"),
        ((A, [1, 1j, 0]), "finite real"),
        ((A, [1, "1e999999999", 0]), "exponent"),
        ((A, [1, "1e-10001", 0]), "exponent"),
        ((A, [1, mpmath.mpf(2) ** 10**12, 0]), "exponent"),
        ((np.ma.array(A, mask=[[0, 0, 1]]), C), "A has masked entries"),
        (([[1, -1, 0, 0], [2, -2, 0, 0]], [1, 1, 0, 0]), r"dependent: remove A\[1\]"),
        ((A, C, [0.5, 0.5, 0]), r"x0\[2\] is 0.*must be positive"),
        ((A, C, [1, 1, 1]), "sums to 3"),
        ((A, C, [0.5, 0.25, 0.25]), "x0 is not feasible"),
        (([[1, -2, 0]], C), "default x0 = e/n is not feasible"),
        ((A, [-1, 0, 0]), "least value of cᵀx is not 0"),
        (([[1, -1]], [1, 1]), "no room to move"),
        ((np.zeros((1, 20_001)), C), "past the limit"),
    ],
)
def test_bad_data_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        pl.Problem(*arguments)


def test_entries_are_taken_exactly():
    half = pl.arithmetic("half")
    c = ["0.1", 0.1, Decimal("0.1"), "1/3", mpmath.mpf(0.5), 2**70 + 1, half.array(0.1)]
    problem = pl.Problem([half.array([1, -1, 0, 0, 0, 0, 0])], c)
    tenth, third = Fraction(1, 10), Fraction(1, 3)
    expected = [tenth, Fraction(0.1), tenth, third, 0.5, 2**70 + 1, float(np.float16(0.1))]
    assert problem.c.tolist() == expected


def test_entries_are_read_as_an_arithmetic_reads_them():
    problem = pl.Problem([["1", "−1", "-0"]], [np.True_, "0x1.8p1", "1e10000"])
    assert (problem.A.tolist(), problem.c.tolist()) == (A, [1, 3, 10**10000])


def test_a_start_given_in_doubles_is_the_point_that_was_meant():
    assert pl.Problem(A, C, np.full(3, 1 / 3)).x0.tolist() == [Fraction(1, 3)] * 3


def test_a_problem_is_cut_off_from_the_users_arrays():
    c = np.array(C)
    problem = pl.Problem(A, c)
    c[0] = 5
    assert problem.c[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.c[0] = 5


@pytest.mark.parametrize(("m", "n"), [(1, 3), (5, 7), (10, 40), (35, 145)])
@pytest.mark.parametrize("seed", range(3))
def test_a_random_problem_has_its_stated_optimum(m, n, seed):
    problem = pl.random_problem(m, n, seed)
    x = problem.optimum
    assert not (problem.A @ x).any() and not problem.A.sum(axis=1).any()
    assert (problem.c @ x, x.sum(), x.min(), np.count_nonzero(x)) == (0, 1, 0, m + 1)
    rows = np.vstack([problem.A, np.ones(n)]).astype(float)
    highs = linprog(problem.c.astype(float), A_eq=rows, b_eq=[0] * m + [1])
    np.testing.assert_allclose(highs.x, x.astype(float), atol=1e-7)


@pytest.mark.parametrize("spec", ["double", "es1061"])
def test_random_data_is_stored_without_error(spec):
    problem = pl.random_problem(10, 40, dual_scale=10**9)
    for data in (problem.A, problem.c):
        assert (pl.arithmetic(spec).array(data).exact() == data).all()


def test_a_seed_names_one_problem_for_good():
    released = [[200, -69, -25, -106]]
    assert (pl.random_problem(1, 4, seed=1).A * 256).tolist() == released
    assert (pl.random_problem(1, 4, seed=2).A * 256).tolist() != released


@pytest.mark.parametrize(
    ("options", "error"),
    [({"seed": -1}, ValueError), ({"seed": 0.5}, TypeError), ({"dual_scale": 10**10}, ValueError)],
)
def test_bad_generator_arguments_are_named(options, error):
    with pytest.raises(error, match=next(iter(options))):
        pl.random_problem(2, 5, **options)


def test_sizes_are_read_in_any_case_and_checked():
    assert parse_size("10x40") == parse_size(" 10 X 40 ") == parse_size("10×40") == (10, 40)
    for text, message in [("10", "like 10x40"), ("40x10", "no room"), ("9999x99999", "limit")]:
        with pytest.raises(ValueError, match=message):
            parse_size(text)
