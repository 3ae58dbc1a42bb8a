"""Plain numbers, literals, counting and Python's errors under emulation."""

import cmath
import datetime
import json
import math
import sys
import time
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import precision_lab as pl

pytestmark = pytest.mark.filterwarnings("error")

MP = mpmath.mp.clone()
MP.prec = 600
T, DT, WEIGHTS = 409.9, 0.1, np.array([0.1, 1e-9])


def run(function, *args, spec="half", **options):
    return pl.emulate(function, spec, **options)(*args)


def harmonic(n):
    s = 0.0
    for k in range(1, n + 1):
        s += 1 / k
    return s


def test_the_harmonic_sum_has_the_bits_of_numpys_float16_and_float32():
    for spec, kind in (("half", np.float16), ("single", np.float32)):
        expected = sum((kind(1) / kind(k) for k in range(1, 1001)), kind(0))
        assert run(harmonic, 1000, spec=spec).exact() == Fraction(float(expected))
    assert repr(run(harmonic, 1000)) == "Array(7.086, 'half')"
    assert run(harmonic, 512) == run(harmonic, 513) > run(harmonic, 511)


@pytest.mark.parametrize("spec", ["half", "bfloat16", "decimal:digits=3", "es1061-short", "e4m3"])
def test_a_quotient_of_integers_is_rounded_once(spec):
    numbers, pairs = (
        pl.arithmetic(spec),
        [(2049, 2051), (10**30, 3 * 10**30), (70001, 70000), (0, 7)],
    )
    for a, b in pairs:
        assert run(lambda a, b: a / b, a, b, spec=spec) == numbers.array(Fraction(a, b))
    tops = np.arange(69990, 70010)
    expected = numbers.array([Fraction(int(k), 2051) for k in tops])
    assert np.array_equal(run(lambda: tops / 2051, spec=spec), expected)
    assert run(lambda: 7**-2, spec=spec) == numbers.array("1/49")


def test_constants_that_python_folds_are_computed_in_the_arithmetic():
    assert run(lambda: (1e8 + 0.1) - 1e8, spec="single") == 0
    assert run(lambda: 1 / 3, spec="binary:p=100") == pl.arithmetic("binary:p=100").array("1/3")


@pytest.mark.parametrize("spec", ["half", "single", "binary:p=200", "decimal:digits=5"])
def test_the_limits_are_the_arithmetics(spec):
    def halving():
        eps = 1.0
        while 1.0 + eps > 1.0:
            eps /= 2
        return eps

    eps1 = pl.arithmetic(spec).eps1
    assert eps1 / 4 < run(halving, spec=spec).exact() <= eps1 / 2
    found = run(lambda: (np.finfo(float).eps, sys.float_info.epsilon, np.spacing(1)), spec=spec)
    assert [x.exact() for x in found] == [eps1] * 3


def test_finfo_and_float_info_of_the_ieee_formats():
    names = [
        "eps",
        "epsneg",
        "max",
        "min",
        "tiny",
        "smallest_subnormal",
        "precision",
        "nmant",
        "minexp",
        "maxexp",
    ]
    for spec, kind in (("half", np.float16), ("single", np.float32), ("double", np.float64)):
        found = run(lambda: [getattr(np.finfo(np.float64), name) for name in names], spec=spec)
        assert list(map(float, found)) == [float(getattr(np.finfo(kind), name)) for name in names]
    assert run(lambda: repr(sys.float_info), spec="double") == repr(sys.float_info)


def test_what_exists_beforehand_is_compared_exactly_and_rounded_as_an_operand():
    def f(x, tol=1e-9):
        return tol > 0, WEIGHTS[1] > 0, (WEIGHTS > 0).tolist(), np.array([tol])[0] > 0, x * tol > 0

    emulated = pl.emulate(f, "half")
    assert emulated(1.0) == (True, True, [True, True], False, False)
    line = f.__code__.co_firstlineno + 1
    assert emulated.notes == (f"At line {line} of test_numbers.py, 1e-09 is too small for half.",)


@pytest.mark.parametrize(
    ("spec", "power", "way"),
    [
        *(("quad", power, None) for power in (400, -400, 4932, -4965)),
        ("quad", 4933, "large"),
        ("quad", -4966, "small"),
        ("double", 400, "large"),
        ("double", -400, "small"),
    ],
)
def test_a_range_wider_than_that_of_doubles_is_watched_at_its_own_ends(spec, power, way):
    emulated = pl.emulate(lambda x, number: x * number(), spec)
    emulated(1.0, lambda: Fraction(10) ** power)
    assert [f"too {way} for {spec}" in note for note in emulated.notes] == [True] * bool(way)


def test_constants_as_written_are_good_to_every_bit():
    def f(step=0.1):
        return 0.1 * math.pi + np.e - DT / -np.pi + step + 3.14159265358979323846 + math.tau

    true = MP.pi / 10 + MP.e + 1 / (10 * MP.pi) + MP.mpf("3.24159265358979323846") + 2 * MP.pi
    assert abs(run(f, spec="binary:p=256", constants="written").to_mpmath() - true) < 2.0**-250
    assert 1e-18 < abs(run(f, spec="binary:p=256").to_mpmath() - true) < 1e-14
    assert run(f, spec="double", constants="written") == f()
    assert pl.compare(
        lambda: np.array([0.1]).sum() * 3, constants="written"
    ).truth.value == Fraction(3, 10)


def test_as_written_double_takes_the_branches_of_python():
    def f():
        return np.array([0.1]) <= 0.1, 1 / 10 == 0.1

    assert run(f, spec="double", constants="written") == f()


COUNTS = [
    lambda: int(4099 / 2),
    lambda: round(T / DT),
    lambda: math.floor(T / DT + 0.5),
    lambda: math.ceil(-T / DT),
    lambda: int(np.ceil(T / DT)),
    lambda: int(math.sqrt(4099**2)),
    lambda: int(T // DT),
    lambda: len(np.arange(0, T, DT)),
    lambda: np.linspace(0, 4099, 3).astype(int).tolist(),
    lambda: "%d" % (4099 / 2),  # noqa: UP031
]


@pytest.mark.parametrize("count", COUNTS)
def test_counting_is_pythons_with_a_note(count):
    emulated = pl.emulate(count, "half")
    assert emulated() == count()
    assert any("count is Python's" in note for note in emulated.notes)


def test_inputs_and_longer_computations_have_no_second_value():
    assert run(lambda: int(1e6)) == 10**6
    assert run(lambda x: int(x / 2), 4099.0) == 2050
    assert run(lambda: int(4099 / 2 * 1 * 1)) == 2049
    assert run(lambda: int(4099 / 2 * 1 * 1 * 1)) == 2050
    assert run(lambda x: int(4099 / 2 * 1 * 1 * 1), 1.0) == 2050


@pytest.mark.parametrize("spec", ["half", "es1061", "binary:p=200"])
@pytest.mark.parametrize(
    "faulty",
    [
        lambda x: 1 / (x - x),
        lambda x: x / 0,
        lambda x: x % 0.0,
        lambda x: 1 / 0,
        lambda x: (x - x) ** -1,
        lambda x: math.sqrt(-x),
        lambda x: math.log(np.sin(x - x)),
        lambda x: math.acos(2 * x),
        lambda x: math.pow(-x, 0.5),
        lambda x: math.sqrt("4"),
        lambda x: float("four"),
        lambda x: [1, 2][x],
        lambda x: np.zeros(x),
    ],
)
def test_errors_are_pythons(faulty, spec):
    with pytest.raises(Exception) as plain:
        faulty(1.0)
    with pytest.raises(plain.type):
        run(faulty, 1.0, spec=spec)


def test_numpys_floats_and_overflow_raise_nothing():
    assert (
        run(lambda x: 1 / np.float64(x - x), 1.0) == run(lambda x: np.divide(x, 0), 1.0) == math.inf
    )
    half = pl.arithmetic("half")
    with half.flags() as raised:
        assert run(lambda x: math.exp(x) + x**9, 1000.0) == math.inf
    assert "overflow" in raised


def test_compare_goes_on_with_an_infinity_only_where_the_error_is_uncaught():
    def f(x):
        try:
            caught = 1 / (x - x)
        except ZeroDivisionError:
            caught = 3
        return caught + math.atan(1 / ((1 + x) - 1))

    table = pl.compare(f, 1e-5, arithmetics="half")
    assert (table[0].failure, table[0].flags) == (None, {"divide"})
    assert float(table[0].value) == pytest.approx(3 + math.pi / 2, 1e-3)
    assert float(table.truth) == pytest.approx(3 + math.atan(1e5), 1e-15)
    assert pl.compare(lambda x: 1 / (1 / x), 0.0).truth.value == 0


def test_shorter_floats_mean_the_running_arithmetic_and_specs_convert():
    emulated = pl.emulate(
        lambda x: np.float32(x) / np.ones(1, "float16").astype(np.float32) / 3, "quad"
    )
    assert emulated(1.0)[0] == pl.arithmetic("quad").array("1/3")
    assert "float32 means the running arithmetic" in emulated.notes[0]
    for target in ("half", pl.arithmetic("half")):
        assert run(
            lambda x, to: (x / 3).astype(to), 1.0, target, spec="quad"
        ).arithmetic == pl.arithmetic("half")


def test_sums_that_python_rounds_once_are_rounded_once():
    assert run(lambda: math.fsum([2048, 0.5, 0.75])) == 2050
    assert run(lambda: sum([2048, 0.5, 0.75])) == 2048
    assert run(lambda: math.hypot(300, 400, 1200)) == 1300


def test_frexp_has_a_truth():
    table = pl.compare(lambda x: math.frexp(math.sqrt(x)), 5.0, arithmetics="double")
    assert (float(table.truth.value[0]), table.truth.value[1]) == math.frexp(math.sqrt(5))


def test_clocks_are_not_emulated():
    def timed():
        start = time.time()
        return start, (time.time() - start) * 1000 + sum(
            [time.perf_counter() - time.perf_counter()]
        )

    start, elapsed = run(timed)
    assert abs(start - time.time()) < 1000
    assert type(elapsed) is float
    assert math.isfinite(elapsed)


def test_printing_shows_the_arithmetics_own_digits():
    texts = run(lambda: ("%.40f" % (1 / 3), f"{1 / 3:.40f}"), spec="binary:p=200")
    assert texts == ("0." + "3" * 40,) * 2
    assert run(lambda: str(np.array([0.1, 1 / 3]))) == "[0.1    0.3333]"


def saved_and_loaded(x, path):
    np.savetxt(path, [x / 3])
    return np.loadtxt(path)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, _: float(str(x / 3)),
        lambda x, _: float(f"{x / 3:.3f}"),
        lambda x, _: np.array(("%e" % (x / 3)).split(), float),
        lambda x, _: json.loads(json.dumps(x / 3)),
        lambda x, _: float(Decimal(repr(x / 3))),
        lambda x, _: eval(f"{x / 3}"),
        lambda x, _: float(str(x / 3)[:5]),
        saved_and_loaded,
    ],
)
def test_a_number_that_is_read_back_has_left(function, tmp_path):
    with pytest.warns(pl.LeftArithmeticWarning, match="read back"):
        assert float(run(function, 1.0, tmp_path / "x.txt")) == pytest.approx(1 / 3, 1e-2)


def test_text_that_was_not_computed_is_data():
    assert pl.compare(
        lambda x, text: float(text.split()[1]) * len(str(x)), 2.5, "is 0.5"
    ).truth.exact


def test_a_literal_is_data_whatever_was_printed():
    assert pl.compare(lambda x: (str(x), eval("x * 1.0 + 2.5"))[1], 1.0).truth.value == 3.5


def test_a_computed_length_of_time_has_left():
    with pytest.warns(pl.LeftArithmeticWarning, match="datetime"):
        run(lambda x: datetime.timedelta(seconds=x / 3).total_seconds(), 1.0)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: (x + 1j) / 0,
        lambda x: (x * 0j) ** -1,
        lambda x: cmath.log(x - x),
        lambda x: math.sqrt(-x),
        lambda x: math.sqrt(x + 1j),
        lambda x: float(x + 1j),
        lambda x: int(x + 1j),
        lambda x: x + 1j < 2,
        lambda x: (x + 1j) // 2,
        lambda x: np.ones(2).__iadd__(x * 1j),
        lambda x: cmath.sqrt("1"),
    ],
)
def test_complex_numbers_raise_what_python_raises(function):
    with pytest.raises((ArithmeticError, TypeError, ValueError)) as plain:
        function(0.5)
    kind = TypeError if issubclass(plain.type, TypeError) else plain.type
    with pytest.raises(kind):
        pl.emulate(function, "half")(0.5)


@pytest.mark.parametrize("spec", ["half", "binary:p=400"])
def test_complex_arguments_are_rounded_once_and_written_back(spec):
    def halve(z, c):
        z[0] /= 2
        return c

    z, ours = np.array([1 + 3j, 0.1j]), pl.arithmetic(spec)
    assert pl.emulate(halve, ours)(z, 0.1 - 0.3j) == ours.array(0.1 - 0.3j)
    assert z.tolist() == [0.5 + 1.5j, 0.1j]


def test_an_imaginary_literal_is_read_as_it_is_written():
    def tenths():
        return 0.3 - 0.1j, complex("0.3-0.1j")

    quad = pl.arithmetic("quad")
    assert pl.emulate(tenths, quad, constants="written")() == (quad.array("0.3-0.1j"),) * 2
