"""The line to be blamed ends in a comment with its kind, and the line behind it in `# source`."""

import math
import tracemalloc
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
import scipy.special

from emulators import Arithmetic, arithmetic
from precision_lab import blame
from studies.truth import LeftArithmeticWarning

SAMPLE = 1000 + np.random.default_rng(1).normal(size=50)


def quadratic(a, b, c):
    root = np.sqrt(b * b - 4 * a * c)  # source
    top = -b + root  # cancellation
    return top / (2 * a)


def stable_quadratic(a, b, c):
    root = np.sqrt(b * b - 4 * a * c)
    return -2 * c / (b + root)


def one_pass_variance(x):
    squares, mean = np.sum(x * x) / len(x), np.sum(x) / len(x)  # source
    return squares - mean * mean  # cancellation


def two_pass_variance(x):
    deviations = x - np.mean(x)
    return np.sum(deviations**2) / len(x)


def exp_minus_one(x):
    y = np.exp(x)  # source
    return y - 1  # cancellation


def kahans_exp_minus_one(x):
    y = np.exp(x)
    if y == 1:
        return x
    return (y - 1) * x / np.log(y)


def running_total(x):
    total = 0
    for term in x:
        total = total + term  # absorption
    return total


def compensated_total(x):
    total = lost = 0
    for term in x:
        corrected = term - lost
        new = total + corrected
        lost = (new - total) - corrected
        total = new
    return total


def taylor(x):
    total = term = 1
    for k in range(1, 90):
        term = term * x / k
        total = total + term  # cancellation
    return total


def too_large(x, y):
    small = y * y
    large = x * x  # overflow
    return np.sqrt(large + small)


def too_small(x):
    square = x * x  # underflow
    return np.sqrt(square)


def overflow_then_zero(x):
    grown = np.exp(x)  # overflow
    return 1e30 / grown


def steps_to_one(h):
    t = steps = 0 * h
    while t < 1:  # branch
        t = t + h  # source
        steps = steps + 1
    return steps


def two_branches(h):
    total = np.sum(h * np.ones(10))
    clipped = total if total < 1 else 0 * h + 1
    if total < 1:  # branch
        return 2 * clipped
    return clipped


def whole_part(h):
    total = np.sum(h * np.ones(10))  # source
    return np.floor(total)  # branch


def as_index(h):
    total = np.sum(h * np.ones(10))  # source
    return h * [3, 4][int(total)]  # branch


def log_near_one(x):
    y = 1 + x  # source
    return np.log(y)  # magnification


def harmless_then_harmful(x):
    noise = (1 + x / 3) - 1
    y = noise + 5  # source
    return y - 4.9990234375  # cancellation


def harmful_then_mild(x):
    y = 1 + x / 3  # source
    small = y - 1  # cancellation
    return small - x / 4


def divided_by_nothing(x):
    y = 1 + x  # source
    gap = y - 1  # cancellation
    return x / gap


def just_past_one(x):
    cosine = np.sum(x * np.ones(10))  # source
    return np.arccos(cosine)  # invalid


def in_a_helper(x):
    return 2 * exp_minus_one(x)


def newton(a):
    x = a
    for _ in range(10):
        residual = x * x - a
        x = x - residual / (2 * x)
    return x


def unused_disaster(x):
    _ = ((1 + x) - 1) / x, np.exp(1 / x)
    return x / 3


def ill_conditioned(x):
    matrix = 1 / (x[:, None] + x + 1)  # source
    return np.linalg.solve(matrix, np.ones_like(x))  # cancellation


@pytest.mark.parametrize(
    ("function", "inputs", "spec"),
    [
        (quadratic, (1, 1e4, 1), "single"),
        (quadratic, (1, 1e8, 1), "double"),
        (quadratic, (1, 12345.678, 1.1), "es1061"),
        (quadratic, (1, "62.1", 1), "decimal:digits=4"),
        (one_pass_variance, (SAMPLE,), "single"),
        (one_pass_variance, (SAMPLE,), "double"),
        (one_pass_variance, (np.tile(SAMPLE, 100) * 1.1 + 9e3,), "es1061-short"),
        (exp_minus_one, (1e-5,), "single"),
        (exp_minus_one, (1e-30,), "double"),
        (exp_minus_one, (1e-200,), "double"),
        (exp_minus_one, ("1e-400",), "binary:p=2000"),
        (exp_minus_one, ([1, 1e-6, 0],), "es1061"),
        (in_a_helper, (1e-5,), "single"),
        (running_total, (np.ones(3000),), "half"),
        (running_total, (np.full(3000, 0.1),), "single"),
        (taylor, (-20,), "double"),
        (too_large, (3e30, 4), "single"),
        (too_large, (3e30, 4), "single:round=zero"),
        (too_large, (3e50, 4), "es1061"),
        (too_small, (3e-30,), "single"),
        (too_small, (3e-50,), "es1061"),
        (overflow_then_zero, (100,), "single"),
        (steps_to_one, (0.1,), "double"),
        (two_branches, (0.1,), "double"),
        (whole_part, (0.1,), "double"),
        (as_index, (0.1,), "double"),
        (log_near_one, (1e-10,), "double"),
        (harmless_then_harmful, (1e-6,), "single"),
        (harmful_then_mild, (1e-4,), "single"),
        (divided_by_nothing, (1e-20,), "double"),
        (divided_by_nothing, (1e-20,), "es1061"),
        (just_past_one, (0.099999994,), "single:round=up"),
        (ill_conditioned, (np.arange(6.0),), "double"),
    ],
    ids=lambda value: getattr(value, "__name__", value if isinstance(value, str) else ""),
)
def test_the_right_line_comes_first(function, inputs, spec):
    first = blame(function, *inputs, arithmetic=spec)[0]
    assert first.serious
    assert first.code.endswith(f"# {first.kind}")
    if function in (taylor, two_branches, one_pass_variance, ill_conditioned):
        assert first.source  # several lines round about as much
    elif first.kind in ("cancellation", "magnification", "branch", "invalid"):
        assert first.source.code.endswith("# source")
    else:
        assert first.source is None


@pytest.mark.parametrize("spec", ["single", "double", "es1061", "quad", "decimal:digits=9"])
@pytest.mark.parametrize(
    ("function", "inputs"),
    [
        (stable_quadratic, (1, 1e4, 1)),
        (two_pass_variance, (SAMPLE,)),
        (np.expm1, (1e-5,)),
        (kahans_exp_minus_one, (1e-5,)),
        (kahans_exp_minus_one, (1e-30,)),
        (compensated_total, (np.full(500, 0.1),)),
        (newton, (2,)),
        (unused_disaster, (0.01,)),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_nothing_serious_in_stable_forms(function, inputs, spec):
    found = blame(function, *inputs, arithmetic=spec)
    assert found.serious == []
    assert found.digits > -math.log10(arithmetic(spec).eps1) - 1


def test_the_digits_charged_are_the_digits_lost():
    x = np.float32(1e-5)
    error = abs(float(np.float32(math.exp(x)) - 1) / math.expm1(x) - 1)
    found = blame(exp_minus_one, 1e-5, arithmetic="single")
    assert found.digits == pytest.approx(-math.log10(error))
    assert [finding.digits for finding in found] == [pytest.approx(math.log10(error * 2**24))]


def test_two_cancellations_are_both_found():
    def product(x):
        worse = (1 + x / 3) - 1
        milder = (1 + x * 1000 / 7) - 1
        return worse * milder

    found = blame(product, 1e-10)
    assert [finding.code.split()[0] for finding in found] == ["worse", "milder"]


def test_the_rounding_of_inputs_is_charged_to_no_line():
    found = blame(lambda a, b: a - b, "1.00001", 1, arithmetic="single")
    assert len(found) == 0
    assert found.input_digits > 4
    assert blame(lambda a: a, 1e6, arithmetic="half")[0].kind == "overflow"


@pytest.mark.parametrize(
    "spec",
    [
        "half:round=stochastic",
        "half:round=stochastic,accumulate=fma",
        "bfloat16:accumulate=pairwise",
        "single:accumulate=exact",
        "es1061-short:accumulate=extended",
        "binary:p=100,round=down",
    ],
)
def test_tracing_changes_no_bit(spec):
    def mixed(a, x):
        y = np.maximum(abs(a @ a @ x), 0.1) - np.cumsum(x) / 7
        return np.sin(y) * np.sum(a, axis=0) + np.sqrt(x @ x) ** 3

    chance, chosen = np.random.default_rng(2), arithmetic(spec)
    a, x = chance.normal(size=(5, 5)), chance.normal(size=5)
    traced = blame(mixed, a, x, arithmetic=spec).value
    assert traced.exact().tolist() == mixed(chosen.array(a), chosen.array(x)).exact().tolist()


def test_a_users_own_arithmetic():
    @dataclass(frozen=True)
    class Fixed(Arithmetic):
        eps1 = Fraction(1, 2**20)

        def round(self, value):
            return round(value / self.eps1) * self.eps1

    assert blame(too_small, 0.002, arithmetic=Fixed())[0].kind == "underflow"


def test_a_branch_that_makes_the_function_raise():
    def checked(h):
        if np.sum(h * np.ones(10)) < 1:
            raise ValueError("short")
        return h

    found = blame(checked, 0.1)
    assert "short" in found.failure
    assert (found[0].kind, found[0].code[:2]) == ("branch", "if")


def test_no_verdict_without_true_values():
    def chaos(x):
        for _ in range(500):
            x = 4 * x * (1 - x)
        return x

    found = blame(chaos, 0.1, bits=256)
    assert (len(found), found.digits) == (0, None)
    assert "could not be followed" in found.notes[0]
    assert blame(chaos, 0.1)[0].digits > 15


def test_a_result_near_zero_has_no_digits_but_has_a_culprit():
    found = blame(lambda x: np.sqrt(x) ** 2 - x, 2)
    assert (found.digits, found[0].kind) == (None, "cancellation")


def test_leaving_the_arithmetic_warns():
    with pytest.warns(LeftArithmeticWarning, match="line"):
        assert blame(lambda x: scipy.special.j0(x) - 1, 1e-9).digits is None


def test_memory_does_not_grow_with_the_steps():
    def peak(steps):
        def swing(x):
            v = 0 * x
            for _ in range(steps):
                v = v - x / 1000
                x = x + v / 1000
            return x

        tracemalloc.start()
        blame(swing, 0.3, arithmetic="single")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(2000) < peak(200) + 50_000
