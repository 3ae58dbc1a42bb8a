"""Code that runs on Arrays as it stands gives the same bits under emulation."""

import math

import numpy as np
import pytest

import precision_lab as pl
from tests.emulators.numpy_api.test_like_numpy import ROUNDED, SUMMED, expressions, small_numbers


def exactly(result):
    if isinstance(result, tuple):
        return list(map(exactly, result))
    return np.asarray(result.to_bits() if isinstance(result, pl.Array) else result).tolist()


def evaluated(expression, names):
    return eval(expression, {"np": np, "math": math, **names})


@pytest.mark.parametrize("spec", ["half", "quad", "half:round=stochastic,seed=1"])
@pytest.mark.parametrize("expression", expressions(ROUNDED) + expressions(SUMMED))
def test_numpys_functions(expression, spec):
    def result(emulate):
        numbers = pl.arithmetic(spec)
        names = {name: numbers.array(x / 3) for name, x in small_numbers().items()}
        return exactly(
            (pl.emulate(evaluated, numbers) if emulate else evaluated)(expression, names)
        )

    assert result(emulate=True) == result(emulate=False)


def test_a_question_draws_no_random_bits():
    numbers = pl.arithmetic("half:round=stochastic,seed=1")
    whole, broken = numbers.array([2, 2.5])
    position = numbers.stream.position
    assert (whole.is_integer(), broken.is_integer()) == (True, False)
    assert numbers.stream.position == position
