import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

from emulators import arithmetic
from emulators.reference.random_stream import Stream

COUNT = 20_000


def assert_share(steps, chance):
    assert abs(np.mean(steps) - chance) < 4.5 * math.sqrt(chance * (1 - chance) / len(steps))


@pytest.mark.parametrize("spec", ["half", "e4m3", "double", "quad", "decimal:digits=3"])
def test_each_operation_rounds_up_in_proportion(spec):
    numbers = arithmetic(spec, round="stochastic")
    ones, eps1 = numbers.ones(COUNT), numbers.eps1
    results = ones + eps1 / 4
    assert ((results == 1) | (results == 1 + eps1)).all()
    assert_share(results > 1, 0.25)
    assert_share(-ones - eps1 / 4 < -1, 0.25)
    assert_share(4 * ones / 3 > Fraction(4, 3), float(1 / (3 * eps1) % 1))
    assert_share(numbers.array([1 + eps1 / 10] * 3000) > 1, 0.1)


def test_below_the_least_number_it_rounds_to_that_or_zero():
    half = arithmetic("half:round=stochastic")
    assert_share(half.array(np.full(COUNT, 2.0**-27)) > 0, 1 / 8)


def test_a_long_sum_does_not_stagnate():
    totals = arithmetic("bfloat16:round=stochastic").ones((4096, 400)).sum(axis=0).to_numpy()
    assert abs(totals.mean() - 4096) < 4.5 * totals.std() / 20


def draw(numbers):
    return (numbers.ones(200) / 3).to_bits().tolist()


def test_a_seed_repeats_and_a_stream_does_not():
    first, again = (arithmetic("half", round="stochastic", seed=7) for _ in range(2))
    draws = [draw(first), draw(first)]
    assert draws == [draw(again), draw(again)]
    assert draws[0] != draws[1]
    assert draws[0] != draw(arithmetic("half", round="stochastic", seed=8))


def test_pickling_keeps_the_position_and_equality_ignores_it():
    numbers = arithmetic("half:round=stochastic,seed=7")
    start = draw(numbers)
    copy = pickle.loads(pickle.dumps(numbers))
    assert draw(copy) == draw(numbers) != start
    assert numbers == arithmetic(str(numbers))
    assert draw(numbers.restarted()) == start


def test_the_generator_is_splitmix64():
    # The first outputs of Vigna's splitmix64.c from state 0.
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert [Stream(0).bits_at(k) for k in range(3)] == [word >> 1 for word in published]
