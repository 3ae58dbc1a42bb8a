import itertools
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from emulators import arithmetic
from emulators.backends.floating import FloatArithmetic
from emulators.backends.mpmath import Mpmath
from emulators.formats.rounding import Rounding
from tests.emulators.oracle import Operands, expected
from tests.emulators.paths import OPERATIONS, computed, outcome

MODES = ["nearest", "zero", "up", "down"]
IN_MPMATH = {
    "add": "mpf_add",
    "subtract": "mpf_sub",
    "multiply": "mpf_mul",
    "divide": "mpf_div",
    "sqrt": "mpf_sqrt",
}


def operands(numbers, name, count=120):
    pairs = [triple[:2] for triple in Operands(numbers.format).triples(count)]
    if name == "sqrt":
        return [(abs(x),) for x, _ in pairs]
    return [(x, y) for x, y in pairs if y or name != "divide"]


def with_flags(numbers, function, row):
    arrays = [numbers.array(x) for x in row]
    with numbers.flags() as raised:
        return outcome(function, *arrays), raised


@pytest.mark.parametrize("name", IN_MPMATH)
@pytest.mark.parametrize("kernels", [False, True])
def test_mpmath_computes_only_with_the_kernels_off(name, kernels, monkeypatch):
    # Built afresh, as a model that is cached holds mpmath's own functions already.
    format = arithmetic("mpmath:p=20").format
    numbers = Mpmath("mpmath:p=20", format, Rounding.NEAREST, kernels=kernels)
    monkeypatch.setattr(mpmath.libmp, IN_MPMATH[name], lambda *_: mpmath.libmp.from_int(77))
    function, count = OPERATIONS[name]
    assert (function(*numbers.array([2, 3])[:count]) == 77) == (not kernels)


@pytest.mark.parametrize("name", IN_MPMATH)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("bits", [2, 11, 53, 113, 256, 300])
def test_the_fast_paths_give_the_bits_and_flags_of_mpmath(bits, mode, name):
    slow, fast = (arithmetic(f"mpmath:p={bits}", round=mode, kernels=on) for on in (False, True))
    function, rows = OPERATIONS[name][0], operands(slow, name)
    columns = list(zip(*rows, strict=True))
    by_mpmath = function(*map(slow.array, columns)).exact().tolist()
    assert by_mpmath == [expected(slow.format, mode, name, *row) for row in rows]
    for path in ("simd", "general", "scalars"):
        assert computed(path, function, *map(fast.array, columns)).exact().tolist() == by_mpmath
    for row in rows[:30]:
        assert with_flags(fast, function, row) == with_flags(slow, function, row)


@pytest.mark.parametrize("mode", MODES)
def test_zeros_errors_and_far_exponents_are_as_in_the_model(mode):
    by_mpmath = arithmetic("mpmath:p=30", round=mode, kernels=False)
    by_model = FloatArithmetic("model", by_mpmath.format, by_mpmath.rounding, kernels=False)

    def results(numbers):
        thirds = numbers.array(["1/3", "-1/3"])
        far = [np.ldexp(x, n) for x in thirds for n in (0, 500, 6 * 10**8, -6 * 10**8, 10**9)]
        for name in IN_MPMATH:
            function, count = OPERATIONS[name]
            for row in itertools.product([numbers.array(0), *far], repeat=count):
                with numbers.flags() as raised:
                    try:
                        result = function(*row).element
                    except ArithmeticError as trap:
                        result = type(trap)
                yield result, raised

    assert list(results(by_mpmath)) == list(results(by_model))


def test_it_neither_reads_nor_changes_the_users_precision():
    numbers, draw = arithmetic("mpmath:p=100", kernels=False), random.Random(0)
    values = [Fraction(draw.getrandbits(100), 2**90) for _ in range(20)]
    with mpmath.workprec(7):
        x = numbers.array(values)
        ours = np.sqrt(x @ x / 3 - 1).exact()
        assert mpmath.mp.prec == 7
    with mpmath.workprec(100):
        terms = [mpmath.mpf(v.numerator) / v.denominator for v in values]
        theirs = mpmath.sqrt(sum(t * t for t in terms) / 3 - 1)
    assert ours == Fraction(*map(int, mpmath.libmp.to_rational(theirs._mpf_)))
