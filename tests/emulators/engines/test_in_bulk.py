"""The fast path of the functions equals the slow one, and its balls hold the true value."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

from emulators import arithmetic
from emulators.engines.in_bulk import attempt, evaluate_in_bulk
from emulators.functions.balls import Ball
from emulators.functions.function import fraction
from emulators.functions.table import DIVIDE_BY, FUNCTIONS, LDEXP, MULTIPLY_BY, POWN, SPECIAL

WITH_PARAMETERS = [
    *(replace(POWN, parameter=n) for n in (3, -7, 100_001)),
    replace(DIVIDE_BY, parameter=70_000),
    replace(MULTIPLY_BY, parameter=70_001),
    replace(LDEXP, parameter=-13),
]
ALL = [*FUNCTIONS.values(), *SPECIAL.values(), *WITH_PARAMETERS]
SMOOTH = [function for function in ALL if function.on_balls]
EDGES = [0, -0.0, 1, -1, 2, 8, 0.5, -3, 1e-310, 1e-40, 1e300, 709, -740, 11.09, -17, np.pi]


def name_of(function):
    return function.describe()


def operands_for(function, count, specials=()):
    draw = np.random.default_rng(5)

    def one():
        near_one = 1 + draw.normal(size=count // 4) * 2.0 ** draw.integers(-50, 0, count // 4)
        any_size = draw.normal(size=count) * 2.0 ** draw.integers(-30, 10, count)
        mixed = [draw.normal(size=count), near_one, any_size, EDGES, specials]
        return draw.permutation(np.concatenate(mixed))

    binary = function.name in FUNCTIONS and getattr(np, function.name).nin == 2
    return [one() for _ in range(1 + binary)]


@pytest.mark.parametrize(
    "spec",
    [
        *(
            "half",
            "e4m3:round=zero",
            "single:round=up,subnormals=off",
            "double",
            "double:round=odd",
        ),
        *(
            "bfloat16:round=stochastic",
            "double:round=stochastic",
            "binary:p=64",
            "decimal:digits=7",
        ),
        "decimal:digits=16,emax=384,round=down",
    ],
)
@pytest.mark.parametrize("function", ALL, ids=name_of)
def test_same_bits_flags_and_random_draws(function, spec):
    outcomes = []
    for fast in (True, False):
        ours = arithmetic(spec)
        engine, doubles = ours.engine, operands_for(function, 24, [np.inf, -np.inf, np.nan])
        operands = [ours.array(x).stored for x in doubles]
        with ours.flags() as raised:
            run = partial(evaluate_in_bulk, engine) if fast else engine.evaluate
            results = run(function, *operands)
        numbers = [engine.number(x) for x in engine.unpack(results)]
        outcomes.append((numbers, raised, ours.stream and ours.stream.position))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("spec", ["es1061", "es1061-short", "single", "double", "decimal:digits=9"])
@pytest.mark.parametrize(
    "function", [f for f in SMOOTH if f.parameter not in (100_001, 70_001)], ids=name_of
)
def test_ordinary_entries_are_settled_in_bulk(function, spec):
    ours, draw = arithmetic(spec), np.random.default_rng(2)
    count = len(operands_for(function, 0))
    start = 1.1 if function.name == "arccosh" else 0.1
    operands = [(ours.array(draw.uniform(0, 2.4, 60)) / 3 + start).stored for _ in range(count)]
    settled, rounded = attempt(ours.engine, function, *operands)
    expected = ours.engine.evaluate(function, *operands)
    assert (rounded(settled) == expected[settled]).all()
    # A quotient by 70,000 is a short decimal in one case of seven.
    assert settled.mean() > (0.6 if function.name == "divide_by" else 0.95)


def assert_balls_hold_the_value(function):
    operands, checked = operands_for(function, 100), 0
    extra = [] if function.parameter is None else [Ball(np.float64(function.parameter))]
    with np.errstate(all="ignore"):
        ball = function.on_balls(*map(Ball, operands), *extra)
        parts = np.array(np.broadcast_arrays(ball.high, ball.low, ball.error))
    for i in np.flatnonzero(np.isfinite(parts).all(0)):
        high, low, error = map(Fraction, parts[:, i])
        ends = function.enclose(1200, *(float(x[i]) for x in operands))
        if error < abs(high):
            assert all(abs(fraction(end) - high - low) <= error for end in ends)
            checked += 1
    assert checked > 10


@pytest.mark.parametrize("function", SMOOTH, ids=name_of)
def test_balls_hold_the_true_value(function):
    assert_balls_hold_the_value(function)


@pytest.mark.parametrize("name", ["log", "log1p", "arctan2"])
def test_a_poor_mathematical_library_does_no_harm(name, monkeypatch):
    function, true = FUNCTIONS[name], getattr(np, name)

    def poor(*operands):
        return true(*operands) * (1 + 1e-4)

    poor.nin = true.nin
    monkeypatch.setattr(np, name, poor)
    assert_balls_hold_the_value(function)


def test_many_blocks_of_a_broadcast_view():
    ours = arithmetic("single")
    x = ours.array(np.linspace(1, 2, 150))
    table = np.hypot(x[:, None], x[::-2])
    assert all((table[i, :40] == np.hypot(x[i], x[::-2][:40])).all() for i in (0, 109, 110, 149))
