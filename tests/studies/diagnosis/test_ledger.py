"""Random programs: the shares of every number add up to its error."""

import random

import numpy as np
import pytest
from gmpy2 import mpq

from emulators import ArithmeticTrap, arithmetic, fma
from emulators.functions.intervals import Interval
from precision_lab import blame, compare
from studies.diagnosis.tracing_arithmetic import TracingArithmetic

STEPS = [
    lambda x, y: x + y,
    lambda x, y: x - y,
    lambda x, y: (x + y) - y,
    lambda x, y: x * y,
    lambda x, y: x / y,
    lambda x, y: 0.1 - x,
    lambda x, y: -x,
    lambda x, y: np.sqrt(abs(x)),
    lambda x, y: np.log(x),
    lambda x, y: np.exp(x),
    lambda x, y: np.sin(x),
    lambda x, y: x**3,
    lambda x, y: np.hypot(x, y),
    lambda x, y: np.maximum(x, y),
    lambda x, y: np.floor(x),
    lambda x, y: fma(x, y, x),
    lambda x, y: x if x < y else 2 * y,
]
SPECS = ["half", "single:round=up", "es1061-short", "decimal:digits=4", "e4m3", "binary:p=90"]


def program(seed):
    def run(*values):
        chance, values = random.Random(seed), list(values)
        for _ in range(8):
            values.append(chance.choice(STEPS)(values[-1], chance.choice(values)))
        return values[-1]

    chance = random.Random(seed)
    return run, [chance.uniform(-1, 3) * 10.0 ** chance.randint(-3, 1) for _ in range(3)]


@pytest.mark.parametrize("spec", SPECS)
def test_shares_add_up_to_the_error(spec):
    inner, checked = arithmetic(spec), 0
    for seed in range(100):
        function, inputs = program(seed)
        tracing = TracingArithmetic(inner, 1024, frozenset())
        try:
            x = function(*(tracing.array(inner.array(v)) for v in inputs)).element
        except (ArithmeticTrap, OverflowError):
            continue
        if x.finite and 1e-99 < abs(x.held) < 1e99:
            true = mpq(x.true.low) if type(x.true) is Interval else x.true
            shares = [mpq(share[0]) for share in x.account.values()]
            slack = (abs(x.held) + sum(map(abs, shares))) * mpq(inner.eps1) / 2**20
            assert abs(sum(shares) - (x.held - true)) <= slack, seed
            checked += 1
    assert checked > 30


@pytest.mark.parametrize("spec", SPECS[:3])
def test_blame_finds_a_line_whenever_compare_finds_digits_lost(spec):
    held, losses = -np.log10(float(arithmetic(spec).eps1) / 2), 0
    for seed in range(60):
        function, inputs = program(seed)
        inputs = [arithmetic(spec).array(v) for v in inputs]
        row = compare(function, *inputs, arithmetics=spec, bits=1024)[0]
        found = blame(function, *inputs, arithmetic=spec, bits=1024)
        if row.digits is not None and row.value != 0:
            assert found.digits in (None, pytest.approx(row.digits, abs=1e-6)), seed
            assert sum(finding.digits for finding in found) >= held - row.digits - 1.5, seed
            losses += row.digits < held - 1.5
    assert losses
