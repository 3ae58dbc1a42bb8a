"""Nothing leaves the arithmetic in silence."""

import operator

import numpy as np
import pytest

from emulators import arithmetic

REFUSED = {
    "np.fft.fft(x)": r"numpy\.fft\.fft is not available",
    "np.i0(x)": r"numpy\.i0",
    "np.histogram(x, 'auto')": r"numpy\.histogram does not take bins='auto'",
    "np.quantile(x, 0.5, method='inverted_cdf', weights=x)": "weights=",
    "np.gcd(x, x)": r"numpy\.gcd",
    "np.add.reduceat(x, [0])": r"numpy\.add\.reduceat",
    "np.asarray(x)": "to_numpy",
    "np.array([x[0], x[1]])": "to_numpy",
    "np.float64(x)": "to_numpy",
    "np.zeros(3).__setitem__(slice(None), x)": "to_numpy",
    "np.zeros(3).__iadd__(x)": "to_numpy",
    "np.zeros(3).dot(x)": "to_numpy",
    "np.sqrt(x, out=np.zeros(3))": "to_numpy",
    "np.cumsum(x, 0, None, np.zeros(3))": "to_numpy",
    "np.take(x, [0], None, np.zeros(1))": "to_numpy",
    "np.concatenate([x], 0, np.zeros(3))": "to_numpy|keyword",
    "np.copyto(np.zeros(3), x)": "to_numpy",
    "np.add.at(np.zeros(3), [0], x[0])": "to_numpy",
    "np.full_like(np.zeros(3), x[0])": "to_numpy",
    "np.prod(np.ones((2, 3)), 0, out=x)": "only out= is an Array",
    "np.cumsum(np.ones(3), out=x)": "only out= is an Array",
    "np.take(np.ones(3), [0, 1, 2], None, x)": "only out= is an Array",
    "np.add.reduce(np.ones((2, 3)), out=x)": "only out= is an Array",
    "x.arithmetic.to_bits(other)": "astype",
    "x.sum(dtype=np.float64)": r"numpy\.sum with dtype=float64",
    "np.exp(x, dtype='f4')": r"numpy\.exp with dtype=f4",
    "np.stack([x], dtype=np.float64)": "dtype=float64",
    "np.zeros_like(x, dtype=np.float32)": "float32",
    "x.astype(np.float64)": "to_numpy",
    "x.astype(np.complex128)": "complex128",
    "np.unique(x, axis=0)": r"numpy\.unique does not take axis=",
    "np.gradient(x, edge_order=2)": "edge_order=",
    "np.average(x, None, None, True)": "returned=",
    "np.pad(x, 1, 'mean')": "mode='mean'",
    "np.add(x, x, where=x > 1)": "needs out=",
    "np.repeat(x, x)": "only `a` can be an Array",
    "np.take([1.0], x)": "Array",
    "x.__iadd__(1j)": "does not fit into a real array",
    "np.add(x, 1j, out=x)": "does not fit into a real array",
    "x.__setitem__(0, 1j)": "real number",
    "float(x[0] + 1j)": "real number",
    "np.floor(x + 1j)": "floor needs real numbers",
    "x + 1j + other": "astype",
    "x + np.ma.array([1, 2, 3], mask=[0, 1, 0])": "mask",
    "float(x)": "one number",
    "x + other": "astype",
    "x < other": "astype",
    "x ** other": "astype",
    "np.stack([x, other])": "astype",
    "np.copysign(x, other)": "astype",
    "np.isclose(x, other)": "astype",
    "np.where(x > 0, x, other)": "astype",
    "np.full_like(x, other[0])": "astype",
}


@pytest.mark.parametrize("spec", ["half", "es1061"])
@pytest.mark.parametrize("expression", REFUSED)
def test_a_type_error_names_the_cause(expression, spec):
    x, other = (arithmetic(name).array([1, 2, 3]) for name in (spec, "single"))
    with pytest.raises(TypeError, match=REFUSED[expression]):
        eval(expression, {"np": np, "x": x, "other": other})
    assert x.tolist() == [1, 2, 3]


def test_options_that_repeat_the_default_pass():
    x = arithmetic("half").array([1, 2, 4])
    assert np.gradient(x, edge_order=1).tolist() == [1, 1.5, 2]
    assert np.unique(x, axis=None, equal_nan=True).tolist() == [1, 2, 4]


def test_a_result_must_fit_its_target():
    x = arithmetic("half").ones(3)
    with pytest.raises(ValueError, match="shape"):
        x += x[None]
    with pytest.raises(ValueError, match="shape"):
        np.add(x[None], 1, out=x)


def test_storing_one_element_in_a_plain_array_calls_float():
    plain = np.zeros(2)
    plain[0] = arithmetic("half").array(0.1)
    assert plain[0] == np.float16(0.1)


def test_masked_entries_and_unused_bounds_spring_no_trap():
    x = arithmetic("es1061").array([2, 0])
    assert np.divide(1, x, out=np.zeros_like(x), where=x != 0).tolist() == [0.5, 0]
    assert np.clip(x, 1, np.inf).tolist() == [2, 1]
    assert np.nextafter(x[0], np.inf).exact() == 2 + x.arithmetic.eps1


@pytest.mark.parametrize("spec", ["half", "es1061-short", "decimal:digits=3", "binary:p=400"])
def test_comparisons_with_plain_numbers_are_exact(spec):
    x = arithmetic(spec).array(["0.1", "2048"])
    for value in (0.1, 2049, 2048, 10**400, -1e-300, x[0].exact()):
        expected = [(v < value, v == value) for v in x.exact()]
        assert list(zip(x < value, x == value, strict=True)) == expected
        assert list(zip(x < [value], x == [value], strict=True)) == expected
        assert [(v < value, v == value) for v in x] == expected


def test_closeness_is_exact():
    wide = arithmetic("binary:p=200").array([1, "1e-400", "1e400"])
    beside = wide * (1 + wide[0] / 2**100)
    assert np.isclose(beside, wide, rtol=2.0**-99, atol=0).all()
    assert not np.isclose(beside, wide, rtol=2.0**-101, atol=0).any()


def test_integers_that_do_not_fit_are_refused():
    single = arithmetic("single")
    assert single.array(2**62).astype(int) == 2**62
    for value, kind in [(2**63, int), (-1, np.uint8), (np.inf, int), (np.nan, int)]:
        with pytest.raises((OverflowError, ValueError)):
            single.array([value]).astype(kind)


def test_flat_compares_entry_by_entry():
    x = arithmetic("half").array([[1, 2], [2, 1]])
    assert (x.flat == 1).tolist() == [True, False, False, True]
    assert (x.flat != x[::-1].flat).all()


def test_a_plain_sign_is_read_without_rounding():
    x = arithmetic("es1061").ones(4)
    assert np.copysign(x, [-(10**400), "-1e-400", -0.0, "1/3"]).tolist() == [-1, -1, -1, 1]
    assert np.copysign(x[0], -np.inf) == -1


@pytest.mark.parametrize("spec", ["es1061", "decimal:digits=3", "quad", "binary:p=400"])
@pytest.mark.parametrize("name", ["lt", "le", "eq", "ne", "ge", "gt"])
def test_comparisons_with_an_ndarray_are_exact(spec, name):
    relation, texts = getattr(operator, name), ["0.1", "-1/3", "0", "2", "1e-400"]
    if spec != "es1061":
        texts += ["1e400", "-inf", "nan"]
    x = arithmetic(spec).array(texts)
    doubles = np.array([0.1, -1 / 3, -0.0, 2, np.inf, -np.inf, np.nan, 5e-324])
    expected = [[relation(u, v) for v in doubles.tolist()] for u in x.exact()]
    with x.arithmetic.flags() as raised:
        assert relation(x[:, None], doubles).tolist() == expected
        assert relation(x[0], doubles).tolist() == expected[0]
    assert not raised
