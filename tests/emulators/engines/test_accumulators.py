"""Each accumulator against its definition, in exact rationals."""

import math
from functools import reduce
from itertools import accumulate

import numpy as np
import pytest

from emulators import arithmetic
from tests.emulators.oracle import expected, rounded
from tests.emulators.paths import appearance


def by_definition(numbers, x, y):
    """The dot product."""
    format, mode, kind = numbers.format, numbers.rounding, numbers.accumulate
    working = format.doubled() if kind == "extended" else format

    def add(a, b):
        return expected(working, mode, "add", a, b)

    terms = [rounded(working, mode, a * b) for a, b in zip(x, y, strict=True)]
    if kind == "exact":
        return rounded(format, mode, sum(x * y))
    if kind == "fma":
        return reduce(lambda total, term: rounded(format, mode, total + term), x * y, 0)
    while kind == "pairwise" and len(terms) > 1:
        terms = [reduce(add, terms[k : k + 2]) for k in range(0, len(terms), 2)]
    return rounded(format, "nearest-away" if format.radix == 16 else mode, reduce(add, terms))


@pytest.mark.parametrize("kind", ["sequential", "pairwise", "fma", "extended", "exact"])
@pytest.mark.parametrize(
    "spec", ["half", "double:round=up", "es1061", "quad", "decimal:digits=3", "mpmath:p=300"]
)
def test_products_follow_their_definition(spec, kind):
    numbers, draw = arithmetic(spec, accumulate=kind), np.random.default_rng(3)
    a, b = (numbers.array(draw.standard_normal(shape)) / 3 for shape in [(3, 23), (23, 4)])
    wanted = [[by_definition(numbers, x, y) for y in b.exact().T] for x in a.exact()]
    assert (a @ b).exact().tolist() == wanted
    if kind != "fma":  # which differs from a plain sum on the ES-1061
        assert b.sum(axis=0).exact().tolist() == [
            by_definition(numbers, y, np.ones(23, object)) for y in b.exact().T
        ]


def test_running_sums_are_each_rounded_once_when_exact():
    numbers = arithmetic("half", accumulate="exact")
    x = numbers.array([2048, 1, 1, 1, -2048, 0.001])
    wanted = [rounded(numbers.format, "nearest", total) for total in accumulate(x.exact())]
    assert np.cumsum(x).exact().tolist() == wanted


@pytest.mark.parametrize(
    "terms",
    [[math.inf, 1], [math.inf, -math.inf], [math.nan, 1], [-0.0, -0.0], [0.0, -0.0], [1, -1]],
)
@pytest.mark.parametrize("mode", ["nearest", "down"])
def test_exact_sums_treat_special_values_as_ieee_does(terms, mode):
    exact, plain = (
        arithmetic("half", round=mode, accumulate=kind) for kind in ("exact", "sequential")
    )
    for program in (np.sum, lambda x: x @ np.array([2, 2]), lambda x: x @ np.array([0, 1])):
        assert appearance(program(exact.array(terms))) == appearance(program(plain.array(terms)))
