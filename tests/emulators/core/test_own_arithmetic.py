"""The fixed-point example of docs/own-arithmetic.md, taken from that page."""

import doctest
import math
import pickle
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

import precision_lab as pl

PAGE = Path(__file__).resolve().parents[3] / "docs" / "own-arithmetic.md"
SOURCE = next(
    example.source
    for example in doctest.DocTestParser().get_examples(PAGE.read_text(encoding="utf-8"))
    if "class FixedPoint" in example.source
)
_names = {"__name__": __name__, "dataclass": dataclass, "Fraction": Fraction, "pl": pl}
exec(SOURCE, _names)
FixedPoint = _names["FixedPoint"]
Q, MEASURING = FixedPoint(15, 16), FixedPoint(40, 60)


@dataclass(frozen=True)
class Ceiling(pl.Arithmetic):
    """Thirtieths, which are neither binary nor decimal, rounded up."""

    eps1 = Fraction(1, 30)

    def round(self, value):
        return min(Fraction(math.ceil(value * 30), 30), 1000)

    def __str__(self):
        return "ceiling"


def test_the_example_is_short():
    assert len(SOURCE.splitlines()) <= 30


def test_operations_are_those_of_scaled_integers():
    a, b = np.random.default_rng(0).integers(2**10, 2**20, (2, 50)).tolist()
    x, y = (Q.array(np.array(v) / 2**16) for v in (a, b))
    assert list((x * y).exact() * 2**16) == [
        round(i * j / 2**16) for i, j in zip(a, b, strict=True)
    ]
    assert list(np.sqrt(x).exact() * 2**16) == [round(math.sqrt(i * 2**16)) for i in a]


@pytest.mark.parametrize("name", ["exp", "log", "sin", "tanh", "cbrt"])
def test_functions_are_correctly_rounded(name):
    x = MEASURING.array([f"{k}/7" for k in range(1, 60, 3)])
    with mpmath.workprec(300):
        true = (getattr(mpmath, name)(mpmath.mpf(v.numerator) / v.denominator) for v in x.exact())
        expected = [int(mpmath.nint(value * 2**60)) for value in true]
    assert list(getattr(np, name)(x).exact() * 2**60) == expected


def test_exact_and_all_but_exact_values():
    number = Ceiling().array
    assert (number(3) ** -1).exact() == (number(9) ** number(-0.5)).exact() == Fraction(1, 3)
    assert np.exp(number(0)) == np.tanh(number(1000)) == 1
    assert np.tanh(number(-1000)).exact() == Fraction(-29, 30)
    assert np.exp(number(-(10**9))).exact() == Fraction(1, 30)
    assert number(2) ** 10**9 == 1000
    assert number(["1/3", "2/3", 1]).mean().exact() == Fraction(2, 3)


@pytest.mark.parametrize(
    ("function", "value", "flag"),
    [(np.log, 0, "divide"), (np.log, -1, "invalid"), (np.exp, 30_000, "overflow")],
)
def test_traps(function, value, flag):
    with Q.flags() as raised, pytest.raises(pl.ArithmeticTrap) as trap:
        function(Q.array(value))
    assert trap.value.flag == flag
    assert flag in raised


def test_printing_pickling_and_conversion():
    x = Q.array(["0.1", "-2/3", 0])
    assert str(x) == "[     0.1 -0.66667      0.0]"
    assert f"{x[0]:.8f}" == "0.10000610"
    assert x.astype("half").astype(Q)[0] == np.float16(0.1)
    y = Ceiling().array(["1/3", 2])
    assert np.array_equal(pickle.loads(pickle.dumps(y)), y)


@pytest.mark.parametrize("method", ["K", "M", "KT", "MT"])
def test_the_solver_takes_it(method):
    problem = pl.random_problem(3, 8, seed=1)
    run = pl.solve(problem, method, MEASURING, q=12, audit=True)
    assert (run.stop, run.x.arithmetic) == ("target", MEASURING)
    assert run.audit["lemma1"].checked
    assert run.iterations == pl.solve(problem, method, "quad", q=12).iterations


def test_a_narrow_range_stops_the_solver_by_name():
    assert pl.solve(pl.random_problem(3, 8, seed=1), "K", FixedPoint(3, 8)).stop == "overflow"


@pytest.mark.slow
def test_linear_programs_take_it():
    result = pl.linprog([-1, -2], [[1, 1], [1, 3]], [4, 6], arithmetic=FixedPoint(40, 100))
    assert result.status == 0
    assert float(result.fun) == pytest.approx(-5)


def test_compare_and_blame_take_it():
    def cancel(x):
        square = x * x
        return square - 2

    x = Q.array("1.4142").exact()
    row = next(iter(pl.compare(cancel, x, arithmetics=[Q])))
    assert row.absolute_error == pytest.approx(float(abs(Q.round(x * x) - x * x)))
    assert len(pl.blame(cancel, x, arithmetic=Q))


@pytest.mark.slow
def test_a_sweep_takes_it():
    arithmetics = [FixedPoint(40, bits) for bits in (50, 70)]
    grid = {"random": "3x8", "methods": "KT", "seeds": 1, "q": 10}
    results = pl.sweep(**grid, arithmetics=arithmetics, jobs=1, progress=False)
    assert [(row["arithmetic"], row["stop"]) for row in results] == [
        ("Q40.50", "target"),
        ("Q40.70", "target"),
    ]
