"""Results of Hercules (System/370) and of Berkeley SoftFloat, by every path."""

import gzip
import operator
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from emulators import ArithmeticTrap, arithmetic
from tests.emulators.paths import OPERATIONS, PATHS, arithmetic_on, computed

SHORT, LONG, EXTENDED = "es1061-short", "es1061", "es1061-extended"
TRAPS = {"overflow": OverflowError, "divide": ZeroDivisionError, "sqrt": ValueError}


def widened_product(spec):
    def product(x, y):
        wide = arithmetic(spec, kernels=x.arithmetic.kernels)
        return x.astype(wide) * y.astype(wide)

    return product


def load_rounded(spec):
    """LRER and LRDR are offered as the last step of accumulate=extended."""

    def narrow(x):
        numbers = arithmetic(spec, accumulate="extended", kernels=x.arithmetic.kernels)
        sums = numbers.accumulator
        result = numbers.zeros(x.size)
        result.stored[:] = numbers.engine.convert(x.engine, x.stored.ravel(), sums.narrowing)
        return result.reshape(x.shape)

    return narrow


INSTRUCTIONS = {
    **{
        f"{letter}{size}R": (spec, function)
        for size, spec in zip("EDX", (SHORT, LONG, EXTENDED), strict=True)
        for letter, function in zip(
            "ASD", (operator.add, operator.sub, operator.truediv), strict=True
        )
    },
    "MDR": (LONG, operator.mul),
    "MXR": (EXTENDED, operator.mul),
    "MER": (SHORT, widened_product(LONG)),
    "MXDR": (LONG, widened_product(EXTENDED)),
    "HER": (SHORT, lambda x: x / 2),
    "HDR": (LONG, lambda x: x / 2),
    "SQER": (SHORT, np.sqrt),
    "SQDR": (LONG, np.sqrt),
    "LRER": (LONG, load_rounded(SHORT)),
    "LRDR": (EXTENDED, load_rounded(LONG)),
}


def lines_of(path):
    with gzip.open(path, "rt") as file:
        return [line.split() for line in file]


def read(numbers, patterns):
    return numbers.from_bits([int(pattern, 16) for pattern in patterns])


@pytest.fixture(params=["sample", "all"])
def hfp(request, shared):
    folder = Path(__file__).parent / "hfp" if request.param == "sample" else shared("vectors/hfp")
    return lambda name: lines_of(folder / f"{name}.txt.gz")


@pytest.mark.parametrize("name", INSTRUCTIONS)
def test_system_370_instructions(hfp, name):
    (spec, function), lines = INSTRUCTIONS[name], hfp(name)
    a, b, results, _ = zip(*(line for line in lines if line[3] == "ok"), strict=True)
    for path in PATHS:
        numbers = arithmetic_on(path, spec)
        operands = [read(numbers, column) for column in (a, b) if column[0] != "-"]
        got = computed(path, function, *operands).to_bits()
        assert got.tolist() == [int(result, 16) for result in results], path
        for *patterns, _, status in (line for line in lines if line[3] != "ok"):
            with pytest.raises(TRAPS[status]) as trap:
                computed(path, function, *(read(numbers, [x]) for x in patterns if x != "-"))
            assert isinstance(trap.value, ArithmeticError)


@pytest.mark.parametrize("path", ["model", "simd"])
@pytest.mark.parametrize(("name", "spec"), [("CER", SHORT), ("CDR", LONG)])
def test_system_370_comparisons(hfp, name, spec, path):
    a, b, results, _ = zip(*hfp(name), strict=True)
    x, y = (read(arithmetic_on(path, spec), column) for column in (a, b))
    for relation in ("lt", "eq", "gt"):
        wanted = [result == relation for result in results]
        assert getattr(operator, relation)(x, y).tolist() == wanted
        assert list(map(getattr(operator, relation), x, y)) == wanted


@pytest.mark.parametrize("path", ["model", "simd", "general"])
@pytest.mark.parametrize("accumulate", ["sequential", "extended"])
def test_system_370_dot_products(hfp, accumulate, path):
    numbers = arithmetic_on(path, LONG, accumulate=accumulate)
    for a, b, result, status in hfp(
        "chain_long" if accumulate == "sequential" else "chain_extended"
    ):
        x, y = (read(numbers, column.split(",")) for column in (a, b))
        with numbers.flags() if path == "general" else numbers.trapping():
            try:
                got = (x @ y).to_bits(), (np.stack([x, x]) @ y).to_bits()[1]
            except ArithmeticTrap as trap:
                got = trap.flag
        assert got == ((int(result, 16),) * 2 if status == "ok" else status)


NAMES = {"add": "add", "mul": "multiply", "div": "divide", "sqrt": "sqrt", "mulAdd": "fma"}
MODES = {"near_even": "nearest", "near_maxMag": "nearest-away", "minMag": "zero"}
MODES |= {"min": "down", "max": "up", "odd": "odd"}
FLAGS = ["inexact", "underflow", "overflow", "divide", "invalid"]


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(
    ("file", "spec"), [("f16", "half"), ("f32", "single"), ("f64", "double"), ("f128", "quad")]
)
@pytest.mark.slow
def test_testfloat_values_and_flags(shared, file, spec, path):
    groups = defaultdict(list)
    for name, mode, *case in lines_of(shared(f"vectors/testfloat/{file}.txt.gz")):
        groups[name, mode].append(case)
    assert sum(map(len, groups.values())) == 18_000
    for (name, mode), cases in groups.items():
        numbers, function = arithmetic_on(path, spec, round=MODES[mode]), OPERATIONS[NAMES[name]][0]
        *columns, results, flags = zip(*cases, strict=True)
        operands, wanted = [read(numbers, column) for column in columns], read(numbers, results)
        got, nan = computed(path, function, *operands), np.isnan(wanted)
        assert (got.to_bits()[~nan] == wanted.to_bits()[~nan]).all(), (name, mode)
        assert set(got.to_bits()[nan]) <= {numbers.array(np.nan).to_bits()}, (name, mode)
        if path in ("model", "general"):  # the others step aside while flags are watched
            for k, code in enumerate(flags):
                with numbers.flags() as raised:
                    computed(path, function, *(x[k : k + 1] for x in operands))
                assert raised == {f for bit, f in enumerate(FLAGS) if int(code, 16) >> bit & 1}
