"""The truth of a transform or a decomposition is the mathematical object's, as mpmath finds it."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg

import precision_lab as pl
from algorithms.linalg.unsymmetric import eigenpairs
from studies.truth import enclosed
from studies.truth.real_arithmetic import RealArithmetic
from tests.algorithms.linalg.test_spectra import ANY_SHAPE, SQUARE

pytestmark = pytest.mark.filterwarnings("error")

FINE = pl.arithmetic("binary:p=900")
# Small whole numbers, so that ties and zeros are exact.
LAPLACIAN = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
GRID = np.kron(LAPLACIAN[:2, :2], np.eye(2)) + np.kron(np.eye(2), LAPLACIAN[:2, :2])
SIMPLE = {"laplacian": LAPLACIAN, "random": SQUARE["random"][:4, :4], "one": SQUARE["one"]}
SIMPLE |= {"complex": SQUARE["complex"][:3, :3], "two": SQUARE["two"]}
TIED = {name: SQUARE[name] for name in ("zero", "identity", "rank one", "shift", "defective")}
TIED |= {"grid": GRID, "two pairs": np.kron(np.eye(2), SQUARE["rotation"])}


def proved(function, *inputs):
    table = pl.compare(function, *inputs, arithmetics="single,double", split=False, seconds=60)
    assert table.truth.established, table.truth.method
    assert "ε₁" not in table.truth.method
    assert not any("changed" in note for note in table.notes)
    return table


def numbers(value):
    def number(x):
        return mpmath.mpc(*map(mpmath.mpmathify, (x.real, x.imag)))

    if isinstance(value, tuple):
        return [x for part in value for x in numbers(part)]
    return list(map(number, np.ravel(value.exact() if isinstance(value, pl.Array) else value)))


def assert_enclosed(truth, values, slack=1e-200):
    with mpmath.workprec(1000):
        for low, x, high in zip(numbers(truth.low), values, numbers(truth.high), strict=True):
            assert low.real - slack <= x.real <= high.real + slack
            assert low.imag - slack <= x.imag <= high.imag + slack


def decompositions(A):
    return (
        *np.linalg.eigh(A + A.T.conj()),
        *np.linalg.eig(A),
        *np.linalg.svd(A),
        *np.linalg.svd(A[1:]),
        *np.linalg.svd(np.vstack([A, A[:2] + 1]), full_matrices=False),
    )


@pytest.mark.parametrize("name", SIMPLE)
def test_every_arithmetic_comes_close_to_the_same_vectors_signs_and_order(name):
    table = proved(decompositions, SIMPLE[name])
    assert table["single"].normwise_error < 1e-4
    assert table["double"].normwise_error < 1e-13
    with mpmath.workprec(1000):
        assert_enclosed(table.truth, numbers(decompositions(FINE.array(SIMPLE[name]))))


@pytest.mark.parametrize("bits", [6, 12, 24, 64])
@pytest.mark.parametrize("name", SIMPLE)
def test_the_bounds_hold_however_bad_the_guess(monkeypatch, name, bits):
    def parts(A):
        found = (*np.linalg.eigh(A), *eigenpairs(A, True), *np.linalg.svd(A))
        return [part for x in found for part in (x.real, x.imag)]

    monkeypatch.setattr(enclosed, "MAX_BITS", bits)
    exact = RealArithmetic(128)
    for enclosures, true in zip(
        *(parts(x.array(SIMPLE[name])) for x in (exact, FINE)), strict=True
    ):
        for x, value in zip(enclosures.stored.flat, true.exact().flat, strict=True):
            low, high = exact.engine.reals.ends(x)
            assert low <= value + Fraction(1, 10**200) and value - Fraction(1, 10**200) <= high
            assert bits < 64 or high - low < 1e-11


@pytest.mark.parametrize("name", [*SIMPLE, *TIED, "skew", "cyclic"])
def test_values_are_mpmaths_whatever_the_ties(name):
    A = (SQUARE | SIMPLE | TIED)[name]

    def values(A):
        hermitian = np.linalg.eigh(A + A.T.conj())[0]
        return hermitian, np.linalg.svd(A)[1], np.linalg.eig(A)[0], scipy.linalg.expm(A)

    truth = proved(values, A).truth
    with mpmath.workprec(3000 if name in TIED else 1000):
        M, tilt = mpmath.matrix(A.tolist()), mpmath.mpf(53) / 1000
        w = [A[0, 0]] if len(A) == 1 else mpmath.eig(M, right=False)
        if name == "two pairs":
            w = [1j, -1j, 1j, -1j]
        else:
            height = (lambda z: z.imag) if name == "complex" else lambda z: abs(z.imag)
            w = sorted(w, key=lambda z: (-round(z.real + tilt * height(z), 9), -z.imag))
        expected = [
            *mpmath.eigh(M + M.H, eigvals_only=True),
            *mpmath.svd(M, compute_uv=False),
            *w,
            *(x for row in mpmath.expm(M).tolist() for x in row),
        ]
    assert_enclosed(truth, expected)


@pytest.mark.parametrize(
    ("function", "A"),
    [
        (np.linalg.eigh, GRID),
        (np.linalg.eig, SQUARE["shift"][:2, :2]),
        (np.linalg.svd, ANY_SHAPE["tall"][:4, :2]),
        (lambda A: np.linalg.svd(A).U, np.ones((2, 2))),
    ],
)
def test_a_vector_that_is_not_unique_has_no_truth(function, A):
    truth = pl.compare(function, A, arithmetics="single", bits=256).truth
    assert not truth.has_value
    assert "no one true value" in truth.method


def test_the_vectors_that_are_unique_keep_theirs():
    def unique(A):
        return np.linalg.eigh(A)[1][:, 0], np.linalg.svd(A - 2 * np.eye(4))[2][-1]

    assert np.allclose(np.array(proved(unique, GRID).truth.value, float), 0.5, 1e-15, 0)


@pytest.mark.parametrize("n", [1, 8, 15, 53])
def test_a_transform(n):
    x = np.random.default_rng(n).normal(size=n)
    table = proved(np.fft.fft, x)
    with mpmath.workprec(1000):
        wave = [mpmath.expjpi(mpmath.mpf(-2 * k) / n) for k in range(n)]
        assert_enclosed(
            table.truth, [sum(x[j] * wave[j * k % n] for j in range(n)) for k in range(n)]
        )
    assert table["double"].normwise_error < 1e-15


def test_a_defective_eigenvalue_of_a_matrix_that_is_only_enclosed():
    table = proved(lambda A: np.linalg.eigvals(A * np.sqrt(2)).real, np.array([[3.0, 1], [-1, 1]]))
    assert np.array(table.truth.value, float).tolist() == [8**0.5] * 2


def test_roots_and_their_condition():
    table = proved(np.roots, np.poly(np.arange(1.0, 13)))
    assert list(map(round, table.truth.value)) == list(range(12, 0, -1))
    assert 6 < table["double"].digits < 12
    assert np.iscomplexobj(table["single"].value) == (table["single"].error > 1e-2)


def test_multiple_roots_are_proved_real_and_equal_by_algebra():
    def roots(p):
        x = np.roots(p)
        return x, x[0] == x[6], np.isreal(x)

    p = np.polymul(np.poly([2] * 7 + [-3]), np.polymul([1, 0, 1], [1, 0, 1]))
    table = pl.compare(roots, p, arithmetics="double")
    x, are_equal, are_real = table.truth.value
    assert np.allclose(list(map(complex, x)), [2] * 7 + [1j, -1j] * 2 + [-3], 1e-15, 1e-200)
    assert (are_equal, are_real.sum()) == (1, 8)
    assert 1 < table[0].digits < 3  # a seventh of them


def test_the_error_of_a_complex_number_is_beside_its_modulus():
    table = proved(lambda x: complex(1, (1 + x) - 1), 1e-9)
    assert table.truth.value.imag == Fraction(1e-9)
    assert complex(table.truth) == 1 + 1e-9j
    assert table["single"].error == pytest.approx(1e-9)
    assert "Truth: 1+1.0000000000000001e-09j." in str(table)


def smallest_eigenvalue(A):
    gram = A.T @ A
    return np.linalg.eigvalsh(gram)[0]


def after_a_cancellation(A):
    shifted = A + 1e4
    restored = shifted - 1e4
    return np.linalg.eigvals(restored)


@pytest.mark.parametrize(
    ("function", "A", "code"),
    [
        (smallest_eigenvalue, scipy.linalg.hilbert(3), "eigvalsh"),
        (after_a_cancellation, SIMPLE["random"], "restored ="),
    ],
)
def test_blame_names_the_line(function, A, code):
    assert code in pl.blame(function, A, arithmetic="single")[0].code


@pytest.mark.parametrize("name", SIMPLE)
@pytest.mark.parametrize(
    "function",
    [decompositions, scipy.linalg.expm, np.linalg.svdvals, np.fft.fft2, np.linalg.eigvals],
)
def test_blame_has_the_bits_and_the_digits_of_compare(function, name):
    spec = "single:round=stochastic"
    A = pl.arithmetic("single").array(SIMPLE[name] * 0.7).to_numpy()
    found = pl.blame(function, A, arithmetic=spec, seconds=60)
    row = pl.compare(function, A, arithmetics=spec, split=False, seconds=60)[0]
    assert numbers(found.value) == numbers(row.value)
    assert found.digits == pytest.approx(row.digits)


def backward(name, A):
    """What is left of the defining identity, added to A so that it has a truth to be near."""
    if name == "svd":
        U, s, Vh = np.linalg.svd(A)
        return U * s @ Vh
    if name == "lu":
        P, L, U = scipy.linalg.lu(A)
        return P @ L @ U
    if name == "qr":
        return np.matmul(*scipy.linalg.qr(A))
    if name == "cholesky":
        U = scipy.linalg.cholesky(A)
        return U.T @ U
    w, V = getattr(np.linalg, name)(A)
    return A + (A @ V - V * w).real


@pytest.mark.parametrize("name", ["eigh", "svd", "eig", "lu", "qr", "cholesky", "fft"])
def test_backward_errors_have_slope_one_against_eps1(name):
    draw, precisions, errors = np.random.default_rng(1), np.arange(12, 240, 19), []
    A = draw.integers(-9, 9, (8, 8)).astype(float)
    A = A @ A.T if name in ("eigh", "cholesky") else A
    for p in precisions:
        ours = pl.arithmetic("binary", p=int(p))
        if name == "fft":
            got, true = (np.fft.fft(each.array(A.ravel()[:60])) for each in (ours, FINE))
        else:
            got, true = pl.emulate(backward, ours)(name, A), A
        errors.append(float(np.log2(abs(got.astype(FINE) - true).max())))
    assert np.polyfit(1 - precisions, errors, 1)[0] == pytest.approx(1, abs=0.02)
