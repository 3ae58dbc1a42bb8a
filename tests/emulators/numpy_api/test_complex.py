"""Complex Arrays, against NumPy's, mpmath's and the formulas in the manual."""

import cmath
import math
import pickle
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import precision_lab as pl
from emulators import Arithmetic, Array, arithmetic
from emulators.numpy_api.complex_numbers import from_parts
from tests.emulators.numpy_api import test_like_numpy as like

FUNCTIONS = {
    name: name for name in ["exp", "expm1", "log", "log1p", "log10", "sqrt", "sin", "cos", "tan"]
}
FUNCTIONS |= {name: name for name in ("sinh", "cosh", "tanh")}
FUNCTIONS |= {f"arc{name}": f"a{name}" for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]}
# Where we differ from NumPy in taking complex numbers at all.
REFUSED = ("np.searchsorted([0, 1], v)", 'np.sort(v).searchsorted(0, side="right")')
ALLOWED = ("round(s, 0)", "np.ldexp(v, [1, 2, 0, -1])")


def complex_numbers():
    return {name: x + 1j * np.roll(x, 1) for name, x in like.small_numbers().items()} | {
        "s": np.complex128(1.5 - 2j)
    }


def flattened(result):
    if isinstance(result, list | tuple):
        return [x for part in result for x in flattened(part)]
    return [] if result is None else [result]


@pytest.mark.parametrize("spec", ["double", "quad", "binary:p=400"])
@pytest.mark.parametrize(
    "expression",
    [
        each
        for text in (like.EXACT, like.ROUNDED, like.SUMMED)
        for each in like.expressions(text)
        if each not in ALLOWED
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_every_function_agrees_with_numpy_or_refuses_as_it_does(expression, spec):
    common = {"np": np, "math": math, "plain": np.array([1, 0.5, 2, -1])}
    ours = {name: arithmetic(spec).array(x) for name, x in complex_numbers().items()}
    try:
        expected = eval(expression, common | complex_numbers())
    except (TypeError, AttributeError):
        expected = None
    if expected is None or expression in REFUSED or expression.startswith(("int(", "math.")):
        with pytest.raises((TypeError, AttributeError)):
            eval(expression, common | ours)
        return
    for got, want in zip(*map(flattened, (eval(expression, common | ours), expected)), strict=True):
        is_number = np.asarray(want).dtype.kind in "fc"
        assert (
            isinstance(got, Array) == is_number or ".item" in expression or "tolist" in expression
        )
        got = got.to_numpy() if isinstance(got, Array) else got
        np.testing.assert_allclose(got, want, 1e-14, 1e-15, strict=True)


@pytest.mark.parametrize("spec", ["half", "decimal:digits=3,round=up", "es1061-short"])
def test_products_and_quotients_are_the_manuals_formulas(spec):
    ours = arithmetic(spec)
    r, draws = ours.round, np.random.default_rng(3).normal(size=(2, 60, 2)) @ [1, 1j]
    z, w = ours.array(draws)

    def add(x, y):  # a hexadecimal sum is no rounding of the exact one
        return (ours.array(x) + ours.array(y)).exact()

    for k, (x, y) in enumerate(zip(z.exact(), w.exact(), strict=True)):
        a, b, c, d = x.real, x.imag, y.real, y.imag
        product = add(r(a * c), -r(b * d)), add(r(a * d), r(b * c))
        if abs(c) >= abs(d):
            size = add(c, r(d * (ratio := r(d / c))))
            quotient = r(add(a, r(b * ratio)) / size), r(add(b, -r(a * ratio)) / size)
        else:
            size = add(d, r(c * (ratio := r(c / d))))
            quotient = r(add(r(a * ratio), b) / size), r(add(r(b * ratio), -a) / size)
        for results, parts in (
            (((z * w)[k], z[k] * w[k]), product),
            (
                ((z / w)[k], z[k] / w[k]),
                quotient,
            ),
        ):
            assert [(v.real.exact(), v.imag.exact()) for v in results] == [parts] * 2


def test_a_quotient_in_range_does_not_overflow_on_the_way():
    half = arithmetic("half")
    with half.trapping():
        assert half.array(30000 + 20000j) / half.array(300 + 200j) == 100
        assert abs(half.array(3000 + 4000j)) == 5000
        assert np.isfinite(np.sqrt(half.array(60000 + 100j)))
        assert np.tanh(half.array(50 + 1j)).real == 1


def points():
    draw = np.random.default_rng(5)
    sizes = 10.0 ** draw.uniform(-9, 2, (2, 40)) * draw.choice([-1, 1], (2, 40))
    near = np.array([1, -1, 1j, -1j])[:, None] + (sizes[0] + 1j * sizes[1])[:10] / 200
    return np.concatenate(
        [sizes[0] + 1j * sizes[1], near.ravel(), draw.normal(size=(30, 2)) @ [1, 1j]]
    )


@pytest.mark.parametrize("spec", ["double", "binary:p=256", "decimal:digits=20", "es1061"])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_are_within_a_few_roundings_of_mpmath(name, spec):
    z = arithmetic(spec).array(points())
    values, eps1 = getattr(np, name)(z), z.arithmetic.eps1
    with mpmath.workprec(500):
        for x, value in zip(z.exact(), values.exact(), strict=True):
            x, value = (mpmath.mpc(*map(mpmath.mpmathify, (v.real, v.imag))) for v in (x, value))
            true = getattr(mpmath, FUNCTIONS[name])(x)
            assert abs(value - true) <= 8 * mpmath.mpmathify(eps1) * abs(true), x


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if hasattr(cmath, FUNCTIONS[name])])
def test_the_sign_of_a_zero_chooses_the_side_of_a_cut(name):
    pairs = [(x, zero) for x in (-9, -2, -0.5, 0.5, 2, 9) for zero in (0.0, -0.0)]
    z = [complex(*pair[::way]) for pair in pairs for way in (1, -1)]
    expected = list(map(getattr(cmath, FUNCTIONS[name]), z))
    got = getattr(np, name)(arithmetic("double").array(z)).to_numpy()
    np.testing.assert_allclose(got, expected, 1e-14)


@pytest.mark.parametrize(
    "expression",
    [
        "z[:2] / 0",
        "np.sqrt(z)",
        "np.exp(z[:4])",
        "np.log(z)",
        "z[:2] ** z[:2, None]",
        "abs(z)",
        "z**0",
    ],
)
def test_zeros_and_infinities_are_numpys(expression):
    z = np.array([0, 2, np.inf, -np.inf, complex(1, np.inf), complex(np.nan, 1)])
    with np.errstate(all="ignore"):
        expected = eval(expression, {"np": np, "z": z})
    got = eval(expression, {"np": np, "z": arithmetic("double").array(z)}).to_numpy()
    for part in (np.real, np.imag):
        np.testing.assert_allclose(part(got), part(expected), 1e-15)


def test_powers():
    z = arithmetic("binary:p=256").array(["0.3-1.1j", "-2+0.5j"])
    with mpmath.workprec(300):
        for exponent in (7, -3, 0.5, 2.25, 1 - 2j):
            for x, value in zip(z.to_mpmath(), (z**exponent).to_mpmath(), strict=True):
                assert abs(value / x**exponent - 1) < 1e-74
    assert arithmetic("half").array(1j) ** 2049 == 1j


def test_a_real_operation_stays_real():
    x = arithmetic("half").array(-4)
    assert np.isnan([float(np.sqrt(x)), float(np.log(x)), float(x**0.3)]).all()
    assert np.sqrt(x + 0j) == np.sqrt(x, dtype=complex) == 2j
    with pytest.raises(ValueError, match="invalid"):
        np.sqrt(arithmetic("es1061").array(-4))


def test_parts_are_read_exactly_and_are_views():
    z = arithmetic("decimal:digits=30").array(["0.1-1/4j", "1e-3j", "(1E+2+2.5J)", 3])
    assert z.imag.exact().tolist() == [Fraction(-1, 4), Fraction(1, 1000), Fraction(5, 2), 0]
    assert z.real.exact().tolist() == [Fraction(1, 10), 0, 100, 3]
    z.imag, z.real[1:] = 1, 7
    z.imag *= 2
    assert z[1:].tolist() == [7 + 2j] * 3
    with mpmath.workprec(200):
        third = mpmath.mpc(1, 2) / 3
        assert arithmetic("binary:p=200").array(third).to_mpmath() == third


def test_a_store_into_a_real_array_warns_as_numpy_does():
    x = arithmetic("half").zeros(2)
    with pytest.warns(np.exceptions.ComplexWarning):
        x[:] = x + 3 + 1j
    with pytest.warns(np.exceptions.ComplexWarning):
        assert (x * 1j + 2).astype(float).tolist() == [2, 2]
    assert x.tolist() == [3, 3]


def test_an_exact_accumulator_rounds_each_part_of_a_product_once():
    z = arithmetic("half:accumulate=exact").array([65 + 64j])
    assert (z @ z).real == 129 != (z * z).real[0]


@pytest.mark.parametrize(
    "value", [1 + 2j, -0.5j, 2j, complex(-0.0, 0), complex(1e30, -np.inf), 3 + 0j]
)
@pytest.mark.parametrize("spec", ["", ".3", ".2f", "+.1e", ">20", "*^25,.1f", "g", "+"])
def test_text_and_hash_are_pythons(value, spec):
    z = arithmetic("double").array(value)
    assert (format(z, spec), str(z), hash(z)) == (format(value, spec), str(value), hash(value))
    assert complex(z) == z.exact() == z.item() == value


@dataclass(frozen=True)
class Thousandths(Arithmetic):
    eps1 = Fraction(1, 1000)

    def round(self, value):
        return Fraction(round(value * 1000), 1000)

    def __str__(self):
        return "thousandths"


@pytest.mark.parametrize(
    "ours", [*map(arithmetic, ("half:round=stochastic", "es1061", "binary:p=400")), Thousandths()]
)
def test_pickles_solve_and_casts_in_every_kind_of_arithmetic(ours):
    A, b = np.array([[2, 1j], [1 - 1j, 3]]), np.array([1, 0.5j])
    x = np.linalg.solve(ours.array(A), b)
    assert np.allclose(x, np.linalg.solve(A, b), atol=0.01)
    assert np.array_equal(pickle.loads(pickle.dumps(x)), x)
    assert np.allclose(x.astype("single"), x.to_numpy())
    assert np.zeros_like(x.real, x.dtype).dtype == x.dtype != ours


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if hasattr(cmath, FUNCTIONS[name])])
def test_a_truth_on_a_cut_takes_the_side_of_plus_zero(name):
    z = np.array([complex(*(x, 0)[::way]) for x in (-9, -2, -0.5, 0.5, 2, 9) for way in (1, -1)])
    truth = pl.compare(getattr(np, name), z, arithmetics="single").truth
    expected = list(map(getattr(cmath, FUNCTIONS[name]), z))
    np.testing.assert_allclose(list(map(complex, truth.value)), expected, 1e-14)


@pytest.mark.parametrize("spec", ["half", "double", "es1061", "decimal64"])
def test_functions_reach_the_ends_of_the_range(spec):
    ours = arithmetic(spec)
    huge, tiny = ours.format.largest, ours.format.smallest
    edge = math.log(int(huge)) + 0.2
    cases = [
        *((name, *z) for name in ("sqrt", "log", "sign") for z in ((huge, huge), (-huge, 1))),
        *((name, *z) for name in ("sqrt", "log", "sign") for z in ((0, tiny), (-tiny, tiny))),
        ("log1p", huge, huge),
        ("arctanh", 1, ours.format.smallest_normal),
        *((name, edge, 0.8) for name in ("exp", "expm1")),
        *((name, sign * (edge + 0.69), 0.8) for name in ("sinh", "cosh") for sign in (1, -1)),
    ]

    def precise(z):
        return z.astype("binary:p=300").to_mpmath()

    with mpmath.workprec(3000):
        for name, x, y in cases:
            z = from_parts(ours.array(x), ours.array(y))
            true = getattr(mpmath, FUNCTIONS.get(name, name))(precise(z))
            # Outside binary x/2 is rounded, and the exponential magnifies that.
            allowed = 8 + abs(x) * (y == 0.8 and ours.format.radix > 2)
            for value in (getattr(np, name)(z), getattr(np, name)(np.stack([z, 0 * z + 0.5]))[0]):
                assert abs(precise(value) / true - 1) <= allowed * float(ours.eps1), (name, z)
