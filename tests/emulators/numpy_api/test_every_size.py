"""Each function gives the model's bits on both sides of every length where a fast path begins."""

import math
import sys

import numpy as np
import pytest

from emulators import ArithmeticTrap, Array, arithmetic
from emulators.core import dispatch
from emulators.engines import general, in_bulk, simd
from emulators.formats.number import NAN
from emulators.kernels.simd.loops import ROWS_AT_ONCE
from tests.emulators.numpy_api import test_like_numpy as like


def is_numpys(function):
    """The others are registered by name, once SciPy is imported, and have their own tests."""
    return not any(
        getattr(sys.modules.get(module), name, None) is function
        for module, named in dispatch._awaited.items()
        for name in named
    )


UFUNCS = [
    f"np.{u.__name__}({', '.join('xy'[: u.nin])})"
    for u in dispatch.implementations
    if isinstance(u, np.ufunc) and not u.signature and u is not np.ldexp and is_numpys(u)
]
# x and y are vectors of n entries, and M is n×3.
ELEMENTWISE = """
x**0; x**1; x**2; x**3; x**-1; x**-2; x**70; x**1.0; x**1.5; 2**x; x ** (np.arange(n) % 2); x * 0.1
np.ldexp(x, 0); np.ldexp(x, -3); np.round(x, 1); np.round(x, -1); np.hypot(x, 0); np.arctan2(1, x)
x % 1; 1 // x; np.logaddexp(x, x); np.exp(x[::-1]); M.mean(1); M[:, :1].mean(1); x < 0.1; x == y
x.astype("bfloat16"); x.astype("es1061"); x.astype("decimal:digits=5"); x.astype("quad"); x.tolist()
x.arithmetic.from_bits(x.to_bits()); x < np.arange(n); np.isclose(x, y, 0.5); np.clip(x, -1, y)
"""
OTHERS = """
x.sum(); M.sum(0); M.sum(1); x.prod(); x.cumsum(); M.cumprod(1); x.var(); M.std(1); np.nanvar(M, 1)
np.nanstd(x); np.nanmean(M, 1); np.average(x, weights=y); np.median(M, 1); np.ptp(M, 1); x @ y
x @ M; M @ M[0]; M[:3] @ M.T; M @ M[:3]; np.outer(x, y[:2]); np.kron(x, y[:2]); np.cross(M, M[0])
np.einsum("ij,i->j", M, x); np.vecdot(M, M); np.convolve(x, y[:3]); np.polyval(x[:3], y); np.diff(x)
np.polyder(x); np.polyint(x); np.vander(x, 3); np.gradient(x); np.trapezoid(x, y); np.sort(x)
np.interp(x, np.arange(n) - 4, y); np.linspace(x[0], 9, n); np.arange(0, n / 2, 0.5, like=x)
np.unique(x); np.searchsorted(np.sort(x), y); np.linalg.norm(x); np.linalg.norm(M, 3, axis=1)
np.linalg.norm(M, 1); np.linalg.qr(M); np.linalg.lstsq(M, x); np.linalg.solve(M[:3], M.T)
np.linalg.pinv(M); np.linalg.svdvals(M); np.linalg.cond(M); np.linalg.matrix_rank(M)
np.linalg.inv(M.T @ M); np.linalg.det(M.T @ M); np.linalg.slogdet(M.T @ M); np.nansum(M, 1)
np.linalg.cholesky(M.T @ M); np.linalg.vector_norm(M, axis=1); np.linalg.matrix_norm(M)
np.array_str(x); str(np.result_type(x))[:2]; np.array_repr(x)[:40]
np.nan_to_num(x, posinf=9, neginf=-9); np.minimum.reduce(M); np.fmax.reduce(M); np.fmin.reduce(M)
np.quantile(x, [0.1, 0.7]); np.percentile(M, 30, 1); np.nanquantile(x, 0.3); np.nanpercentile(x, 9)
np.cov(x, y); np.cov(M.T, fweights=np.arange(n) % 4); np.corrcoef(M.T)
np.polyfit(*M.T[:2], 1); np.histogram(x, [-1, 0.1, 2], weights=y); np.histogram_bin_edges(M, n)
"""
SIZED = [*UFUNCS, *like.expressions(ELEMENTWISE), *like.expressions(OTHERS)]
SMALL = [
    each for text in (like.EXACT, like.ROUNDED, like.SUMMED) for each in like.expressions(text)
]
SPECS = ["half", "double", "es1061", "decimal:digits=7", "binary:p=80", "single:round=stochastic"]
EDGES = (general.GeneralEngine.few, simd._THIN - 1, ROWS_AT_ONCE, in_bulk.FEW)


def seen(result):
    if isinstance(result, list | tuple):
        return list(map(seen, result))
    if not isinstance(result, Array):
        return repr(np.asarray(result).tolist())
    if np.iscomplexobj(result):
        return seen((result.real, result.imag))
    numbers = map(result.engine.number, result.engine.unpack(result.stored))
    return result.shape, ["nan" if x.kind == NAN else x for x in numbers]


def outcome(expression, spec, kernels, data, **plain):
    ours = arithmetic(spec, kernels=kernels)
    names = {name: ours.array(x) for name, x in data.items()} | plain
    try:
        return seen(eval(expression, {"np": np, "math": math} | names))
    except (ArithmeticTrap, np.linalg.LinAlgError) as refusal:
        return type(refusal)
    except (TypeError, ValueError) as refusal:
        if "needs a binary format" in str(refusal) or "no bit layout" in str(refusal):
            return type(refusal)
        raise


def assert_alike(expression, spec, n, specials=()):
    draw = np.random.default_rng(n)
    data = {"x": draw.normal(size=n), "y": draw.normal(size=n), "M": draw.normal(size=(n, 3))}
    for name in "xy":
        data[name][draw.permutation(n)[: len(specials)]] = specials
    fast, slow = (outcome(expression, spec, kernels, data, n=n) for kernels in (True, False))
    assert fast == slow


@pytest.mark.slow
@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("expression", SIZED)
def test_both_sides_of_each_edge(expression, spec):
    finite = spec == "es1061" or "linalg" in expression or "arange" in expression
    for edge in EDGES:
        assert_alike(expression, spec, edge)
        assert_alike(expression, spec, edge + 1)
    for n in (in_bulk.FEW, in_bulk.FEW + 1):
        assert_alike(expression, spec, n, [0, -0.0, 1, *([] if finite else [np.inf, np.nan])])


@pytest.mark.parametrize("expression", [*UFUNCS, *like.expressions(ELEMENTWISE), "x @ y", "x @ M"])
def test_both_sides_of_the_end_of_a_block(expression, monkeypatch):
    monkeypatch.setattr(in_bulk, "_BLOCK", 64)
    monkeypatch.setattr(general, "CHUNK", 64)
    for n in (64, 65):
        assert_alike(expression, "single:round=stochastic", n)
        assert_alike(expression, "decimal:digits=20", n)


@pytest.mark.parametrize("spec", ["half", "es1061", "binary:p=80"])
@pytest.mark.parametrize("expression", SMALL)
def test_every_other_use_with_the_edges_moved_to_nothing(expression, spec, monkeypatch):
    monkeypatch.setattr(in_bulk, "FEW", 0)
    monkeypatch.setattr(general.GeneralEngine, "few", 0)
    fast, slow = (
        outcome(expression, spec, kernels, like.small_numbers(), plain=np.ones(4))
        for kernels in (True, False)
    )
    assert fast == slow


def test_these_lists_leave_no_function_out(monkeypatch):
    dispatch._load_plugins()
    unused = {id(ours): name for name, ours in dispatch.implementations.items() if is_numpys(name)}

    class Noting(dict):
        def __getitem__(self, name):
            unused.pop(id(super().__getitem__(name)), None)
            return super().__getitem__(name)

        def get(self, name):
            return super().get(name) and self[name]

    noting = Noting(dispatch.implementations)
    for name in ("dispatch.implementations", "array._implementations", "methods.implementations"):
        monkeypatch.setattr(f"emulators.core.{name}", noting)
    for expression in SIZED:
        assert_alike(expression, "half", 4)
    for expression in SMALL:
        outcome(expression, "half", True, like.small_numbers(), plain=np.ones(4))
    for expression in like.expressions(like.SPECIAL):
        outcome(expression, "half", True, {"x": np.arange(9), "X": np.ones((9, 1))})
    assert not list(unused.values())


def test_a_first_power_of_many_entries():
    assert (arithmetic("double").ones(49) ** 1).tolist() == [1] * 49
