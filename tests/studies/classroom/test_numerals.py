from decimal import Context, Decimal
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

from emulators.reference.exact import leading_place
from studies.classroom.numerals import in_decimal, in_full, rounded

doubles = st.floats(allow_nan=False, allow_infinity=False).filter(bool)


@given(doubles)
def test_a_double_is_written_out_in_full(x):
    assert Decimal(in_full(Fraction(x))) == Decimal(x)


@given(st.fractions())
def test_the_full_form_reads_back(x):
    assert Fraction(in_full(x)) == x


@given(doubles, st.integers(1, 45))
def test_cut_digits_are_true_digits_and_the_cut_is_marked(x, most):
    text = in_decimal(Fraction(x), most)
    truncated = Context(prec=most, rounding="ROUND_DOWN").plus(Decimal(x))
    assert Decimal(text.replace("…", "")) == truncated
    assert ("…" in text) == (truncated != Decimal(x))


@given(doubles, st.integers(1, 10))
def test_rounding_agrees_with_decimal(x, digits):
    assert Decimal(rounded(Fraction(x), digits)) == Context(prec=digits).plus(Decimal(x))


@given(st.integers(-3000, 3000), st.sampled_from([2, 10, 16]))
def test_leading_place_changes_exactly_at_a_power(exponent, radix):
    power = Fraction(radix) ** exponent
    assert leading_place(power, radix) == exponent
    assert leading_place(-power * (1 - Fraction(1, 10**50)), radix) == exponent - 1


@pytest.mark.parametrize(
    ("value", "text"),
    [(-0.0, "-0"), (float("-inf"), "-inf"), (Fraction(10) ** 9000, "1e9000"), (1500, "1500")],
    ids=["zero", "infinity", "huge", "whole"],
)
def test_layout(value, text):
    assert in_decimal(value) == text
