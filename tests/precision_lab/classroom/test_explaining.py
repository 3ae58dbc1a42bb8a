import math
from decimal import Context, Decimal
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, strategies as st

import precision_lab as pl

literals = st.builds("{}e{}".format, st.integers(1, 999), st.integers(-4, 4))
trees = st.recursive(literals, lambda t: st.tuples(t, st.sampled_from("+-*"), t), max_leaves=8)


def spelt(tree):
    return tree if isinstance(tree, str) else f"({spelt(tree[0])} {tree[1]} {spelt(tree[2])})"


def computed(tree, read):
    if isinstance(tree, str):
        return read(tree)
    x, y = computed(tree[0], read), computed(tree[2], read)
    return {"+": x + y, "-": x - y, "*": x * y}[tree[1]]


@given(trees)
def test_double_agrees_with_python_and_the_truth_with_fractions(tree):
    result = pl.explain(spelt(tree)).result
    assert result.value == computed(tree, float)
    assert result.true == (computed(tree, Fraction), 0, True)
    assert result.error == Fraction(computed(tree, float)) - computed(tree, Fraction)


@given(st.integers(1, 999), st.integers(1, 999))
def test_kept_and_dropped_digits_agree_with_decimal(x, y):
    step = pl.explain(f"{x}/{y}", "decimal:digits=3").result
    cut = step.digits
    shown = Decimal(f"{cut.kept}{cut.dropped.rstrip('…')}e{cut.exponent}")
    assert shown == Context(prec=15, rounding="ROUND_DOWN").divide(x, y)
    assert (len(cut.kept), step.value) == (4, Context(prec=3).divide(x, y))


def test_absorption_then_cancellation():
    story = pl.explain("(1e16 + 1) - 1e16")
    add, subtract = story.steps
    assert (add.exact.near, add.ulps, add.digits.dropped) == (10**16 + 1, Fraction(-1, 2), "1")
    assert add.absorbed and not add.cancelled
    assert (subtract.rounding_error, subtract.cancelled, subtract.error) == (0, 53, -1)
    assert story.exact_inputs == ("1e16", "1")


def test_the_guard_digit_is_shown():
    story = pl.explain("1 - 0x0.00418937", "es1061-short")
    for line in ("+0.100000[0] ×", "-0.000418[9]37 ×", "+0.0FFBE7[7] ×", "0.FFBE77 × 16^0"):
        assert line in repr(story)
    assert "never subtracted" in repr(story)


fractions = st.integers(0x100000, 0xFFFFFF) | st.sampled_from([0x100000, 0x100001, 0xFFFFFF])


@given(fractions, fractions, st.integers(-9, 9), st.sampled_from("+-"), st.sampled_from("+-"))
def test_the_alignment_shown_gives_the_machines_result(x, y, shift, sign, operator):
    step = pl.explain(f"{sign}{x:#x} {operator} {y:#x}p{4 * shift}", "es1061-short").result
    shown = step.alignment
    first, second, total = (
        int(f"{'-' * row.negative}{row.carry}{row.digits}{row.guard}", 16)
        for row in (shown.first, shown.second, shown.total)
    )
    assert first + second == total and shown.shift == abs(shift)
    moved = shown.normalising_shift
    fraction = int(total * Fraction(16) ** (moved - 1))
    assert not total or 0x100000 <= abs(fraction) <= 0xFFFFFF
    assert step.value == fraction * Fraction(16) ** (shown.exponent - moved - 6)


@pytest.mark.parametrize("name", ["sqrt", "exp", "expm1", "log", "log1p", "sin", "cos"])
def test_functions_agree_with_mpmath(name):
    wide = mpmath.mp.clone()
    wide.prec = 2000
    step = pl.explain(f"{name}(0.7)", "single").result
    for value, x in ((step.true, Fraction(7, 10)), (step.exact, step.operands[0])):
        expected = getattr(wide, name)(wide.mpf(x.numerator) / x.denominator)
        near, radius = (wide.mpf(v.numerator) / v.denominator for v in value[:2])
        assert abs(near - expected) <= radius < 1e-100
    assert 0 < abs(step.ulps) < 0.5


def test_a_minute_rounding_error_is_found():
    step = pl.explain("exp(1e-300)").result
    assert step.value == 1
    assert float(step.error) == pytest.approx(-1e-300, abs=0)


def test_an_enclosure_does_not_claim_an_equality():
    story = pl.explain("sqrt(2) * sqrt(2) - 2")
    assert story.result.value == math.sqrt(2) * math.sqrt(2) - 2
    assert story.result.true.near == 0 < story.result.true.radius
    assert "true      0 ± " in repr(story)
    assert pl.explain("abs(sqrt(2) * sqrt(2) - 2)").result.true.near == 0


def test_a_signed_number_is_rounded_with_its_sign():
    assert pl.explain("-0.1", "half:round=up").result.value > Fraction(-1, 10)
    assert pl.explain("-(0.1)", "half:round=up").result.value < Fraction(-1, 10)


@pytest.mark.parametrize(
    ("expression", "spec", "words"),
    [
        ("1/0 + 1", "es1061", "nothing: division by zero stopped it at 1/0"),
        ("1e70 * 1e70", "es1061", "nothing: overflow"),
        ("sqrt(-1)", "mpmath:p=20", "nothing: an invalid operation"),
        ("1/(0.1 + 0.2 - 0.3)", "double", "true      none was established"),
        ("300 * 300 / 300", "half", "no digit is correct"),
        ("1e-5 * 1e-5", "half", "with underflow"),
        ("1 / -0", "double", "computed  -inf"),
        ("log(0)", "double", "computed  -inf"),
        ("0 ** -1", "double", "computed  inf"),
        ("(-8) ** (1/3)", "double", "computed  nan"),
        ("inf - inf", "half", "an invalid operation"),
        ("x = 0.1; y = x + 1; x", "half", "computed  0.0999755859375"),
        ("fma(0.1, 10, -1)", "double", "computed  5.5511151231257827021181583404541015625e-17"),
        ("(1 + 1e-9) ** 1e9", "double", "true      2.718281827099904322376644023860332862825…"),
        ("sin(1e22)", "double", "true      -0.8522008497671888017727058937530293682617…"),
    ],
)
def test_edges(expression, spec, words):
    story = pl.explain(expression, spec)
    assert words in repr(story)
    assert story.to_dict()["result"]["text"] == story.result.text


@pytest.mark.parametrize("spec", ["double", "binary:p=200"])
@pytest.mark.parametrize("expression", ["9**9**9", "10**1e300", "0.5**1e300", "2**-1e6"])
def test_a_huge_power_is_refused(expression, spec):
    with pytest.raises(ValueError, match="past the limit"):
        pl.explain(expression, spec)


@pytest.mark.parametrize("x", ["1e5", "1e30", "-1e5", "-1e30"])
def test_a_huge_exponential_shows_its_overflow_or_underflow(x):
    story, large = pl.explain(f"exp({x})"), float(x) > 0
    assert story.result.value == (math.inf if large else 0)
    assert f"rounding  {'overflow' if large else 'underflow'}" in repr(story)
    assert "no error" not in repr(story)
    with pytest.raises(ValueError, match="past the limit"):
        pl.explain(f"exp({x})", "binary:p=200")


def test_repeated_squaring_is_refused_where_nothing_overflows():
    with pytest.raises(ValueError, match="past the limit"):
        pl.explain("x = 3; " + "x = x * x; " * 100 + "x", "binary:p=200")


def test_jupyter_sets_the_dropped_digits_apart():
    assert ">|333333333333…</span>" in pl.explain("1/3", "decimal:digits=3")._repr_html_()
