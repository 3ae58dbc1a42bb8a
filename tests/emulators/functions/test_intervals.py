"""Every operation's enclosure holds the true value, for every point of its operands'."""

import itertools
import math
import operator
import random
from fractions import Fraction

import gmpy2
import mpmath
import pytest
from gmpy2 import mpq

from emulators.functions.intervals import UNKNOWN, Interval, Reals, order
from emulators.functions.table import DIVIDE_BY, FUNCTIONS, LDEXP, MULTIPLY_BY, POWN, ROUND, SPECIAL

REALS = Reals(64)
MP = mpmath.mp.clone()
MP.prec = 600
POINTS = [mpq(n, 7) for n in (-22, -7, -3, 0, 2, 7, 10, 33)]
SPANS = list(itertools.combinations(POINTS, 2))
OTHER_NAMES = {
    **{f"arc{name}": getattr(MP, f"a{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{f"arc{name}": getattr(MP, f"a{name}") for name in ("sinh", "cosh", "tanh")},
    "exp2": lambda x: 2**x,
    "log2": lambda x: MP.log(x, 2),
    "cbrt": lambda x: MP.sign(x) * MP.cbrt(abs(x)),
    "deg2rad": MP.radians,
    "rad2deg": MP.degrees,
    "trunc": lambda x: MP.mpf(int(x)),
    "rint": MP.nint,
    "pown": MP.power,
    "ldexp": lambda x, n: x * 2**n,
    "lgamma": lambda x: MP.log(abs(MP.gamma(x))),
    "multiply_by": operator.mul,
    "divide_by": operator.truediv,
    "round": lambda x, n: MP.nint(x * 10**n) / 10**n,
    "logaddexp": lambda x, y: MP.log(MP.exp(x) + MP.exp(y)),
    "logaddexp2": lambda x, y: MP.log(2**x + 2**y, 2),
    "floor_divide": lambda x, y: MP.floor(x / y),
    "remainder": lambda x, y: x - MP.floor(x / y) * y,
    "fmod": lambda x, y: x - int(x / y) * y,
}
OF_TWO = {"arctan2", "hypot", "power", "logaddexp", "logaddexp2"}
OF_TWO |= {"floor_divide", "remainder", "fmod"}
WITH_INTEGER = {"pown", "ldexp", "divide_by", "multiply_by", "round"}
ON_INTERVALS = {f.name: f.interval for f in (*FUNCTIONS.values(), POWN, DIVIDE_BY, LDEXP, ROUND)}
ON_INTERVALS |= {f.name: f.interval for f in (*SPECIAL.values(), MULTIPLY_BY)}
ON_INTERVALS["sqrt"] = Reals.sqrt


def evaluate(reals, name, *operands):
    return ON_INTERVALS[name](reals, *operands)


def span(low, high):
    return Interval(REALS.ends(low)[0], REALS.ends(high)[1])


def holds(x, value, slack=0):
    if x is UNKNOWN:
        return True
    low, high = (mpq(x.low), mpq(x.high)) if type(x) is Interval else (x, x)
    return low - slack <= value <= high + slack


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("add", operator.add),
        ("subtract", operator.sub),
        ("multiply", operator.mul),
        ("divide", operator.truediv),
    ],
)
def test_arithmetic_holds_every_corner_and_little_more(name, exact):
    for first, second in itertools.product(SPANS, repeat=2):
        result = getattr(REALS, name)(span(*first), span(*second))
        if name == "divide" and second[0] <= 0 <= second[1]:
            assert result is UNKNOWN
            continue
        corners = [exact(x, y) for x in first for y in second]
        assert all(holds(result, corner) for corner in corners)
        assert mpq(result.high) - mpq(result.low) < max(corners) - min(corners) + mpq(1, 2**50)


@pytest.mark.parametrize("name", ON_INTERVALS)
def test_functions_hold_the_value_of_mpmath(name):
    reference = OTHER_NAMES.get(name) or getattr(MP, name)
    chance, narrow = random.Random(name), 0
    for _ in range(150):
        scale = chance.choice([mpq(1, 10**9), mpq(1, 5), 1, 9])
        points = [scale * mpq(chance.randint(-999, 999) * 2 + 1, 997 * 2) for _ in range(2)]
        reach = scale * chance.choice([0, mpq(1, 10**12), mpq(1, 3), mpq(2)])
        operands = [span(x - reach, x + reach / 3) if reach else x for x in points]
        if name in WITH_INTEGER:
            points[1] = operands[1] = mpq(chance.choice([-3, -2, 1, 2, 3, 41]))
        count = 2 if name in OF_TWO | WITH_INTEGER else 1
        result = evaluate(REALS, name, *operands[:count])
        true = reference(*(MP.mpf(int(x.numerator)) / int(x.denominator) for x in points[:count]))
        if isinstance(true, MP.mpc):
            assert result is UNKNOWN or math.isnan(result)
        elif not (
            name in ("floor_divide", "remainder", "fmod") and abs(points[0]) == abs(points[1])
        ):
            value = mpq(*mpmath.libmp.to_rational(true._mpf_))
            assert holds(result, value, abs(value) / 2**500), (operands, result)
            narrow += type(result) is mpq or abs(result.high - result.low) < 1e-15 * abs(value)
    assert narrow >= 3


@pytest.mark.parametrize(
    ("name", "operands", "value"),
    [
        ("sqrt", ["9/49"], "3/7"),
        ("cbrt", ["-8/27"], "-2/3"),
        ("power", ["4/9", "-3/2"], "27/8"),
        ("exp", [0], 1),
        ("cos", [0], 1),
        ("log2", [8], 3),
        ("hypot", ["3/10", "4/10"], "1/2"),
        ("rint", ["5/2"], 2),
        ("gamma", [41], math.factorial(40)),
        ("gamma", [0], math.inf),
        ("lgamma", [2], 0),
        ("lgamma", [-3], math.inf),
        ("erf", [-math.inf], -1),
        ("erfc", [0], 1),
        ("log", [0], -math.inf),
        ("exp", [-math.inf], 0),
        ("power", [0, -1], math.inf),
        ("power", ["1/2", math.inf], 0),
    ],
)
def test_rational_values_stay_exact(name, operands, value):
    *operands, value = (x if isinstance(x, float) else mpq(x) for x in (*operands, value))
    assert evaluate(REALS, name, *operands) == value


def test_nothing_is_known_of_what_may_not_exist():
    around_zero = span(mpq(-1, 10**9), mpq(1, 10**9))
    unknown = REALS.divide(mpq(1), around_zero)
    assert REALS.sqrt(around_zero) is UNKNOWN
    assert REALS.multiply(unknown, mpq(0)) is UNKNOWN
    assert REALS.subtract(unknown, unknown) is UNKNOWN
    assert evaluate(REALS, "sin", unknown) is UNKNOWN
    assert order(unknown, unknown) is None
    assert order(around_zero, mpq(0)) is None


@pytest.mark.parametrize("name", ["gamma", "lgamma"])
@pytest.mark.parametrize("near", [1.46, -0.5, -1.57, -2.61, -9.7])
def test_gamma_turns_between_its_poles(name, near):
    turn = MP.findroot(MP.digamma, near)
    middle, value = (
        mpq(*mpmath.libmp.to_rational(x._mpf_))
        for x in (turn, OTHER_NAMES.get(name, MP.gamma)(turn))
    )
    for reach in (mpq(1, 5), mpq(1, 10**4), mpq(1, 10**12)):
        result = evaluate(REALS, name, span(middle - reach, middle + reach / 2))
        assert holds(result, value)
        assert result.high - result.low < 100 * reach * max(abs(value), 1)
    assert evaluate(REALS, name, span(middle - 2, middle)) is UNKNOWN


@pytest.mark.parametrize("name", ["gamma", "lgamma"])
def test_gamma_stops_short_of_a_precision_that_would_take_minutes(name):
    reals = Reals(65_536)
    result = evaluate(reals, name, Interval(*reals.ends(mpq(13, 10))))
    assert 2**8000 < 1 / (mpq(result.high) - mpq(result.low)) < 2**9000
    true = OTHER_NAMES.get(name, MP.gamma)(MP.mpf(13) / 10)
    assert holds(result, mpq(*mpmath.libmp.to_rational(true._mpf_)), mpq(1, 2**500))


def test_a_long_rational_becomes_an_enclosure():
    x, exact = mpq(2, 3), Fraction(2, 3)
    for _ in range(12):
        x, exact = REALS.add(REALS.multiply(x, x), mpq(1, 7)), exact * exact + Fraction(1, 7)
    assert type(x) is Interval
    assert holds(x, mpq(exact))


def test_the_users_gmpy2_context_plays_no_part():
    def work():
        third = span(mpq(1, 3), mpq(1, 3))
        values = [evaluate(REALS, name, third) for name in ("exp", "sin", "arccos", "cosh")]
        values += [REALS.negate(third), REALS.absolute(REALS.negate(third))]
        return [(mpq(x.low), mpq(x.high)) for x in values]

    usual = work()
    with gmpy2.context(precision=3, round=gmpy2.RoundUp, trap_inexact=True):
        assert work() == usual
