"""What a user of a release stored: see README.md. A change to a function here changes its study."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

import precision_lab as pl
from precision_lab import Array, Problem, Stop, arithmetic, fma, solve

HALF, DOUBLE, ES1061 = map(arithmetic, ["half", "double", "es1061"])
WEIGHTS = arithmetic("mpmath:p=80").array(["0.1", "1/3"])
PROBLEM = Problem([[1, -1, 0, 0]], [0, 0, 1, 2])
# Compiled under a name of its own, so that no stored result holds a path.
SOURCE = "def cancels(x):\n    y = np.exp(x)\n    return y - 1, x * x\n"


@dataclass(frozen=True)
class FixedPoint(pl.Arithmetic):
    fraction_bits: int

    def round(self, value):
        return round(value / self.eps1) * self.eps1

    @property
    def eps1(self):
        return Fraction(1, 2**self.fraction_bits)

    def __str__(self):
        return f"Q{self.fraction_bits}"


def plain(x):
    return np.sqrt(x + 1) - np.sqrt(x)


def with_our_names(x):
    assert isinstance(x, Array) and isinstance(HALF, pl.Arithmetic)
    return fma(x, x, DOUBLE.eps1 + ES1061.eps1 + HALF.format.eps1) / sum(WEIGHTS.exact())


def own_method(problem, numbers):
    assert isinstance(problem, Problem) and PROBLEM.shape
    run = solve(problem, "KT", numbers)
    return run.x.exact() if run.stop is Stop.OVERFLOW else run


def cancels():
    scope = {"np": np}
    exec(compile(SOURCE, "cancels.py", "exec"), scope)
    return scope["cancels"]


def caught(function):
    try:
        function()
    except ArithmeticError as error:
        return error


def results():
    loaded = pl.load("problem.db")
    loaded.path = Path("problem.db")
    return loaded


SPECS = ["half", "double", "es1061", "mpmath:p=200", "decimal:digits=4", "binary:p=400"]
SPECS += ["mpmath:p=60,kernels=off", "es1061:accumulate=extended", "e4m3:round=stochastic,seed=3"]

STUDIES = {
    "function": lambda **out: pl.sweep(plain, 1e4, bits="20,40", **out),
    "our-names": lambda **out: pl.sweep(with_our_names, "0.1", bits="20,40", **out),
    "own-method": lambda **out: pl.sweep(own_method, random="2x5", bits="30,50", **out),
    "own-arithmetic": lambda **out: pl.sweep(
        plain, HALF.array(3), arithmetics=[FixedPoint(20), FixedPoint(40)], **out
    ),
    "problem": lambda **out: pl.sweep(PROBLEM, methods="KT", bits="20,30", **out),
    "mps": lambda **out: pl.sweep("small.mps", methods="KT", bits="24,30", **out),
}

OBJECTS = {
    "arrays": lambda: [arithmetic(spec).array([["1/3", "-0", 7]]) for spec in SPECS],
    "arithmetics": lambda: [arithmetic(spec) for spec in SPECS],
    "own-arithmetic": lambda: FixedPoint(20).array(["1/3", 2]),
    "problem": lambda: pl.random_problem(2, 5),
    "run": lambda: solve(pl.random_problem(2, 5), "MT", "es1061-short", audit=True),
    "linear-program": lambda: pl.read_mps("small.mps"),
    "lp-result": lambda: pl.solve_lp(pl.read_mps("small.mps"), arithmetic="single"),
    "linprog-result": lambda: pl.linprog([1], bounds=(2, 3), arithmetic="single"),
    "comparison": lambda: pl.compare(cancels(), 1e-3),
    "blame": lambda: pl.blame(cancels(), 1e-5, arithmetic="single"),
    "least-precision": lambda: pl.least_precision(cancels(), 1e-3, tolerance=1e-3, limit=30),
    "inspection": lambda: pl.inspect("0.1", ["half", "es1061"]),
    "explanation": lambda: pl.explain("sqrt(2) - 1.4", "es1061-short"),
    "chart": lambda: pl.chart({"error": [0.5, 0.25]}),
    "results": results,
    "trap": lambda: caught(lambda: ES1061.array(1) / 0),
    "format": lambda: [ES1061.format, HALF.rounding, HALF.accumulate],
    "public-names": lambda: [getattr(pl, name) for name in Path("names.txt").read_text().split()],
}


def contents(value):
    """All that a stored object holds, as JSON, and without the names of our modules."""
    if isinstance(value, Array):
        return [repr(value), contents(np.asarray(value.exact()))]
    if isinstance(value, np.ndarray):
        return contents(value.tolist())
    if isinstance(value, pl.Results | pl.Trace):
        return [repr(value), contents(value.rows() if hasattr(value, "rows") else list(value))]
    if isinstance(value, list | tuple):
        return [contents(item) for item in value]
    if isinstance(value, dict):
        return {str(key): contents(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return sorted(value)
    if callable(value):
        return value.__name__
    if hasattr(value, "__dataclass_fields__") and not isinstance(value, pl.Arithmetic):
        return {name: contents(getattr(value, name)) for name in value.__dataclass_fields__}
    if isinstance(value, Problem) or type(value).__repr__ is object.__repr__:
        return contents(getattr(value, "__dict__", None))
    return repr(value)
