import math
import pickle
import tracemalloc
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from emulators import arithmetic
from studies.truth import Budget, given
from tests.studies.truth.helpers import establish

MP = mpmath.mp.clone()
MP.prec = 6000


def muller(u, v, steps=200):
    for _ in range(steps):
        u, v = v, 111 - 1130 / v + 3000 / (v * u)
    return v


def rump(a, b):
    return (
        333.75 * b**6 + a**2 * (11 * a**2 * b**2 - b**6 - 121 * b**4 - 2) + 5.5 * b**8 + a / (2 * b)
    )


def logistic(x, steps):
    for _ in range(steps):
        x = 4 * x * (1 - x)
    return x


def encloses(truth, value):
    return truth.low <= Fraction(*map(int, mpmath.libmp.to_rational(value._mpf_))) <= truth.high


def test_mullers_recurrence_where_three_precisions_agree_on_100():
    for p in (128, 256, 512):
        wide = arithmetic(f"binary:p={p}")
        assert float(muller(wide.array(2), wide.array(-4))) == 100
    truth = establish(muller, (2, -4))
    assert truth.exact
    assert truth.value == Fraction(4 * 5**202 - 3 * 6**202, 4 * 5**201 - 3 * 6**201)
    assert float(truth) == pytest.approx(6)


def test_mullers_recurrence_from_an_enclosed_start():
    truth = establish(lambda two: muller(np.sqrt(two) * np.sqrt(two), -2 * two), (2,))
    assert truth.established
    assert not truth.exact
    assert truth.low <= muller(Fraction(2), Fraction(-4)) <= truth.high
    assert truth.high - truth.low < Fraction(6, 2**128)


def test_rumps_expression():
    truth = establish(rump, (77617, 33096))
    assert truth.value == Fraction(-54767, 66192)
    assert repr(truth).startswith("Truth(-0.8273960599")


def test_the_precision_rises_as_far_as_the_function_needs():
    truth = establish(logistic, ("0.1", 1000))
    assert "4096 bits" in truth.method
    assert encloses(truth, logistic(MP.mpf(1) / 10, 1000))


def test_long_rationals_are_enclosed_early_unless_only_they_can_tell():
    def cancelled(x, steps):
        return logistic(x, steps) - logistic(x, steps)

    assert establish(cancelled, ("0.1", 13)).value == 0  # of about 38,000 bits


def test_it_declines_when_the_budget_is_too_small():
    truth = establish(logistic, ("0.1", 1000), budget=Budget(bits=1024))
    assert not truth.established
    assert truth.value is None
    assert truth.method.startswith("Not established within bits=1024")
    with pytest.raises(ValueError, match="no truth"):
        float(truth)


def test_it_declines_a_branch_that_no_precision_decides():
    def jump(x):
        return x if np.exp(np.log(x)) == x else -x

    truth = establish(jump, (2,))
    assert not truth.established
    assert f"comparison at line {jump.__code__.co_firstlineno + 1}" in truth.method


def test_an_open_branch_is_harmless_where_both_ways_agree():
    truth = establish(lambda x: max(np.sqrt(x) * np.sqrt(x), x) + 1, (2,))
    assert truth.low <= 3 <= truth.high
    assert "all 2 ways" in truth.method


def test_a_close_branch_is_decided_at_a_higher_precision():
    def close(x):
        return x if np.sqrt(x + x**-3000) > np.sqrt(x) else -x

    assert establish(close, (2,)).value == 2


def test_magnitudes_and_maxima_need_no_decision():
    def residual(x):
        return 1 + np.max(np.abs(np.sqrt(x) ** 2 - x)) + np.linalg.norm(np.sqrt(x) ** 2 - x)

    truth = establish(residual, (np.arange(2.0, 40.0),))
    assert truth.low <= 1 <= truth.high
    assert "ways" not in truth.method


def test_a_result_that_cannot_be_told_from_zero_has_bounds_but_no_value():
    truth = establish(lambda x: np.sqrt(x) ** 2 - x, (2,))
    assert not truth.established
    assert truth.low < 0 < truth.high < Fraction(1, 10**19000)


def test_a_tiny_result_is_not_taken_for_zero():
    truth = establish(lambda x: (1 + np.exp(x)) - 1, (-1500,))
    assert truth.established
    assert encloses(truth, MP.exp(-1500))


def test_an_undefined_value_that_is_not_used_does_no_harm():
    truth = establish(lambda x: np.where(x == 0, 1, x * x / x), ([0, 3],))
    assert truth.value.tolist() == [1, 3]


def endless(x):
    while x > 0:
        x = x + 1


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: 1 / (x - x), "gives inf"),
        (lambda x: np.sqrt(-x), "gives nan"),
        (lambda x: math.sqrt(x), "leaves the arithmetic"),
        (lambda x: [][0], "raises IndexError"),
        (lambda x: None, "no number"),
        (endless, "still running at line"),
    ],
)
def test_it_says_why_there_is_no_truth(function, words):
    truth = establish(function, (2.0,), budget=Budget(seconds=0.3))
    assert not truth.established
    assert words in truth.method


def test_the_time_limit_stops_one_long_operation():
    truth = establish(lambda a: a @ a, (np.ones((400, 400)),), budget=Budget(seconds=0.2))
    assert "within seconds=0.2" in truth.method


def test_a_float_is_that_double_and_a_string_is_the_decimal():
    truth = establish(lambda x: 0.1 * x + 0.5, ("0.1",))
    assert truth.value == Fraction(0.1) / 10 + Fraction(1, 2)
    assert truth.constants == (0.1,)


def test_the_truth_has_the_form_of_the_result_and_pickles():
    truth = establish(lambda x: {"sum": x.sum(), "more": (x / 3, [x[0], x[1]])}, ([1, 2],))
    value = pickle.loads(pickle.dumps(truth)).value
    assert value["sum"] == 3
    assert value["more"][0].tolist() == [Fraction(1, 3), Fraction(2, 3)]
    assert value["more"][1].tolist() == [1, 2]


def test_a_linear_system_is_solved_exactly():
    hilbert = [[Fraction(1, i + j + 1) for j in range(8)] for i in range(8)]
    truth = establish(np.linalg.solve, (hilbert, [sum(row) for row in hilbert]))
    assert truth.value.tolist() == [1] * 8


def test_memory_does_not_grow_with_the_steps():
    def peak(steps):
        def damped(x):
            for _ in range(steps):
                x = x * x / 7 + 1
            return x

        tracemalloc.start()
        assert establish(damped, (0.3,)).established
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(5000) < peak(500) + 20_000


def test_a_supplied_truth_is_read_exactly():
    assert given("0.1").value == Fraction(1, 10)
    assert given((1, ["1/3", 0.5])).value[1].tolist() == [Fraction(1, 3), Fraction(1, 2)]
    with pytest.raises(ValueError, match="not a number"):
        given("six")


@pytest.mark.parametrize("limits", [{"bits": 10}, {"bits": 1e3}, {"seconds": 0}, {"seconds": "1"}])
def test_a_senseless_budget_is_refused(limits):
    with pytest.raises(ValueError, match=next(iter(limits))):
        Budget(**limits)
