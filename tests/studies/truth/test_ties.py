import gc
import operator
import pickle
import random
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq

from emulators.functions.intervals import UNKNOWN, Interval
from emulators.functions.table import FUNCTIONS
from studies.truth import Budget, square_roots, symbolic_reals
from studies.truth.symbolic_reals import SymbolicReals
from tests.studies.truth import textbook as book
from tests.studies.truth.helpers import establish
from tests.studies.truth.oracle import MP, NOISE, Snapped, assert_encloses, expected, to_mpf
from tests.studies.truth.textbook import of_rank, second_difference

TINY = Fraction(1, 2**3000)
GRID = np.array([[i, j] for i in range(-1, 3) for j in range(-1, 2)], float)
COUNTING = np.arange(1.0, 5)

TIED = {
    "pivoted Cholesky": (book.pivoted_cholesky, second_difference(10)),
    "semidefinite Cholesky": (book.pivoted_cholesky, of_rank(3, 7, 7) @ of_rank(3, 7, 7).T),
    "Gram-Schmidt": (book.gram_schmidt, of_rank(4, 8, 11)),
    "nested roots": (
        lambda A, w: book.gram_schmidt(A * (1 + np.sqrt(w))[:, None]),
        of_rank(2, 4, 8),
        COUNTING,
    ),
    "pivoted Householder": (book.pivoted_householder, np.ones((6, 6)) + np.eye(6)),
    "Householder, short rank": (book.pivoted_householder, of_rank(3, 6, 6)),
    "Givens": (book.givens, of_rank(3, 7, 6)),
    "complete pivoting": (
        lambda A: book.complete_pivoting(book.cholesky(A) @ book.cholesky(A).T * np.sqrt(A[0, 0])),
        second_difference(6),
    ),
    "Lanczos": (book.lanczos, second_difference(10), np.ones(10)),
    "Jacobi's eigenvalues": (book.jacobi_eigenvalues, second_difference(4)),
    "x and -x": (book.ranking, np.arange(-8.0, 9) / 4),
    "softmax": (book.softmax_winners, np.array([1.0, 3] * 8)),
    "neighbours": (book.nearest_neighbours, GRID),
    "sums of roots": (book.shortest_paths, GRID),
    "a rotation": (book.farthest_after_turning, GRID, 0.3),
    "a symmetric iteration": (book.heat_peaks, np.arange(-8.0, 9) / 4),
    "no deviation": (book.deviation, np.full(7, 3.0)),
    "Heron": (book.flat_triangle, 3.0),
    "a double root": (book.double_root, 3.0),
    "arccos of one": (book.angles, of_rank(3, 4, 3)),
    "whole parts": (book.whole_part, 3.0),
    "Newton": (book.newton_on_a_line, 2.0),
    "bisection": (book.bisection, 2.0),
    "CG": (lambda A, b: book.conjugate_gradients(A, np.sqrt(b)), second_difference(4), COUNTING),
    "power iteration": (book.power_iteration, second_difference(6), np.array([1.0, -1] * 3)),
    "a fixed point": (
        lambda A, v: book.power_iteration(A, v, tol=0),
        np.outer(COUNTING, COUNTING),
        np.ones(4),
    ),
}
UNTIED = {
    "Newton": (book.newton, 2.0),
    "secant": (book.secant, 1.0),
    "Jacobi": (book.jacobi, second_difference(3), COUNTING[:3]),
    "CG": (book.conjugate_gradients, second_difference(4), COUNTING),
    "descent": (book.steepest_descent, second_difference(3), COUNTING[:3]),
    "ties among the losers": (book.jacobi_eigenvalues, of_rank(5, 5, 5) + of_rank(5, 5, 5).T),
}


@pytest.mark.parametrize("name", TIED)
def test_ties_and_zeros_are_decided(name):
    function, *inputs = TIED[name]
    truth = establish(function, inputs)
    assert_encloses(truth, expected(function, inputs))
    assert "algebra" in truth.method


@pytest.mark.parametrize("name", UNTIED)
def test_other_loops_need_no_algebra(name):
    function, *inputs = UNTIED[name]
    truth = establish(function, inputs)
    assert_encloses(truth, expected(function, inputs))
    assert "algebra" not in truth.method


@pytest.mark.parametrize("name", ["Gram-Schmidt", "Givens", "neighbours", "softmax", "x and -x"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_near_tie_among_true_ones_is_not_taken_for_one(name, sign):
    function, data = TIED[name]
    moved = np.frompyfunc(Fraction, 1, 1)(data)
    moved.flat[-1] += sign * TINY
    assert_encloses(establish(function, [moved]), expected(function, [moved]))


IDENTITIES = [
    lambda x, y: (np.sqrt(x) * np.sqrt(4 * y), 2 * x),
    lambda x, y: (np.sqrt(x + 1 + 2 * np.sqrt(y)), 1 + np.sqrt(x)),
    lambda x, y: (np.sqrt(np.exp(x)) * np.sqrt(1 + np.sqrt(x)), np.sqrt(np.exp(y) * (1 + x**0.5))),
    lambda x, y: (1 / (np.exp(x) + 1), 1 - np.exp(y) / (1 + np.exp(y))),
    lambda x, y: (np.sin(x) ** 2, 1 - np.cos(-y) ** 2),
    lambda x, y: (np.sqrt(x) ** -3, np.sqrt(y) / x**2),
]


@pytest.mark.parametrize("sides", IDENTITIES)
@pytest.mark.parametrize("gap", [0, TINY, -TINY])
def test_an_identity_holds_only_where_it_is_exact(sides, gap):
    def signs(x, y):
        left, right = sides(x, y)
        return [x * (int(left > right) - int(left < right)) for _ in range(6)]

    inputs = Fraction(3), 3 + gap
    truth = establish(signs, inputs)
    assert_encloses(truth, expected(signs, inputs))
    assert bool(truth.value[0]) == bool(gap)


def test_the_root_of_a_number_just_below_zero_is_no_truth():
    truth = establish(lambda x, y: 1 + np.sqrt(np.sqrt(x) ** 2 - y), (2, 2 + TINY))
    assert "gives nan" in truth.method


def test_roots_whose_characters_agree_by_chance_stay_apart(monkeypatch):
    monkeypatch.setattr(square_roots, "_PRIMES", [3])
    roots = square_roots.SquareRoots()
    for n in range(1, 200):
        factor, radicand = roots.of(n)
        assert factor > 0
        assert factor**2 * radicand == n


def test_numpys_qr_of_short_rank():
    A = of_rank(3, 6, 5)
    Q, R = establish(np.linalg.qr, [A]).value
    assert abs(Q @ R - A.astype(int)).max() < 1e-60
    assert abs(Q.T @ Q - np.eye(5, dtype=int)).max() < 1e-60
    assert not R[3:].any()


@pytest.mark.parametrize("pick", [np.argmax, np.argmin, np.nanargmax, np.nanargmin])
@pytest.mark.parametrize("axis", [None, 0, 1])
def test_the_place_of_an_extreme_is_numpys(pick, axis):
    x = np.array([[2, -1, 3, 3], [np.inf, 5, 0, np.inf], [2, 7, -1, 0.5]])
    with np.errstate(invalid="ignore"):
        place = pick(np.sqrt(x), axis)
    assert np.all(establish(lambda x: pick(np.sqrt(x), axis), [x]).value == place)


def _steps(reals):
    def function(name):
        return lambda x, y: reals.function_value(FUNCTIONS[name], x)

    return [
        *[(reals.add, operator.add), (reals.subtract, operator.sub)] * 2,
        *[(reals.multiply, operator.mul), (reals.divide, operator.truediv)] * 2,
        *[(lambda x, y: reals.sqrt(reals.absolute(x)), lambda x, y: abs(x).sqrt())] * 2,
        (lambda x, y: reals.sqrt(reals.multiply(x, x)), lambda x, y: abs(x)),
        (lambda x, y: reals.multiply(reals.divide(x, y), y), lambda x, y: x / y * y),
        (lambda x, y: reals.negate(x), lambda x, y: -x),
        (lambda x, y: reals.extreme(True, x, y), max),
        (function("sin"), lambda x, y: x.sin()),
        (function("cos"), lambda x, y: x.cos()),
    ]


@pytest.mark.parametrize("terms", [2, 4, 64])
@pytest.mark.parametrize("seed", range(8))
def test_random_formulas_claim_nothing_false(seed, terms):
    draw, reals = random.Random(seed), SymbolicReals(128, terms)
    starts = [1, 2, 3, 8, Fraction(-1, 2), 2 + Fraction(1, 2**300)]
    known, steps = [(mpq(q), Snapped(q)) for q in starts], _steps(reals)
    while len(known) < 80:
        (x, a), (y, b), (ours, theirs) = *draw.choices(known, k=2), draw.choice(steps)
        if b == 0 or (z := ours(x, y)) is UNKNOWN:
            continue
        c = theirs(a, b)
        low, high = map(mpq, (z.low, z.high) if type(z) is Interval else (z, z))
        assert to_mpf(low) - NOISE <= c.value <= to_mpf(high) + NOISE
        for w, d in known:
            assert reals.order(z, w) in (None, MP.sign((c - d).value))
        if c == 0 or 1e-100 < abs(c) < 1e20:
            known.append((z, c))


def test_a_truth_holds_no_formula():
    stored = pickle.dumps(establish(book.double_root, [3.0]))
    assert b"formulas" not in stored
    assert float(pickle.loads(stored)) == 3**0.5


def test_algebra_leaves_time_for_the_higher_precisions():
    def nearly(x, y):
        z = np.sqrt(x)
        for _ in range(6):
            z = z * z[::-1] + np.roll(z, 1) / z.sum()
        return z.sum() * np.sign(np.log(y) - np.log(x[0]))

    x = np.arange(2.0, 40)
    assert establish(nearly, (x, 2 - TINY), budget=Budget(seconds=2)).value < 0


def test_the_memory_of_formulas_does_not_grow_with_the_steps(monkeypatch):
    monkeypatch.setattr(symbolic_reals, "REMEMBERED", 64)

    def held(steps):
        tracemalloc.start()
        reals, x = SymbolicReals(256, 4), mpq(2)
        for _ in range(steps):
            x = reals.sqrt(reals.add(reals.divide(mpq(1), reals.add(x, mpq(3))), mpq(2)))
        gc.collect()
        size = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return size

    assert held(1000) < held(200) + 100_000  # a leak would be 3 MB
