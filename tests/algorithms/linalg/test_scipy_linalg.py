"""`scipy.linalg` and `scipy.fft` under emulation, against SciPy itself."""

import math
import warnings

import mpmath
import numpy as np
import pytest
import scipy.fft
import scipy.linalg

import precision_lab as pl
from tests.emulators.numpy_api.test_like_numpy import expressions

pytestmark = pytest.mark.filterwarnings("error")

# A is square, P positive definite, T tall and R of short rank. B holds right-hand sides.
ANY_SIZE = """
la.lu(A)[1:]; la.lu(T); la.lu(T.T); la.lu(T, True); la.lu(T, p_indices=True); la.lu_factor(A)
la.lu_factor(T); la.lu_factor(T.T); la.lu_solve(la.lu_factor(A), b); la.inv(A); la.det(A)
la.lu_solve(la.lu_factor(A, overwrite_a=False), B, 1); la.lu_solve(la.lu_factor(A), b, trans=2)
la.cholesky(P); la.cholesky(P, lower=True); la.cho_solve(la.cho_factor(P), b); la.solve(A, b)
la.cho_solve(la.cho_factor(P, True, check_finite=False), B); np.triu(la.cho_factor(P)[0])
la.solve(A, B); la.solve(np.triu(P), b, assume_a="pos")
la.solve(a=np.tril(P), b=b, lower=True, assume_a="her"); la.solve(A, b, assume_a="sym")
la.solve(A, b, assume_a="upper triangular"); la.solve(A.real, b.real, transposed=True)
la.solve(A, b, assume_a="diagonal"); la.solve(A, b, assume_a="tridiagonal")
la.solve_triangular(A, b); la.solve_triangular(A, B, "T", True)
la.solve_triangular(A, b, 2, unit_diagonal=True)
la.solve_banded((1, 1), np.stack([b, b * b + 3, -b]), b)
la.solve_banded((2, 0), np.stack([b, b, -b]), B); la.qr(A); la.qr(T); la.qr(T, mode="economic")
la.qr(T.T, mode="r"); la.qr(T, mode="r"); la.qr(T, pivoting=True); la.eigh(P, eigvals_only=True)
la.eigvalsh(A, lower=False); la.eigvalsh(A, P); abs(la.eigh(A, P)[1]); abs(la.eigh(A)[1])
la.svd(T, compute_uv=False); la.svdvals(R); abs(la.svd(T, False)[0]); la.expm(A); la.expm(5 * A)
la.expm(np.diag(b)); la.norm(b); la.norm(A); la.norm(A, axis=0, keepdims=True)
np.sort(abs(la.eigvals(A))); la.pinv(T); la.toeplitz(b); la.toeplitz(b, B[:, 0]); la.hankel(b)
la.hankel(b, b[::-1]); la.circulant(b); la.block_diag(A, b, [[1]]); la.hilbert(len(b))
la.invhilbert(len(b)); np.sort(abs(la.eig(A, right=False)))
"""
NOT_EMPTY = """
la.lstsq(T, T[:, 0] + 1); la.lstsq(T, T * T); la.lstsq(R, b, cond=1e-9)[::2]; la.norm(A, 2)
la.norm(A, 1); la.norm(R, "nuc"); la.eigvalsh(P, subset_by_index=[0, 0])
la.eigh(P, subset_by_value=(1.5, np.inf))[0]; la.dft(len(b)); la.dft(3, "sqrtn") * b[0]
la.companion([2, *b]); la.fiedler(b.real); la.pascal(3) * b[0]; la.hadamard(2) * b[0]
la.helmert(3) * b[0]; la.leslie([1, *b], b); la.convolution_matrix(b, 3)
la.solve(np.stack([A, P]), B); la.expm(np.stack([A, P])); la.det(np.stack([A, P]))
la.eig(P)[0].sum(); la.solve([[2, 1], [1, 3]], [1, 2]); la.expm(b[0])
abs(la.null_space(np.ones((1, 2)) * b[0])); np.cov(T.T); np.corrcoef(T.T)
np.polyfit(T[:, 0], T[:, 0] ** 3, 1); np.linalg.pinv(R); np.linalg.cond(A); fft.fft(b)
fft.ifft(x=A, n=7, axis=0, norm="ortho", workers=2); fft.rfft(b.real, 6); fft.irfft(b, 9)
fft.fft2(T); fft.ifftn(T, (3, 5)); fft.rfftn(T.real); fft.irfft2(T, (4, 4)); fft.hfft(b, 4)
fft.ihfft(b.real); fft.fftshift(fft.fftfreq(5, b[0].real)); fft.rfftfreq(6, 0.1); fft.fft([1, 2, 3])
fft.next_fast_len(11)
"""


def data(n, is_complex):
    def normal(*shape):
        return draw.normal(size=(*shape, 2)) @ [1, 1j if is_complex else 0]

    draw = np.random.default_rng(n)
    A, b = normal(n, n), normal(n)
    P, R = A @ A.T.conj() + np.eye(n), np.outer(b, normal(n))
    return {"A": A, "b": b, "P": P, "R": R, "T": normal(n + 2 * bool(n), n), "B": normal(n, 2)}


def run(expression, names):
    return eval(expression, {"np": np, "la": scipy.linalg, "fft": scipy.fft, **names})


def assert_alike(got, expected):
    if isinstance(expected, tuple):
        assert type(got) is tuple
        for pair in zip(got, expected, strict=True):
            assert_alike(*pair)
        return
    assert isinstance(got, pl.Array) == (np.asarray(expected).dtype.kind in "fc")
    got = got.to_numpy() if isinstance(got, pl.Array) else got
    size = np.abs(expected).max(initial=0)
    np.testing.assert_allclose(np.asarray(got), np.asarray(expected), 0, 1e-11 * size, strict=True)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    ("expression", "n"),
    [(each, n) for each in expressions(ANY_SIZE) for n in (0, 1, 5)]
    + [(each, n) for each in expressions(NOT_EMPTY) for n in (1, 5)],
)
def test_in_double_it_is_scipys(expression, n, is_complex):
    names = data(n, is_complex)
    assert_alike(pl.emulate(run, "double")(expression, names), run(expression, names))


@pytest.mark.parametrize(
    "expression",
    expressions("""
la.solve(0 * A, b); la.solve(T, b); la.solve(A, b[1:]); la.solve(A * np.nan, b); la.inv(T)
la.det(T); la.cholesky(-P); la.cho_factor(T); la.solve_triangular(0 * A, b)
la.solve_banded((1, 1), B.T, b); la.solve_banded((1, 0), 0 * B.T, b); la.eigh(T); la.eigh(A, -P)
la.eigh(P, subset_by_index=[2, 9]); la.expm(T); la.expm(b); la.lstsq(T, b)
la.solve(A, b, assume_a="odd"); la.svd(A * np.inf); la.inv(0 * A)
la.lu_solve(la.lu_factor(A), b[1:]); la.lu_factor(0 * A); fft.fft(b, 0); fft.fft(b, norm="odd")
fft.fftn(A, (2,), (0, 1)); fft.fft(b, axis=3)
"""),
)
def test_it_raises_what_scipy_raises(expression):
    with pytest.raises((ValueError, TypeError, IndexError, Warning)) as plain:
        run(expression, data(3, False))
    with pytest.raises(plain.type):
        pl.emulate(run, "single")(expression, data(3, False))


@pytest.mark.parametrize("expression", ["la.schur(A)", "la.eig(A, P)", "la.logm(P)", "fft.dct(b)"])
def test_what_is_not_covered_warns_by_its_name(expression):
    with pytest.warns(pl.LeftArithmeticWarning, match=expression.split(".")[1].split("(")[0]):
        pl.emulate(run, "single")(expression, data(3, False))


def test_frequencies_do_not_round_the_length():
    found = pl.emulate(lambda: (np.fft.fftfreq(2**16), scipy.fft.rfftfreq(2**16, 0.5)), "half")()
    assert np.array_equal(found[0], np.fft.fftfreq(2**16).astype(np.float16))
    assert found[1][-1] == 1


@pytest.mark.parametrize(
    "A", [[[1, 1e17], [0, -1]], [[-1e6, 1], [1, -1]], [[-100, 1], [2, -90]], [[0, 30], [-30, 0]]]
)
def test_expm_loses_nothing_to_needless_squarings_or_to_decay(A):
    got = pl.emulate(scipy.linalg.expm, "double")(np.array(A, float)).to_numpy()
    with mpmath.workprec(400):
        true = np.array(mpmath.expm(mpmath.matrix(A)).tolist(), float)
    # Four roundings of the matrix, times the worst condition of an entry, which is cos 30's.
    np.testing.assert_allclose(got, true, 4 * 2.0**-52 * abs(30 * math.tan(30)))


@pytest.mark.parametrize(
    "function",
    [
        lambda A: [scipy.linalg.issymmetric(M) for M in (A, A + A.T, 1j * (A + A.T))],
        lambda A: [scipy.linalg.ishermitian(1j * (A - A.T)), scipy.linalg.ishermitian(A, atol=2)],
        lambda A: scipy.linalg.bandwidth(np.array([[1, 2], [0, 3]])),
        lambda A: scipy.linalg.lstsq(A, A[:, 0], lapack_driver="gelsy")[1:],
        lambda A: np.isfinite(scipy.linalg.lu_solve(scipy.linalg.lu_factor(0 * A + 1), A[0])),
        lambda A: np.isnan(scipy.linalg.expm(A * math.nan)),
    ],
)
def test_tests_and_corner_cases_are_scipys(function):
    A = np.array([[1.0, 2], [3, 4]])
    with warnings.catch_warnings(action="ignore", category=scipy.linalg.LinAlgWarning):
        got, expected = pl.emulate(function, "double")(A), function(A)
    for ours, theirs in zip(got, expected, strict=True):
        assert np.shape(ours) == np.shape(theirs)
        assert np.all(ours == theirs)
