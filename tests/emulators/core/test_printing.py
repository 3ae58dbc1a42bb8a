import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from emulators import arithmetic
from tests.emulators.oracle import MODES, Operands


def random_doubles(count):
    patterns = np.random.default_rng(1).integers(0, 2**64, count, np.uint64).view(np.float64)
    return [
        *patterns.tolist(),
        0.1,
        1e23,
        5e-324,
        2.0**-1022,
        2.0**100,
        1e16,
        1e15,
        1e-4,
        1e-5,
        -0.0,
    ]


def test_doubles_print_as_python_prints_them():
    double = arithmetic("double")
    for value in random_doubles(500):
        if not 1e16 <= abs(value) < 1e17:  # where ours needs no exponent
            assert str(double.array(value)) == repr(value)


def test_halves_have_numpys_digits():
    values = np.arange(1, 0x6800, 7, np.uint16).view(np.float16)
    texts = map(str, arithmetic("half").array(values))
    assert list(map(Fraction, texts)) == [Fraction(np.format_float_scientific(v)) for v in values]


@pytest.mark.parametrize(
    "spec",
    [
        *(f"half:round={mode}" for mode in (*MODES, "stochastic")),
        *("e4m3", "es1061", "binary:p=2", "binary:p=300", "quad:round=up", "single:subnormals=off"),
        *("decimal:digits=4", "decimal:digits=40,emax=99", "binary:p=20000"),
    ],
)
def test_text_reads_back_in_its_own_arithmetic(spec):
    ours = arithmetic(spec)
    operands = Operands(ours.format)
    for _ in range(3 if "20000" in spec else 100):
        x = ours.array(operands.one())
        assert ours.array(str(x)) == x


@pytest.mark.parametrize(
    ("spec", "value", "text"),
    [
        ("es1061", "0.1", "0.1"),
        ("half:round=up", "0.1", "0.1"),
        ("half", 65504, "65504.0"),
        ("bfloat16", 4096, "4096.0"),
        ("bfloat16:round=zero", "1e99", "3.4e+38"),
        ("half", "-inf", "-inf"),
        ("e4m3", 1000, "nan"),
        ("decimal:digits=4", "1e-500000", "1e-500000"),
        ("binary:p=100", "1.5e-5000", "1.5e-5000"),
        ("quad", 10**30 + 1, "1000000000000000000000000000001.0"),
    ],
)
def test_shortest_text(spec, value, text):
    assert str(arithmetic(spec).array(value)) == f"{arithmetic(spec).array(value)}" == text


def test_arrays():
    half = arithmetic("half")
    assert repr(half.array("0.1")) == "Array(0.1, 'half')"
    assert repr(half.array([[1, -0.25], [3, 4]])) == (
        "Array([[  1.0, -0.25],\n       [  3.0,   4.0]], 'half')"
    )
    assert str(half.zeros((0, 3))) == "[]"
    assert str(half.ones(10**6)) == "[1.0 1.0 1.0 ... 1.0 1.0 1.0]"


def test_printing_raises_no_flag_and_draws_nothing():
    ours = arithmetic("half:round=stochastic")
    x = ours.array([0.1, 1e-7])
    position = ours.stream.position
    with ours.flags() as raised:
        assert repr(x) and f"{x[0]:.2e}"
    assert (raised, ours.stream.position) == (set(), position)


def test_format_specs_are_pythons():
    quad, draw = arithmetic("quad"), random.Random(1)
    values = [0.125, -2.5, 999.9996, 1234567.891, -1e-7, 1e22, 100.0, 0.0, float("inf"), 9.5]
    layouts = ["", "12", "<12", "*^15", "+", " ", "=+14", "014", "015,", "016_", ",", "#", "z"]
    precisions = ["", ".0", ".1", ".3", ".20"]
    for spec in map("".join, product(layouts, precisions, "eEfgG")):
        for value in (*values, draw.gauss(0, 1e3)):
            assert format(quad.array(value), spec) == format(value, spec), spec
    for spec, value in product([".3", ".1", "9.7", ".1%", "z.0%"], values[:4]):
        assert format(quad.array(value), spec) == format(value, spec), spec


def test_format_specs_see_every_digit():
    assert f"{arithmetic('binary:p=200').array('1/3'):.40f}" == "0." + "3" * 40
    assert f"{arithmetic('decimal:digits=4').array('2.675'):.2f}" == "2.68"
    assert f"{np.exp(arithmetic('binary:p=99').array(-(10**8))):.3e}" == "6.452e-43429449"


def test_bad_format_specs():
    half = arithmetic("half")
    with pytest.raises(ValueError, match="not a format for a number"):
        format(half.array(1), "d")
    with pytest.raises(TypeError, match="one number"):
        format(half.ones(2), ".2f")
