from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

import precision_lab as pl

SMALL = {"c": [-1, 4], "A_ub": [[-3, 1], [1, 2]], "b_ub": [6, 4], "bounds": [(None, 20), (-3, 9)]}


def arguments(seed):
    random = np.random.default_rng(seed)
    A_ub, A_eq, x = random.normal(size=(4, 7)), random.normal(size=(2, 7)), random.random(7)
    bounds = [(0, 2), (-1, 1), (None, 3), (-2, np.inf), (0, 1), (-5, 5), (0, 4)]
    return random.normal(size=7), A_ub, A_ub @ x + 0.5, A_eq, A_eq @ x, bounds


@pytest.mark.parametrize("seed", range(6))
def test_every_field_agrees_with_scipy(seed):
    ours, theirs = pl.linprog(*arguments(seed)), optimize.linprog(*arguments(seed))
    assert (ours.status, ours.success) == (theirs.status, theirs.success) == (0, True)
    for name in ("fun", "x", "slack", "con"):
        np.testing.assert_allclose(ours[name], theirs[name], atol=1e-9)
    for part in ("ineqlin", "eqlin", "lower", "upper"):
        for name in ("residual", "marginals"):
            np.testing.assert_allclose(ours[part][name], theirs[part][name], atol=1e-9)


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.lil_array, np.array])
def test_any_kind_of_matrix_gives_the_same_bits(kind):
    result = pl.linprog(**SMALL | {"A_ub": kind(np.array(SMALL["A_ub"]))})
    assert result.details.fun == pl.linprog(**SMALL).details.fun


def test_repeated_sparse_entries_are_added():
    assert pl.linprog([-1], sparse.coo_array(([1, 3], ([0, 0], [0, 0]))), [8]).fun == pytest.approx(
        -2
    )


@pytest.mark.parametrize(
    "bounds",
    [(1, 2), [(1, 2)], [(1, 2), (1, None)], np.array([[1, np.nan]] * 2), optimize.Bounds(1, 2)],
)
def test_bounds_in_each_of_scipys_forms(bounds):
    assert pl.linprog([1, 1], A_ub=[], b_ub=[], bounds=bounds).x == pytest.approx([1, 1])


def test_statuses_have_scipys_numbers():
    assert pl.linprog(**SMALL, options={"maxiter": 1}).status == 1
    assert pl.linprog(**SMALL, options={"time_limit": 0}).status == 1
    infeasible = pl.linprog([1], [[1]], [-1])
    assert (infeasible.status, infeasible.success, infeasible.x) == (2, False, None)
    assert pl.linprog([-1]).status == 3
    assert pl.linprog(**SMALL, arithmetic="half", options={"tol": 1e-12}).status == 4


def test_a_fine_arithmetic_keeps_its_digits():
    result = pl.linprog(["0.1"], [[-3]], [-1], arithmetic="binary:p=128")
    assert abs(result.fun - Fraction(1, 30)) < 1e-35
    assert abs(result.x[0] - Fraction(1, 3)) < 1e-35
    assert result.upper.residual.to_numpy() == [np.inf]


def test_the_callback_sees_each_iterate():
    seen = []
    result = pl.linprog(**SMALL, callback=seen.append)
    assert [point.nit for point in seen] == list(range(result.nit + 1))
    assert [point.complete for point in seen] == [False] * result.nit + [True]
    assert list(seen[-1].x) == list(result.x) == pytest.approx([10, -3])


def test_what_suits_only_scipys_solvers_is_warned_of():
    with pytest.warns(UserWarning, match="ignores method 'highs', the option 'presolve', x0"):
        assert pl.linprog(**SMALL, method="highs", options={"presolve": True}, x0=[0, 0]).success


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": []}, "c is empty"),
        ({"c": [[1, 2], [3, 4]]}, "c must be a vector"),
        ({"c": [1, np.nan]}, r"c\[1\] is nan"),
        ({"c": [1, "1e999999999"]}, "exponent"),
        ({"A_ub": [[1, 2, 3], [4, 5, 6]]}, "A_ub has shape .* 2 columns"),
        ({"A_ub": [[1, 2], [4]]}, "not all of one length"),
        ({"b_ub": None}, "A_ub has 2 rows but b_ub has 0"),
        ({"b_eq": [1]}, "A_eq has 0 rows but b_eq has 1"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be"),
        ({"bounds": [(0, 1), (2,)]}, "bounds must be"),
        ({"bounds": ("low", None)}, r"the lower bound of x\[0\] is 'low'"),
        ({"integrality": [0, 1]}, "integer variables"),
        ({"method": "newton"}, "unknown method"),
        ({"A_ub": sparse.coo_array((10**9, 2))}, "too large.*HiGHS"),
        ({"c": np.broadcast_to(1.0, 10**12)}, "too large"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        pl.linprog(**SMALL | change)
