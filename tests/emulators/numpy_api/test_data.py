"""Quantiles, covariance, histograms and fits, against NumPy in double and against exact values."""

import statistics
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import precision_lab as pl
from emulators import Array, arithmetic
from emulators.numpy_api.elementwise import multiply_by_count
from tests.emulators.functions.test_special import Thousandths
from tests.emulators.numpy_api.test_like_numpy import expressions
from tests.emulators.oracle import rounded

METHODS = expressions("""
linear; lower; higher; nearest; midpoint; inverted_cdf; averaged_inverted_cdf; closest_observation
interpolated_inverted_cdf; hazen; weibull; median_unbiased; normal_unbiased
""")

# x, y and w have 11 entries, M is 3×11, T is 2×3×4, and N has NaNs.
ORDINARY = """
np.quantile(x, 0.3); np.percentile(x, [0, 12.5, 100]); np.quantile(T, [[0.1, 0.9]], axis=(0, 2))
np.percentile(T, [10, 60], 1, keepdims=True); np.quantile(T, 0.4, keepdims=True); np.quantile(x, [])
np.quantile(x[:1], 0.7); np.quantile(x[0], 0.7); np.quantile(x, w[:3] / 2); np.quantile(T[:0], 1, 1)
np.quantile([1, 5, 2], w[0] / 2); np.percentile(M, 40, -1, np.zeros_like(x[:3]))
np.cov(x); np.cov(x, y); np.cov(M, x, bias=True); np.cov(M.T, rowvar=False, ddof=2); np.cov(M[:0])
np.cov(M, fweights=f); np.cov(M, aweights=w); np.cov(M, fweights=f, aweights=w, ddof=3)
np.cov(M, aweights=w, ddof=0); np.cov(M.T, x[:, None], False); np.cov(x, fweights=f + 0 * x)
np.cov(x[:1], ddof=0); np.corrcoef(x); np.corrcoef(x, y); np.corrcoef(M.T, rowvar=False)
np.histogram(x); np.histogram(T, 3, (-1, 1)); np.histogram(x, 4, density=True); np.histogram(x[:0])
np.histogram(x[:1], 3); np.histogram(x, [-1, 0, 2]); np.histogram(x, [-1, 0.5, 3], weights=w)
np.histogram(x, np.sort(y)); np.histogram(x, 3, weights=f); np.histogram(x, 5, None, True, w)
np.histogram(x, [-9, 0, 4], density=True); np.histogram_bin_edges(x, 4); np.histogram(x, [0])
np.histogram(f + 0 * x, [0, 1, 1, 3]); np.histogram(x, 2, (x.min(), 3)); np.histogram(x, 1)
np.polyfit(x, y, 2); np.polyfit(x, M.T, 1, w=w); np.polyfit(x[:1], y[:1], 0); np.polyfit(f, y, 1)
np.polyfit(x, y, 2, full=True)[:4]; np.polyfit(x, y, 2, cov=True); np.polyfit(x, M.T, 1, cov=True)
np.polyfit(x, M.T, 2, w=w, cov="unscaled"); np.polyfit(x[:3], y[:3], 2, 1e-9, True)[:4]
"""
ODD = """
np.quantile(N, [0.2, 1], 1); np.nanquantile(N, [0.2, 1], 1); np.nanpercentile(N, 35); np.cov(x[:1])
np.nanquantile(N, 0.5, 0, keepdims=True); np.nanquantile(x[:0], 0.5); np.quantile(x[:0], 0.5)
np.quantile(x, 1.5); np.percentile(x, -1); np.quantile(x, np.nan); np.quantile(x, 0, method="mean")
np.quantile(x, 0.5, 1); np.cov(x[:0]); np.cov(T); np.cov(x, ddof=0.5); np.cov(x, fweights=w)
np.cov(x, fweights=-f); np.cov(x, fweights=f[1:]); np.cov(x, aweights=M); np.cov(x, aweights=0 * w)
np.corrcoef(x, 0 * x); np.corrcoef(N); np.histogram(N); np.histogram(N, 3, (-1, 1))
np.histogram(x, 0); np.histogram(x, 2.5); np.histogram(x, [2, 1]); np.histogram(x, 3, (1, 0))
np.histogram(x, weights=w[1:]); np.histogram(x, 2, (8, 9), True); np.histogram(x, M)
np.histogram(x, [-np.inf, 0, np.inf]); np.histogram(1 + x * 1e-16, 99); np.polyfit(x, y, -1)
np.polyfit(x[:0], y[:0], 1); np.polyfit(M, y, 1); np.polyfit(x, y[1:], 1); np.polyfit(x, y, 1, w=M)
np.polyfit(x[:2], y[:2], 3); np.polyfit(x[:2], y[:2], 1, cov=True); np.polyfit(x, y, 3, 0.5)
np.polyfit(x, y, 1, full=True); np.polyfit(0 * x + 2, y, 1)
"""
COUNTS = np.arange(11) % 4


def data():
    draw = np.random.default_rng(7)
    shapes = {"x": 11, "y": 11, "M": (3, 11), "T": (2, 3, 4), "N": (3, 4)}
    found = {name: draw.normal(size=shape) for name, shape in shapes.items()}
    found["N"][0, 1] = found["N"][2] = np.nan
    return found | {"w": draw.uniform(0.5, 2, 11)}


def run(expression, convert):
    names = compile(expression, "", "eval").co_names
    used = {name: convert(x) for name, x in data().items() if name in names}
    return eval(expression, {"np": np, "f": COUNTS} | used)


def assert_close(got, expected, tolerance):
    if isinstance(expected, tuple):
        for pair in zip(got, expected, strict=True):
            assert_close(*pair, tolerance)
        return
    assert isinstance(got, Array) == (np.asarray(expected).dtype.kind == "f")
    got = got.to_numpy() if isinstance(got, Array) else got
    assert np.shape(got) == np.shape(expected)
    np.testing.assert_allclose(got, expected, tolerance, tolerance)


def outcome(expression, convert):
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            return run(expression, convert), {each.category for each in caught}
        except Exception as error:
            return None, type(error)


@pytest.mark.parametrize("expression", expressions(ORDINARY) + expressions(ODD))
def test_values_warnings_and_errors_are_numpys(expression):
    got, expected = (outcome(expression, way) for way in (arithmetic("double").array, np.array))
    assert got[1] == expected[1]
    if expected[0] is not None:
        assert_close(got[0], expected[0], 1e-13)


@pytest.mark.parametrize(
    "spec", ["es1061", "decimal:digits=16,round=up", "double:round=stochastic", "binary:p=400"]
)
@pytest.mark.parametrize("expression", expressions(ORDINARY))
def test_in_other_arithmetics(expression, spec):
    assert_close(run(expression, arithmetic(spec).array), run(expression, np.array), 1e-12)


def test_in_a_users_own_arithmetic():
    for expression in ("np.quantile(x, w / 2)", "np.cov(M, fweights=f)", "np.polyfit(x, y, 1)"):
        assert_close(run(expression, Thousandths().array), run(expression, np.array), 0.05)
    assert np.histogram(Thousandths().array([0, 1, 2, 4]), 2)[0].tolist() == [2, 2]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [1, 2, 4, 11, 21])
def test_every_method_at_and_between_its_jumps(method, n):
    x, double = np.random.default_rng(n).normal(size=n), arithmetic("double")
    q = np.concatenate([np.arange(41) / 40, np.arange(7) / 6, [0.123]])
    for levels in (q, double.array(q)):
        got = np.quantile(double.array(x), levels, method=method)
        assert_close(got, np.quantile(x, q, method=method), 1e-14)


def test_counts_are_not_rounded():
    half = arithmetic("half")
    steps = half.array(np.arange(70_001) > 69_993)
    assert np.quantile(steps, Fraction(279_973, 280_000)) == 0.25
    assert np.percentile(steps, [99.99, 99.991], method="higher").tolist() == [0, 1]
    counts, edges = np.histogram(steps, [0, 1, 2049], weights=np.full(70_001, 3))
    assert (counts.tolist(), edges.tolist()) == ([209_982, 21], [0, 1, 2049])
    assert np.histogram(steps, 1, density=True)[0] == 1
    spread = np.cov(half.array([-0.125, 0.125]), fweights=[70_001, 70_001], ddof=0)
    assert abs(spread.exact() * 64 - 1) <= half.eps1


@pytest.mark.parametrize("spec", ["half", "half:round=up", "decimal:digits=3"])
def test_a_product_with_a_count_is_rounded_once(spec):
    ours, counts = arithmetic(spec), np.array([0, 3, 2049, 2051, 70_001, -70_001])
    x = ours.array("0.123")
    expected = [rounded(ours.format, ours.rounding, x.exact() * int(n)) for n in counts]
    assert list(multiply_by_count(x, counts).exact()) == expected


def test_seventy_digits_at_256_bits():
    wide, mp = arithmetic("binary:p=256"), mpmath.MPContext()
    mp.prec = 600
    x, y = (wide.array(data()[name]) / 3 for name in "xy")
    xs, ys = list(x.exact()), list(y.exact())
    centred = [[v - statistics.mean(vs) for v in vs] for vs in (xs, ys)]
    (xx, xy), (_, yy) = np.array(centred) @ np.array(centred).T
    powers = mp.matrix([[mp.mpf(v.numerator) / v.denominator for v in xs]]).T
    A = mp.matrix([[v**3, v**2, v, 1] for v in powers])
    fit = mp.qr_solve(A, mp.matrix([mp.mpf(v.numerator) / v.denominator for v in ys]))[0]
    low, high = min(xs), max(xs)
    for got, expected in [
        (
            np.quantile(x, [Fraction(k, 7) for k in range(1, 7)]),
            statistics.quantiles(xs, n=7, method="inclusive"),
        ),
        (np.percentile(x, [25, 50, 75], method="weibull"), statistics.quantiles(xs)),
        (np.cov(x, y)[0], [xx / 10, xy / 10]),
        (np.corrcoef(x, y)[0] ** 2, [1, xy**2 / xx / yy]),
        (np.histogram(x, 3)[1], [low + (high - low) * k / 3 for k in range(4)]),
        (np.histogram(x, 1, weights=y)[0], [sum(ys)]),
        (
            np.polyfit(x, y, 3),
            [Fraction(*map(int, mpmath.libmp.to_rational(c._mpf_))) for c in fit],
        ),
    ]:
        assert all(abs(g / e - 1) < 1e-70 for g, e in zip(got.exact(), expected, strict=True))


def test_a_fit_in_half_whose_squares_would_overflow():
    x = np.arange(-20.0, 21)
    fit = np.polyfit(arithmetic("half").array(x), x * x, 2)
    assert abs(fit[0] - 1) < 0.02


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: np.percentile(np.sin(x), [10, 50]),
        lambda x, y: np.quantile(list(x), abs(np.sin(y[0]))),
        lambda x, y: np.quantile(x, np.array([0.3]), method="lower"),
        lambda x, y: np.percentile([1, 2, 7], 30) * x,
        lambda x, y: np.cov([x, y], fweights=COUNTS, aweights=np.exp(y)),
        lambda x, y: np.corrcoef(x, y),
        lambda x, y: np.histogram(np.sin(np.tile(x, 3)), 4, density=True),
        lambda x, y: np.histogram(x, bins=3, range=(-1, y.max()), weights=y),
        lambda x, y: np.polyfit(x, y, 2, cov=True),
        lambda x, y: np.polyfit(range(11), y, deg=1),
    ],
)
def test_under_emulation_compare_and_blame(function):
    x, y = data()["x"], data()["y"]
    assert_close(pl.emulate(function, "double")(x, y), function(x, y), 1e-13)
    table = pl.compare(function, x, y)
    assert table.truth.established
    assert table["double"].digits > 12
    assert 3 < pl.blame(function, x, y, arithmetic="single").digits < 8
