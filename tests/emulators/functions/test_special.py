"""erf, erfc, Γ and ln|Γ| against mpmath, through SciPy's ufuncs."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
from scipy import special

from emulators import Arithmetic, ArithmeticTrap, arithmetic
from emulators.functions.balls import Ball
from emulators.functions.table import SPECIAL
from tests.emulators.oracle import MODES, rounded

mp = mpmath.MPContext()
mp.prec = 700

# SciPy's ufunc, the true function, and a range of operands.
TRUE = {
    "erf": (special.erf, mp.erf, 7),
    "erfc": (special.erfc, mp.erfc, 12),
    "gamma": (special.gamma, mp.gamma, 30),
    "lgamma": (special.gammaln, lambda x: mp.loggamma(x).real, 30),
}
SPECS = [
    *(f"half:round={mode}" for mode in MODES),
    *("double", "double:round=up", "es1061", "binary:p=256", "binary:p=400,round=down"),
    *("mpmath:p=300", "decimal:digits=4", "decimal:digits=20,round=zero"),
]


def true_value(name, x):
    value = TRUE[name][1](mp.mpf(x.numerator) / x.denominator)
    return Fraction(*map(int, mpmath.libmp.to_rational(value._mpf_)))


def assert_rounded_once(name, x):
    ours = x.arithmetic
    expected = [rounded(ours.format, ours.rounding, true_value(name, v)) for v in x.exact()]
    assert list(TRUE[name][0](x).exact()) == expected


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("name", TRUE)
@pytest.mark.parametrize("count", [10, 70])
def test_rounded_once_from_the_true_value(name, spec, count):
    draw, reach = random.Random(name), TRUE[name][2]
    values = [Fraction(draw.getrandbits(420), 2**419) - 1 for _ in range(count)]
    x = arithmetic(spec).array([v * reach / draw.choice([1, 1, 9, 1000]) for v in values])
    assert_rounded_once(name, x[x != np.floor(x)])


@pytest.mark.parametrize("mode", ["up", "down"])
@pytest.mark.parametrize("name", ["gamma", "lgamma"])
def test_decimals_beside_turns_poles_and_zeros(name, mode):
    turns = [str(mp.findroot(mp.digamma, near)) for near in (1.46, -0.5, -2.61)]
    zero = str(mp.findroot(TRUE["lgamma"][1], -2.457))
    beside = [n + side * Fraction(1, 10**35) for n in (-40, -1, 0, 1, 2, 5) for side in (1, -1)]
    ours = arithmetic("decimal:digits=40", round=mode)
    assert_rounded_once(name, ours.array([*turns, zero, *beside]))


@pytest.mark.parametrize("name", TRUE)
def test_balls_hold_the_value_throughout_their_range(name):
    draw = np.random.default_rng(3)
    far = 16 if name.startswith("erf") else 140  # where Γ is still within 2^±800
    x = np.concatenate([draw.uniform(-far, far, 150), (np.arange(-15, 16) * 65 + 0.5) / 64])
    with np.errstate(all="ignore"):
        ball = SPECIAL[name].on_balls(Ball(x))
    for v, high, low, error in zip(x, ball.high, ball.low, ball.error, strict=True):
        true = TRUE[name][1](mp.mpf(v))
        assert abs(true - high - low) <= error <= 2.0**-80 * max(abs(true), name == "lgamma")


@pytest.mark.parametrize("mode", [*MODES, "stochastic"])
@pytest.mark.parametrize("family", ["decimal:digits=26", "binary:p=82"])
def test_exact_values_raise_no_flag(family, mode):
    ours = arithmetic(family, round=mode)
    whole = np.tile(np.arange(1, 31), 2)
    with ours.flags() as raised:
        assert list(special.gamma(ours.array(whole)).exact()) == [
            math.factorial(n - 1) for n in whole
        ]
        zeros = special.gammaln(ours.array([1, 2]))
        assert special.erfc(ours.array(0)) == 1
    assert not raised
    assert not zeros.any()
    assert not np.signbit(zeros).any()


INF, NAN = math.inf, math.nan


@pytest.mark.parametrize("spec", ["double", "half:round=down", "decimal:digits=5,emax=99"])
@pytest.mark.parametrize(
    ("name", "x", "value", "flag"),
    [
        *(("erf", x, y, None) for x, y in [(0.0, 0.0), (-0.0, -0.0), (INF, 1.0), (-INF, -1.0)]),
        *(("erfc", x, y, None) for x, y in [(-0.0, 1.0), (INF, 0.0), (-INF, 2.0)]),
        *((name, NAN, NAN, None) for name in TRUE),
        ("gamma", 0.0, INF, "divide"),
        ("gamma", -0.0, -INF, "divide"),
        ("gamma", -3.0, NAN, "invalid"),
        ("gamma", -INF, NAN, "invalid"),
        ("gamma", INF, INF, None),
        *(("lgamma", x, INF, "divide") for x in (0.0, -0.0, -3.0)),
        *(("lgamma", x, INF, None) for x in (INF, -INF)),
    ],
)
def test_special_values_are_those_of_c(name, x, value, flag, spec):
    ours = arithmetic(spec)
    with ours.flags() as raised:
        assert repr(float(TRUE[name][0](ours.array(x)))) == repr(value)
    assert raised == {flag} - {None}


@pytest.mark.parametrize("family", ["binary:p=60", "decimal:digits=9"])
def test_values_closer_to_a_number_than_any_precision_shows(family):
    up, down = arithmetic(family, round="up"), arithmetic(family, round="down")
    tiny = Fraction(1, up.format.radix**300_000)
    for function, x, limit, side in [
        (special.erf, 1 / tiny, 1, -1),
        (special.erf, "-99.9", -1, 1),
        (special.erfc, "-1e30", 2, -1),
        (special.erfc, tiny, 1, -1),
        (special.gamma, tiny, 1 / tiny, -1),
        (special.gamma, -tiny, -1 / tiny, -1),
    ]:
        above, below = (function(ours.array(x)) for ours in (up, down))
        assert (below if side > 0 else above) == limit
        assert np.nextafter(below, math.inf).exact() == above.exact()


@pytest.mark.parametrize(
    ("spec", "name", "x"),
    [
        *(("binary:p=100", *case) for case in [("erfc", "20000.5"), ("gamma", "-1000000.5")]),
        *(("decimal:digits=30", "erfc", x) for x in ("130.1", "40000.1")),
        *(("decimal:digits=30", "gamma", x) for x in ("1e8", "30000.1", "-100000000.1")),
        ("decimal:digits=30", "gamma", "-99999.999999999999999999999999"),
        *(("decimal:digits=30", "lgamma", x) for x in ("1e300000", "-1e-300000")),
    ],
)
def test_results_too_long_for_a_fraction(spec, name, x):
    function, true, _ = TRUE[name]
    assert abs(mp.mpf(str(function(arithmetic(spec).array(x)))) / true(mp.mpf(x)) - 1) < 1e-29


@pytest.mark.parametrize("spec", ["double", "binary:p=99", "decimal:digits=20"])
def test_overflow_and_underflow(spec):
    ours = arithmetic(spec)
    for function, x, value, flag in [
        (special.gamma, "1e300", INF, "overflow"),
        (special.gamma, "-10000000000.5", -0.0, "underflow"),
        (special.gamma, "-10000000001.5", 0.0, "underflow"),
        (special.erfc, "1e300", 0.0, "underflow"),
    ]:
        with ours.flags() as raised:
            assert repr(float(function(ours.array(x)))) == repr(value)
        assert raised == {flag, "inexact"}
    assert special.erfc(arithmetic("half:round=up").array(60_000)) == 2.0**-24


@pytest.mark.parametrize(
    ("x", "message"), [(60, r"overflow in gamma\(6"), (0, "zero in gamma"), (-2, "invalid")]
)
def test_traps_name_the_function(x, message):
    with pytest.raises(ArithmeticTrap, match=message):
        special.gamma(arithmetic("es1061").array([0.5] * 99 + [x]))


@dataclass(frozen=True)
class Thousandths(Arithmetic):
    eps1 = Fraction(1, 1000)

    def round(self, value):
        return Fraction(math.floor(value * 1000), 1000)


def test_a_users_own_arithmetic():
    ours = Thousandths()
    x = ours.array(["-2.5", "0.001", "0.3", "1.462", "9.1"])
    for name, (function, *_) in TRUE.items():
        assert list(function(x).exact()) == [ours.round(true_value(name, v)) for v in x.exact()]
    assert special.gamma(ours.array(60)) == math.factorial(59)
    assert special.erf(ours.array(10**9)) == Fraction(999, 1000)
    assert special.erfc(ours.array(10**9)) == special.gammaln(ours.array(2)) == 0
    with pytest.raises(ArithmeticTrap, match="gamma"):
        special.gamma(ours.array(-1))


def test_the_users_gmpy2_context_plays_no_part():
    def work():
        x = arithmetic("decimal:digits=12").array(["-2.61", "1e-60", "30000.1"] * 20)
        return [repr(function(x)) for function, *_ in TRUE.values()]

    with gmpy2.context(precision=3, emax=8, emin=-8, trap_inexact=True):
        odd = work()
    assert odd == work()
