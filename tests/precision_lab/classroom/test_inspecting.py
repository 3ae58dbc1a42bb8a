import math
import struct
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st

import precision_lab as pl


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_double_agrees_with_the_hardware(x):
    seen = pl.inspect(x)
    assert seen.fields.image == struct.unpack("<Q", struct.pack("<d", x))[0]
    assert (seen.value, seen.error, seen.ulp) == (x, 0, math.ulp(x))
    for found, end in ((seen.below, -math.inf), (seen.above, math.inf)):
        neighbour = math.nextafter(x, end)
        assert found == (None if neighbour == end else neighbour)


@given(st.floats(-65000, 65000))
def test_half_agrees_with_numpy(x):
    seen, stored = pl.inspect(x, "half"), np.float16(x)
    assert seen.fields.image == stored.view(np.uint16)
    assert seen.error == Fraction(float(stored)) - Fraction(x)
    assert abs(seen.ulps) <= Fraction(1, 2)


def significands(radix, digits, emin, emax, subnormals):
    first = radix ** (digits - 1)
    for exponent in range(emin, emax + 1):
        for m in range(1 if subnormals and exponent == emin else first, radix * first):
            yield m * Fraction(radix) ** (exponent - digits + 1)


@pytest.mark.parametrize(
    ("spec", "positive"),
    [
        ("e4m3", list(significands(2, 4, -6, 8, True))[:-1]),
        ("e5m2:subnormals=off", list(significands(2, 3, -14, 15, False))),
        ("decimal:digits=2,emin=-1,emax=1", list(significands(10, 2, -1, 1, True))),
        ("hex:digits=1", list(significands(16, 1, -65, 62, False))),
    ],
)
def test_neighbours_of_every_number(spec, positive):
    numbers = [None, *(-x for x in reversed(positive)), 0, *positive, None]
    for below, x, above in zip(numbers, numbers[1:], numbers[2:], strict=False):
        seen = pl.inspect(x, spec)
        assert (seen.below, seen.value, seen.above) == (below, x, above)


def test_one_tenth():
    half, es = pl.inspect("0.1", ["half", "es1061"])
    assert (half.fields.sign, half.fields.exponent, half.fields.fraction) == (0, 11, 0b1001100110)
    assert half.ulps == Fraction(-2, 5)
    assert es.fields.image == 0x4019999999999999
    assert "stored    0.0999755859375\n" in repr(half)
    assert "0.19999999999999 × 16^0" in es._repr_html_()


def test_a_float_is_its_double_and_an_array_has_its_own_arithmetic():
    assert pl.inspect(0.1).error == 0 != pl.inspect("0.1").error
    assert pl.inspect(pl.arithmetic("half").array("0.1")).fields.image == 0x2E66


@pytest.mark.parametrize(
    ("number", "spec", "kind", "words"),
    [
        ("-0", "half", "zero", "0x8000"),
        ("0", "mpmath:p=20", "zero", "stored exactly"),
        ("1e-7", "half", "subnormal", "0.0000000010 × 2^-14"),
        ("1e-99", "es1061", "zero", "underflow"),
        ("1e9", "half", "infinite", "ends at ±65504"),
        ("1e9", "half:round=zero", "normal", "end of the range"),
        ("inf", "e4m3", "nan", "has no infinity"),
        ("nan", "half", "nan", "marks NaN"),
        ("1e99", "es1061", "refused", "so large"),
        ("nan", "es1061", "refused", "infinity or NaN"),
        ("1/3", "es1061-extended", "normal", "0x40555555555555553255555555555555"),
        ("1e-4950", "quad", "subnormal", "stands for -16382"),
        ("1/3", "binary:p=65536", "normal", "…"),
    ],
)
def test_edges(number, spec, kind, words):
    seen = pl.inspect(number, spec)
    assert seen.kind == seen.to_dict()["kind"] == kind
    assert words in repr(seen)


def test_neighbours_look_different_in_a_long_format():
    lines = dict(pl.inspect("1/3", "binary:p=256").parts()[0].lines[i][:2] for i in (1, 2, 3))
    assert lines["below"] < lines["stored"] < lines["above"]
