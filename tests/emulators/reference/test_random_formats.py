"""SIMD kernels against the general kernel, on formats drawn at random and many aimed operands.

The two share no arithmetic. Set PRECISION_LAB_FORMATS for a longer search than the usual 60.
"""

import os
import random

import numpy as np
import pytest

from emulators import arithmetic
from tests.emulators.oracle import MODES, Operands
from tests.emulators.paths import OPERATIONS


def random_spec(draw):
    mode = draw.choice(["nearest"] * 5 + MODES)
    family = draw.choice(["narrow", "narrow", "narrow", "long", "hex", "decimal"])
    if family == "hex":
        return f"hex:digits={draw.choice([draw.randint(1, 14), 14, draw.randint(15, 64)])}"
    if family == "decimal":
        return f"decimal:digits={draw.randint(1, 7)},emax={draw.choice([3, 20, 99])},round={mode}"
    p = draw.randint(2, 53) if family == "narrow" else draw.randint(54, 256)
    emin = draw.choice([0, -6, -126, -399, -960, -1022, -1023, p - 1075, draw.randint(-1100, 0)])
    emax = draw.choice([1, 15, 399, 971, 1022, 1023, draw.randint(1, 1100)])
    mode = "stochastic" if family == "narrow" and draw.random() < 0.15 else mode
    subnormals = draw.choice(["on", "on", "off"])
    return f"binary:p={p},emin={emin},emax={emax},round={mode},subnormals={subnormals}"


@pytest.mark.parametrize("digits", [1, 3, 6, 13, 14])
@pytest.mark.slow
def test_hasty_hexadecimal_products_equal_the_general_kernel(digits):
    numbers = arithmetic(f"hex:digits={digits}")
    triples = [t for t in Operands(numbers.format).triples(1500) if max(map(abs, t)) < 10**37]
    x, y, z = (numbers.array(column) for column in zip(*triples, strict=True))
    rows, columns = np.stack([z, x], axis=1), np.stack([np.ones_like(y), y])

    def results():
        dots = np.stack([row @ column for row, column in zip(rows, columns.T, strict=True)])
        return dots.stored.tobytes(), (rows[:300] @ columns).stored.tobytes()

    by_simd = results()
    with numbers.flags():
        assert results() == by_simd


def settled(numbers, function, *operands):
    """Operands on which a format with traps has a result."""
    if not numbers.format.traps:
        return operands
    sizes = [x.to_numpy() for x in operands]
    with np.errstate(all="ignore"):
        kept = abs(function(*sizes)) < 7e75
    return [x[kept] for x in operands]


@pytest.mark.parametrize("seed", range(int(os.environ.get("PRECISION_LAB_FORMATS", "60"))))
def test_simd_kernels_equal_the_general_kernel(seed):
    spec = random_spec(random.Random(seed))
    values = [x for triple in Operands(arithmetic(spec).format, seed).triples(40) for x in triple]
    for name in ("add", "subtract", "multiply", "divide", "sqrt"):
        function, count = OPERATIONS[name]
        fast, watched = arithmetic(spec), arithmetic(spec)

        def results(numbers, function=function, count=count):
            x = numbers.array(values)
            pairs = np.repeat(x, len(x)), np.tile(x, len(x))
            operands = settled(numbers, function, *(pairs if count == 2 else [abs(x)]))
            # In parts, as an exceptional case sends all of a stochastic call to the general kernel.
            parts = zip(*(np.array_split(y, 1 + len(y) // 40) for y in operands), strict=True)
            calls = parts if numbers.stream else [operands]
            return b"".join(function(*call).stored.tobytes() for call in calls)

        by_simd = results(fast)
        with watched.flags():
            assert results(watched) == by_simd, (spec, name)
