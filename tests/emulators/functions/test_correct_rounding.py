"""Functions against mpmath, which shares no code with MPFR's, and against exact rationals."""

import decimal
import math
import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest

from emulators import ArithmeticTrap, arithmetic
from tests.emulators.oracle import MODES, rounded

mp = mpmath.MPContext()
mp.prec = 1500

# The true function, and the range of each operand.
TRUE = {
    "exp": (mp.exp, (-12, 12)),
    "exp2": (lambda x: 2**x, (-20, 20)),
    "expm1": (mp.expm1, (-5, 5)),
    "log": (mp.log, (0.01, 50)),
    "log2": (lambda x: mp.log(x, 2), (0.01, 50)),
    "log10": (mp.log10, (0.01, 50)),
    "log1p": (mp.log1p, (-0.9, 3)),
    "sin": (mp.sin, (-400, 400)),
    "cos": (mp.cos, (-400, 400)),
    "tan": (mp.tan, (-9, 9)),
    "arcsin": (mp.asin, (-1, 1)),
    "arccos": (mp.acos, (-1, 1)),
    "arctan": (mp.atan, (-9, 9)),
    "sinh": (mp.sinh, (-9, 9)),
    "cosh": (mp.cosh, (-9, 9)),
    "tanh": (mp.tanh, (-60, 60)),
    "arcsinh": (mp.asinh, (-9, 9)),
    "arccosh": (mp.acosh, (1, 9)),
    "arctanh": (mp.atanh, (-0.9, 0.9)),
    "cbrt": (lambda x: mp.sign(x) * mp.cbrt(abs(x)), (-9, 9)),
    "deg2rad": (mp.radians, (-400, 400)),
    "rad2deg": (mp.degrees, (-7, 7)),
    "arctan2": (mp.atan2, (-3, 3), (-3, 3)),
    "hypot": (mp.hypot, (-9, 9), (-9, 9)),
    "power": (mp.power, (0.1, 9), (-4, 4)),
    "logaddexp": (lambda x, y: mp.log(mp.exp(x) + mp.exp(y)), (-9, 9), (-99, 9)),
    "logaddexp2": (lambda x, y: mp.log(2**x + 2**y, 2), (-9, 9), (-99, 9)),
}
SPECS = [
    *(f"half:round={mode}" for mode in MODES),
    *("double", "double:round=up", "es1061", "es1061-short", "binary:p=200,round=down"),
    *(
        "mpmath:p=300",
        "decimal:digits=4",
        "decimal:digits=20,round=zero",
        "bfloat16:subnormals=off",
    ),
]


def true_value(name, *operands):
    """Cut to 1,200 bits, at which a rational value shows as such."""
    value = TRUE[name][0](*(mp.mpf(x.numerator) / x.denominator for x in operands))
    negative, significand, exponent, _ = value._mpf_
    value = (-1) ** negative * int(significand) * Fraction(2) ** exponent
    simple = value.limit_denominator(2**100)
    return simple if abs(simple - value) <= abs(value) / 2**1200 else value


def samples(ours, name, count):
    draw = random.Random(name)

    def one(low, high):
        value = Fraction(draw.uniform(low, high)) + Fraction(draw.getrandbits(300), 2**360)
        return value / draw.choice([1, 1, 1, 1000]) if low < 0 else value

    return [ours.array([one(*span) for _ in range(count)]) for span in TRUE[name][1:]]


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("name", TRUE)
def test_rounded_once_from_the_true_value(name, spec):
    ours = arithmetic(spec)
    operands = samples(ours, name, 10)
    rows = zip(*(x.exact() for x in operands), strict=True)
    expected = [rounded(ours.format, ours.rounding, true_value(name, *row)) for row in rows]
    assert list(getattr(np, name)(*operands).exact()) == expected


@pytest.mark.parametrize("mode", [*MODES, "stochastic"])
@pytest.mark.parametrize(
    ("function", "operands", "value"),
    [
        (np.log10, ["1e-7"], "-7"),
        (np.log10, ["1e300"], "300"),
        (np.log2, ["0.125"], "-3"),
        (np.exp2, ["-3"], "0.125"),
        (np.exp, ["0"], "1"),
        (np.cbrt, ["-0.008"], "-0.2"),
        (np.hypot, ["0.3", "-0.4"], "0.5"),
        (np.hypot, ["-0.3", "0"], "0.3"),
        (np.power, ["0.04", "-1.5"], "125"),
        (np.power, ["1e-5", "0.2"], "0.1"),
        (np.power, ["-0.1", "3"], "-0.001"),
        (np.power, ["5", "-2"], "0.04"),
        (np.power, ["-1", "1e300"], "1"),
        (np.power, ["1", "0.1"], "1"),
        (np.power, ["10", "5e4"], "1e50000"),
        (np.logaddexp2, ["0.1", "0.1"], "1.1"),
        (np.logaddexp2, ["-1", "-1"], "0"),
        (np.logaddexp, ["0.1", "-inf"], "0.1"),
        (np.remainder, ["-0.7", "0.3"], "0.2"),
        (np.floor_divide, ["0.9", "0.3"], "3"),
        (lambda x: np.round(x, 1), ["0.25"], "0.2"),
        (lambda x: np.ldexp(x, -2), ["0.1"], "0.025"),
    ],
)
def test_exact_decimal_values_raise_no_flag(function, operands, value, mode):
    ours = arithmetic("decimal:digits=5", round=mode)
    with ours.flags() as raised:
        assert function(*map(ours.array, operands)).exact() == Fraction(value)
    assert not raised


@pytest.mark.parametrize("spec", ["half", "e4m3", "decimal:digits=3", "binary:p=5,round=up"])
def test_whole_powers_with_their_ties(spec):
    ours = arithmetic(spec)
    x = ours.array(np.arange(-35, 35, 2) / 10)
    for n in (-3, -2, -1, 2, 3, 4):
        expected = [rounded(ours.format, ours.rounding, v**n) for v in x.exact()]
        got = (x**n).exact()
        assert all(g == e or (math.isinf(e) and g != g) for g, e in zip(got, expected, strict=True))


@pytest.mark.parametrize(
    "odd",
    [np.float32(2049), np.array([2049.0]), [2049.0], Decimal(2049), gmpy2.mpz(2049), [10**30 + 1]],
    ids=repr,
)
def test_a_whole_exponent_is_a_count_in_any_type(odd):
    assert arithmetic("half").array(-1) ** odd == -1


def test_counts_are_not_rounded():
    half = arithmetic("half")
    assert half.array(-1) ** 2049 == half.array(-1) ** 2049.0 == -1
    assert list(half.array(-1) ** np.array([2049, 2050])) == [-1, 1]
    assert half.array(-1) ** (10**30 + 1) == -1
    spike = half.zeros(70_000)
    spike[0] = 35_008
    assert spike.mean().exact() == rounded(half.format, "nearest", Fraction(35_008, 70_000))


@pytest.mark.parametrize("name", TRUE)
def test_special_values_and_their_flags_are_ieee_754s(name):
    ours, function = arithmetic("double"), getattr(np, name)
    values = [0.0, -0.0, 1.0, -1.0, -2.5, 3.0, 1e308, -1e308, math.inf, -math.inf, math.nan]
    for row in np.ndindex((len(values),) * function.nin):
        operands, seen = [values[i] for i in row], set()
        with np.errstate(all="call", call=lambda what, _, seen=seen: seen.add(what.split()[0])):
            expected = function(*(np.array([x]) for x in operands))[0]
        with ours.flags() as raised:
            got = float(function(*map(ours.array, operands)))
        np.testing.assert_allclose(got, expected, rtol=1e-14, err_msg=str(operands))
        assert math.isnan(got) or np.signbit(got) == np.signbit(expected), operands
        if np.isfinite(operands).all() and not name.startswith("logaddexp"):
            assert raised - {"inexact", "underflow"} == seen - {"underflow"}, operands


def test_flags_of_infinite_and_signalling_operands():
    single = arithmetic("single")
    signalling = single.from_bits(0x7FA00000)
    for function, x, flags in [
        (np.sin, single.array(math.inf), {"invalid"}),
        (np.exp, single.array(math.inf), set()),
        (np.exp, single.array(math.nan), set()),
        (np.exp, signalling, {"invalid"}),
        (np.exp, single.array(-100), {"inexact", "underflow"}),
        (np.exp2, single.array(-140), set()),
    ]:
        with single.flags() as raised:
            function(x)
        assert raised == flags


@pytest.mark.parametrize(
    ("function", "x", "message"),
    [
        (np.log, 0, r"zero in log\(0"),
        (np.arcsin, 2, "invalid"),
        (np.exp, 200, r"overflow in exp\(2"),
    ],
)
def test_traps_name_the_function(function, x, message):
    with pytest.raises(ArithmeticTrap, match=message):
        function(arithmetic("es1061").array(x))
    half = arithmetic("half")
    with pytest.raises(ArithmeticTrap, match=message), half.trapping():
        function(half.full(100, 1.0) * np.append(np.ones(99), x))


@pytest.mark.parametrize("family", ["binary:p=60", "decimal:digits=9"])
def test_values_closer_to_a_number_than_any_precision_shows(family):
    up, down = arithmetic(family, round="up"), arithmetic(family, round="down")
    for function, operands, side in [
        (np.tanh, ["1e300"], -1),
        (np.expm1, ["-1e300"], 1),
        (np.cos, ["1e-3000"], -1),
        (np.exp, ["1e-3000"], 1),
        (np.logaddexp, ["0.5", "-1e30"], 1),
        (np.hypot, ["0.5", "1e-3000"], 1),
    ]:
        above, below = (function(*map(a.array, operands)) for a in (up, down))
        assert abs(below if side > 0 else above).exact() in (1, Fraction(1, 2))
        assert np.nextafter(below, math.inf).exact() == above.exact()
    tenth = arithmetic("decimal:digits=3,round=up").array("0.1")
    assert np.logaddexp(tenth, -1e9).exact() == Fraction("0.101")


@pytest.mark.parametrize("spec", ["double", "decimal:digits=7", "quad"])
def test_huge_angles(spec):
    ours = arithmetic(spec)
    x = ours.array("1.234e300")
    assert np.sin(x).exact() == rounded(ours.format, "nearest", true_value("sin", x.exact()))


@pytest.mark.parametrize("spec", ["binary:p=100", "decimal:digits=25"])
@pytest.mark.parametrize(
    ("name", "operands"),
    [
        ("exp", [-(10**8)]),
        ("exp", [54321]),
        ("exp2", [10**8]),
        ("expm1", [10**7]),
        ("sinh", [-(10**7)]),
        ("cosh", [10**7]),
        ("power", [-1.5, 10**8 + 1]),
        ("power", [10, -(10**8)]),
    ],
)
def test_results_too_long_for_a_fraction(spec, name, operands):
    got = getattr(np, name)(*map(arithmetic(spec).array, operands))
    expected = TRUE[name][0](*map(mp.mpf, operands))
    assert abs(mp.mpf(str(got)) / expected - 1) < 1e-24


def test_a_huge_power_of_a_decimal_near_one():
    ours = arithmetic("decimal:digits=45")
    x, y = ours.array([1 + Fraction(1, 10**40), 10**41])
    expected = rounded(ours.format, "nearest", true_value("power", x.exact(), y.exact()))
    assert (x**y).exact() == expected


def test_results_past_mpfrs_range():
    decimal4, half = arithmetic("decimal:digits=4"), arithmetic("half:round=up")
    assert str(np.exp(decimal4.array(-1e9))) == mp.nstr(mp.exp(-(10**9)), 4)
    assert str(decimal4.array("2e1000000") ** 3) == "8e+3000000"
    for ours in (decimal4, arithmetic("binary:p=99"), arithmetic("double")):
        with ours.flags() as raised:
            assert list(np.exp(ours.array([1e300, -1e300]))) == [math.inf, 0]
        assert raised == {"overflow", "underflow", "inexact"}
    assert np.exp(half.array(-60_000)) == 2.0**-24
    assert half.array(0.5) ** 10**15 == 2.0**-24
    with pytest.raises(OverflowError, match="angle"):
        np.sin(np.exp(arithmetic("binary:p=99").array(10**8)))


def test_stochastic_rounding_is_unbiased():
    ours = arithmetic("half:round=stochastic,seed=3")
    values = np.exp(ours.ones(20_000)).to_numpy()
    assert len(set(values)) == 2
    assert abs(values.mean() - math.e) < 4 * 2.0**-10 / math.sqrt(len(values))


def test_the_users_contexts_are_neither_read_nor_changed():
    def work(spec):
        x = arithmetic(spec).array([["1e-20", "0.7", "1e20"]] * 20)
        results = np.log(x), np.logaddexp(x, x[::-1]), x % 3, x**3, np.sin(x[0])
        return repr(results), f"{results[0][0, 0]:.7e} {results[0][0, 1]:.3f}"

    def in_odd_contexts(spec):
        odd = gmpy2.context(precision=3, emax=8, emin=-8, trap_inexact=True, round=gmpy2.RoundUp)
        with odd, decimal.localcontext(prec=1, rounding=decimal.ROUND_UP) as users:
            before = repr(gmpy2.get_context()), repr(users)
            result = work(spec)
            assert (repr(gmpy2.get_context()), repr(users)) == before
        return result

    specs = ["single", "decimal:digits=30", "binary:p=300", "es1061"]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(in_odd_contexts, specs)) == list(map(work, specs))
