"""`scipy.special` and `math`'s special functions under emulation, `compare` and `blame`."""

import math
import os
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import special

import precision_lab as pl
from tests.emulators.functions.test_special import Thousandths
from tests.emulators.numpy_api.test_data import assert_close

pytestmark = pytest.mark.filterwarnings("error::precision_lab.LeftArithmeticWarning")

X = np.random.default_rng(4).normal(size=(3, 4))
INF, NAN = math.inf, math.nan

ORDINARY = [
    lambda x: math.erf(x[0, 0]) + math.erfc(x[0, 1]) * math.gamma(-x[1, 0]) + math.lgamma(x[2, 2]),
    lambda x: x * math.gamma(5) / math.gamma(0.5),
    lambda x: x * (1 + special.erf(x / np.sqrt(2))) / 2,
    lambda x: special.erfc(x) * special.gamma(3 * x) + special.gammaln([1, 2, 3, 4.5]),
    lambda x: special.expit(30 * x),
    lambda x: special.erf(x, out=np.zeros(x.shape)),
    lambda x: special.logsumexp(x + 1000),
    lambda x: special.logsumexp(x, 1, keepdims=True),
    lambda x: special.logsumexp([x[0, 0], 2], b=0.5),
    lambda x: special.logsumexp(x[0, 0]),
    lambda x: special.logsumexp(a=x, axis=(1, 0), return_sign=True),
    lambda x: special.logsumexp(x, axis=0, b=x[::-1], return_sign=True),
    lambda x: special.logsumexp(x + np.array([0, 900, 0, 0]), -1, [1, 0, 2, 3]),
    lambda x: special.softmax(x + 1000, axis=1),
    lambda x: special.softmax(list(x[0])),
    lambda x: special.log_softmax(x + 1000, axis=0),
    lambda x: special.log_softmax(x),
    # The maximum is tied many times over, among numbers that are only enclosed.
    lambda x: special.logsumexp(np.sin(np.tile(x, 9))),
    lambda x: special.softmax(np.sin(np.tile(x[0], 9))),
    lambda x: special.log_softmax(np.sin(np.tile(x, 9)), 1),
]


@pytest.mark.parametrize("spec", ["double", "es1061", "decimal:digits=17,round=stochastic"])
@pytest.mark.parametrize("function", ORDINARY)
def test_scipys_values(function, spec):
    assert_close(pl.emulate(function, spec)(X), function(X), 1e-12)


@pytest.mark.parametrize("function", ORDINARY)
def test_compare_and_blame(function):
    table = pl.compare(function, X)
    assert table.truth.established
    assert table["double"].digits > 11
    assert 2 < pl.blame(function, X, arithmetic="single").digits < 8


@pytest.mark.parametrize(
    "a", [[], [[], []], [-INF, -INF], [INF, 1], [INF, -INF], [NAN, 1], [-INF, 2], [0, -40], [3, 3]]
)
@pytest.mark.parametrize("b", [None, 0, -1, "first", "difference"])
@pytest.mark.parametrize("return_sign", [False, True])
def test_logsumexp_at_the_edges(a, b, return_sign):
    a = np.array(a, float)
    b = {"first": [0, 1][: a.size], "difference": [1, -1][: a.size]}.get(b, b)

    def function(a):
        return special.logsumexp(a, -1, b, return_sign=return_sign)

    # SciPy means an entry of no weight not to count, but where the sum is 0 it lets 0·inf in.
    cleared = np.where(np.equal(b, 0), 0, a)
    assert_close(pl.emulate(function, "double")(a), function(cleared), 1e-15)


def test_small_results_keep_their_digits():
    got = pl.emulate(lambda x: special.logsumexp([x, 0]), "double")(-40.0)
    assert float(got) == pytest.approx(math.exp(-40), rel=1e-15, abs=0)


@pytest.mark.parametrize("ours", [pl.arithmetic("half"), pl.arithmetic("es1061"), Thousandths()])
def test_nothing_overflows(ours):
    x = ours.array([-30_000, 0, 30_000])
    with ours.trapping():
        assert special.expit(x).tolist() == [0, 0.5, 1]
        assert pl.emulate(lambda x: special.logsumexp(x), ours)(x) == 30_000
        assert pl.emulate(lambda x: special.softmax(x), ours)(x).tolist() == [0, 0, 1]


def test_expit_of_special_values():
    x = np.array([-INF, INF, NAN, -0.0, -700])
    np.testing.assert_allclose(
        special.expit(pl.arithmetic("double").array(x)).to_numpy(), special.expit(x), 1e-15
    )


def test_seventy_digits_at_256_bits():
    mp = mpmath.MPContext()
    mp.prec = 400
    x, powers = X[0], [mp.exp(v) for v in X[0]]
    for function, expected in [
        (lambda x: special.expit(x), [p / (1 + p) for p in powers]),
        (lambda x: special.softmax(x), [p / sum(powers) for p in powers]),
        (lambda x: special.log_softmax(x), [mp.log(p / sum(powers)) for p in powers]),
        (lambda x: special.logsumexp(x, keepdims=True), [mp.log(sum(powers))]),
        (
            lambda x: special.logsumexp(x, 0, x * x, True),
            [mp.log(mp.fdot(powers, [mp.mpf(v) ** 2 for v in x]))],
        ),
        (lambda x: np.array([math.gamma(v) for v in x]), list(map(mp.gamma, x))),
    ]:
        got = pl.emulate(function, "binary:p=256")(x).to_mpmath()
        assert all(abs(mp.mpf(g) / e - 1) < 1e-70 for g, e in zip(got, expected, strict=True))


@pytest.mark.parametrize("function", [math.erf, math.erfc, math.gamma, math.lgamma])
@pytest.mark.parametrize("x", [0.0, -0.0, -3.0, -3, 0, 4, -2.5, -1e300, INF, -INF, NAN])
def test_maths_errors_are_pythons(function, x):
    def outcome(run, *args):
        try:
            return float(run(*args))
        except ValueError:
            return "domain error"

    expected = outcome(function, x)
    if isinstance(expected, float):
        expected = pytest.approx(expected, rel=1e-14, nan_ok=True)
    assert outcome(pl.emulate(lambda v: function(v), "double"), x) == expected
    assert outcome(pl.emulate(lambda: function(x), "double")) == expected


def test_a_truth_is_exact_where_it_can_be():
    assert pl.compare(lambda x: math.gamma(x) / 7, 30.0).truth.value == Fraction(
        math.factorial(29), 7
    )
    assert pl.compare(lambda x: x * (math.erf(x) == -math.erf(-x)), 0.5).truth.value == 0.5


def test_blame_finds_the_cancellation_that_erfc_avoids():
    assert pl.blame(lambda x: 1 - math.erf(x), 3.5, arithmetic="single")[0].kind == "cancellation"
    assert pl.blame(lambda x: math.erfc(x), 3.5, arithmetic="single").digits > 7


@pytest.mark.slow
def test_with_scipys_array_api_switched_on():
    run = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "scipys_values and es1061"]
    done = subprocess.run(run, env=os.environ | {"SCIPY_ARRAY_API": "1"}, capture_output=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("function", "x"),
    [
        (math.lgamma, 1.001),
        (np.log1p, 1e-8 + 1e-8j),
        (lambda x: np.percentile(x, 28, method="higher"), np.arange(26.0)),
    ],
)
def test_pythons_own_inaccuracy_does_not_withhold_the_digits(function, x):
    assert pl.compare(function, x, arithmetics="double")[0].digits > 15
