"""Arrays beside mpmath's numbers, and beside types that have operators of their own."""

import operator
from array import array
from collections import UserList, deque
from fractions import Fraction
from functools import partial

import gmpy2
import mpmath
import numpy as np
import pandas
import pytest

import precision_lab as pl

MODES = {"nearest": gmpy2.RoundToNearest, "up": gmpy2.RoundUp, "down": gmpy2.RoundDown}
CONSTANTS = {
    "pi": gmpy2.const_pi,
    "e": lambda: gmpy2.exp(1),
    "ln2": gmpy2.const_log2,
    "euler": gmpy2.const_euler,
    "catalan": gmpy2.const_catalan,
}


def by_mpfr(name, bits, mode="nearest"):
    with gmpy2.context(precision=bits, round=MODES[mode]):
        return Fraction(*map(int, CONSTANTS[name]().as_integer_ratio()))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("bits", [11, 53, 200, 1500])
@pytest.mark.parametrize("name", CONSTANTS)
def test_a_constant_is_rounded_once_from_all_its_digits(name, bits, mode):
    ours, constant = pl.arithmetic("binary", p=bits, round=mode), getattr(mpmath, name)
    with mpmath.workprec(20):
        x = ours.array(constant)
        others = [ours.array([constant, 1])[0], ours.ones(()) * constant, constant * ours.ones(())]
        assert {y.exact() for y in (x, *others)} == {by_mpfr(name, bits, mode)}
        assert (x < constant, x == constant) == (x.exact() == by_mpfr(name, bits, "down"), False)
        assert pl.inspect(constant, ours).value == x.exact()


def test_lazy_numbers_that_are_rational():
    assert pl.arithmetic("quad").array(mpmath.eps).exact() == Fraction(1, 2**52)
    tenth = pl.arithmetic("decimal:digits=30,round=up").array(mpmath.fraction(1, 10))
    assert tenth.exact() == Fraction(1, 10)


def test_a_constant_in_the_truth_is_the_real_one():
    wide = {"arithmetics": "binary:p=400"}
    assert pl.compare(lambda x: x * mpmath.pi, 1.0, **wide)[0].digits == pytest.approx(120, abs=2)
    assert pl.compare(lambda x: 4 * np.arctan(x), 1.0, truth=mpmath.pi, **wide)[0].digits > 118
    assert abs(float(pl.compare(lambda x: x - 355 / x**0 / 113, mpmath.pi).truth)) > 2e-7
    assert not pl.compare(lambda x: x * (x > mpmath.pi), mpmath.pi, bits=1024).truth.established


def test_to_mpmath_keeps_every_bit():
    x = pl.arithmetic("binary:p=200").array(["1/3", -5, 0, "inf", "nan"])
    values = x.to_mpmath()
    assert {type(value) for value in values} == {type(x[0].to_mpmath()), mpmath.mpf}
    assert Fraction(int(values[0].man)) * Fraction(2) ** values[0].exp == x[0].exact()
    assert (list(values[1:4]), mpmath.isnan(values[4])) == ([-5, 0, mpmath.inf], True)
    with pytest.raises(ValueError, match="an mpf is binary"):
        pl.arithmetic("decimal32").array("0.1").to_mpmath()


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "pow", "mod"])
def test_an_mpf_on_the_left_stays_in_the_arithmetic(name):
    half, operation = pl.arithmetic("half"), getattr(operator, name)
    for x in (half.array("0.3"), half.array(["0.3", 3])):
        result = operation(mpmath.mpf(2), x)
        assert (result.arithmetic, result.tolist()) == (half, operation(2, x).tolist())


class Stranger:
    def reflected(self, other):
        return "its turn"

    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rfloordiv__ = __rmod__ = reflected
    __rpow__ = __rmatmul__ = __rdivmod__ = __gt__ = __eq__ = reflected


class WithUnits(Stranger):
    def __array__(self, dtype=None, copy=None):
        return np.ones(2)

    def __array_ufunc__(self, *arguments, **options):
        return "its turn"

    __array_function__ = __array_ufunc__


@pytest.mark.parametrize("kind", [Stranger, WithUnits])
@pytest.mark.parametrize("symbol", ["+", "-", "*", "/", "//", "%", "**", "@", "<", "=="])
def test_an_unknown_operand_gets_its_turn(kind, symbol):
    for x in (pl.arithmetic("half").ones(2), pl.arithmetic("half").ones(())):
        assert eval(f"x {symbol} other", {"x": x, "other": kind()}) == "its turn"


def test_so_it_does_in_numpys_functions():
    x, other = pl.arithmetic("half").ones(2), WithUnits()
    results = np.add(x, other), np.exp(x, out=other), np.add.outer(x, other), np.stack([x, other])
    assert set(results) == {"its turn"}
    with pytest.raises(TypeError, match="in place"):
        x += other
    np.add.at(x, slice(1), 1)
    assert (x + pandas.Series([1, 2])).tolist() == [3, 3]


def test_mpmaths_matrix_product_is_ours_with_exact_sums():
    entries = np.random.default_rng(0).random((8, 8))
    A = pl.arithmetic("mpmath:p=60").array(entries) / 3
    with mpmath.workprec(60):
        theirs = (mpmath.matrix(A.to_mpmath().tolist()) ** 2).tolist()
    exactly = A.astype("mpmath:p=60,accumulate=exact")
    assert (exactly @ exactly).to_mpmath().tolist() == theirs != (A @ A).to_mpmath().tolist()


@pytest.mark.parametrize("kind", [deque, UserList, partial(array, "d")])
def test_any_sequence_is_compared_by_its_entries(kind):
    x = pl.arithmetic("single").array([1, 2])
    assert ((x == kind([1, 3])).tolist(), (x ** kind([1, 3])).tolist()) == ([True, False], [1, 8])


@pytest.mark.slow
def test_a_constant_reaches_a_sweeps_workers_whole():
    def f(x, third):
        return 4 * np.arctan(x) * (3 * third)

    (row,) = pl.sweep(f, 1.0, mpmath.fraction(1, 3), truth=mpmath.pi, bits=400, progress=False)
    assert (0 < row["error"] < 1e-119, row["left_out"]) == (True, None)
