"""Spectra, roots and the exponential, against NumPy, mpmath and their defining identities."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg

import precision_lab as pl
from algorithms.linalg import deflation
from algorithms.linalg.exponential import exponential
from algorithms.linalg.rotations import Rotations, givens
from tests.emulators.numpy_api.test_complex import Thousandths

DRAW = np.random.default_rng(13)
Q = np.linalg.qr(DRAW.normal(size=(6, 6)))[0]
SQUARE = {
    "empty": np.zeros((0, 0)),
    "one": np.array([[-3.0]]),
    "zero": np.zeros((3, 3)),
    "identity": np.eye(4),
    "two": np.array([[1.0, 2], [3, 4]]),
    "rotation": np.array([[0.0, -1], [1, 0]]),
    "random": DRAW.normal(size=(7, 7)),
    "complex": DRAW.normal(size=(5, 5, 2)) @ [1, 1j],
    "repeated": Q * [1, 1, 1, 2, 2, -3] @ Q.T,
    "rank one": np.ones((5, 5)),
    "short rank": DRAW.normal(size=(6, 2)) @ DRAW.normal(size=(2, 6)),
    "cyclic": np.roll(np.eye(6), 1, 0),
    "skew": np.eye(5, k=1) - np.eye(5, k=-1),
    "shift": np.eye(4, k=1),
    "lower jordan": 2 * np.eye(4) + np.eye(4, k=-1),
    "defective": np.array([[3.0, -3, 1], [1, 0, 0], [0, 1, 0]]),
    "hilbert": scipy.linalg.hilbert(8),
    "wilkinson": np.diag(abs(np.arange(-4.0, 5))) + np.eye(9, k=1) + np.eye(9, k=-1),
    "large": 3000 * DRAW.normal(size=(4, 4)),
    "small": 1e-3 * DRAW.normal(size=(4, 4)),
}
ANY_SHAPE = SQUARE | {
    "tall": DRAW.normal(size=(7, 3)),
    "wide": DRAW.normal(size=(2, 5, 2)) @ [1, 1j],
    "no rows": np.zeros((0, 3)),
    "column": np.ones((4, 1)),
    "zero on the diagonal": np.diag([1.0, 0, 2, 0]) + np.eye(4, k=1),
}
SPECS = ["double", "binary:p=256", "half", "es1061", "decimal:digits=6,round=up"]
SPECS += ["bfloat16:round=stochastic", "binary:p=300,round=zero"]
WIDE = pl.arithmetic("binary:p=700")


STEPS = []


@pytest.fixture(autouse=True)
def count_the_steps_whose_errors_add_up(request, monkeypatch):
    """They do under a biased rounding, and where a defective eigenvalue takes hundreds."""
    STEPS.clear()
    if any(word in request.node.name for word in ("es1061", "=up", "=zero", "defective")):
        block = deflation.Block
        monkeypatch.setattr(deflation, "Block", lambda *args: STEPS.append(1) or block(*args))


def assert_small(residual, A, times=1):
    """Wilkinson's bound: a modest multiple of (n + steps)·ε₁·‖A‖."""
    size = abs(A.astype(WIDE)).max(initial=0) if times else 1
    bound = 6 * (max(A.shape) + len(STEPS)) * A.arithmetic.eps1 * size
    assert abs(residual).max(initial=0) <= bound


def assert_orthonormal(columns, A):
    assert_small(columns.T.conj() @ columns - np.eye(columns.shape[1]), A, times=0)


def assert_signs_follow_the_rule(columns):
    for v in columns.T.to_numpy():
        leading = v[abs(v) >= 0.53 * abs(v).max()][0]
        assert leading.real > 0 == leading.imag or abs(abs(v / abs(v).max()) - 0.53).min() < 0.02


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("name", SQUARE)
def test_eigh(name, spec):
    A = pl.arithmetic(spec).array(np.tril(SQUARE[name]))
    whole = (
        A.astype(WIDE)
        + np.triu(A.astype(WIDE).T.conj(), 1)
        - 1j * np.diag(A.astype(WIDE).diagonal().imag)
    )
    w, V = (x.astype(WIDE) for x in np.linalg.eigh(A))
    assert_small(whole @ V - V * w, A)
    assert_orthonormal(V, A)
    assert_signs_follow_the_rule(V)
    assert np.all(w[:-1] <= w[1:])
    assert_small(np.linalg.eigvalsh(A.T.conj(), "U").astype(WIDE) - w, A)
    assert (np.iscomplexobj(w), V.dtype == A.astype(WIDE).dtype) == (False, True)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("name", ANY_SHAPE)
def test_svd(name, spec):
    A = pl.arithmetic(spec).array(ANY_SHAPE[name])
    U, s, Vh = (x.astype(WIDE) for x in np.linalg.svd(A))
    assert_small(U[:, : len(s)] * s @ Vh[: len(s)] - A.astype(WIDE), A)
    assert_orthonormal(U, A)
    assert_orthonormal(Vh, A)
    assert_signs_follow_the_rule(Vh.T.conj())
    assert np.all(s[:-1] >= s[1:]) and np.all(s >= 0)
    for options in ({}, {"full_matrices": False}):
        ours, numpys = (np.linalg.svd(x, **options) for x in (A, ANY_SHAPE[name]))
        assert (ours.U.shape, ours.S.shape, ours.Vh.shape) == tuple(x.shape for x in numpys)
    assert_small(np.linalg.svd(A, compute_uv=False).astype(WIDE) - s, A)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("name", SQUARE)
def test_eig(name, spec):
    A = pl.arithmetic(spec).array(SQUARE[name])
    w, V = (x.astype(WIDE) for x in np.linalg.eig(A))
    assert_small(A.astype(WIDE) @ V - V * w, A)
    assert_small(np.linalg.norm(V, axis=0) - 1, A, times=0)
    assert_small(np.atleast_1d(w.sum() - A.astype(WIDE).trace()) / max(len(w), 1), A)
    assert_signs_follow_the_rule(V)
    if not np.iscomplexobj(A):
        upper = np.flatnonzero(w.imag > 0)
        assert np.iscomplexobj(w) == np.iscomplexobj(V) == bool(len(upper))
        assert np.array_equal(w[upper + 1], w[upper].conj())
        assert np.array_equal(V[:, upper + 1], V[:, upper].conj())
        assert not np.any(V[:, w.imag == 0].imag)


def farthest(ours, theirs):
    return max((min(abs(x - y) for x in ours) for y in theirs), default=0)


@pytest.mark.parametrize("name", [name for name in SQUARE if name != "defective"])
def test_in_double_the_values_are_numpys(name):
    A = SQUARE[name]
    ours, bound = pl.arithmetic("double").array(A), 1e-14 * abs(A).sum()
    assert farthest(np.linalg.eigvals(ours).tolist(), np.linalg.eigvals(A)) <= bound
    assert np.allclose(np.linalg.eigvalsh(ours), np.linalg.eigvalsh(A), 0, bound)
    assert np.allclose(np.linalg.svd(ours).S, np.linalg.svd(A).S, 0, bound)


@pytest.mark.parametrize("name", ["random", "complex", "repeated", "short rank", "cyclic"])
def test_at_256_bits_the_values_are_mpmaths(name):
    A = pl.arithmetic("binary:p=256").array(SQUARE[name])
    with mpmath.workprec(320):
        M = mpmath.matrix(SQUARE[name].tolist())
        for ours, theirs in (
            (np.linalg.eigvals(A), mpmath.eig(M, right=False)),
            (np.linalg.eigvalsh(A + A.T.conj()), mpmath.eigh(M + M.H, eigvals_only=True)),
            (np.linalg.svd(A, compute_uv=False), mpmath.svd(M, compute_uv=False)),
        ):
            assert farthest(ours.to_mpmath(), theirs) < 1e-72
        assert (
            mpmath.norm(mpmath.matrix(exponential(A)[0].to_mpmath().tolist()) - mpmath.expm(M))
            < 1e-70
        )


def test_eigenvalues_fall_in_the_stated_order():
    blocks = [[[0, k], [-k, 0]] for k in (1, 2)]
    A = Q @ scipy.linalg.block_diag(-1, *blocks, 3) @ Q.T
    w = np.linalg.eigvals(pl.arithmetic("single").array(A))
    assert np.allclose(w, [3, 2j, -2j, 1j, -1j, -1], atol=1e-5)


@pytest.mark.parametrize(
    "p",
    [
        [0, 0],
        [5],
        [2, -1],
        [0, 1, -3, 2, 0, 0],
        [1, 0, 1],
        [1j, 2, 3],
        np.poly(10.0 ** np.arange(-6, 7, 3)),
    ],
)
def test_roots(p):
    ours, theirs = np.roots(pl.arithmetic("double").array(p)).to_numpy(), np.roots(p)
    assert ours.dtype == theirs.dtype
    np.testing.assert_allclose(np.sort(ours), np.sort(theirs), 1e-12)
    wide = pl.arithmetic("binary:p=256").array(p)
    x = np.roots(wide)
    assert np.all(abs(np.polyval(wide, x)) <= 1e-70 * np.polyval(abs(wide), abs(x)))


def test_stacks_and_refusals():
    single = pl.arithmetic("single")
    stack = np.stack([SQUARE["two"], SQUARE["rotation"]])[:, None]
    for function in (np.linalg.eig, np.linalg.eigh, np.linalg.svd):
        for A in (stack, stack[:0]):
            ours, theirs = function(single.array(A)), function(A)
            assert ours._fields == theirs._fields
            assert [x.shape for x in ours] == [x.shape for x in theirs]
        for bad in ([1, 2], [[1, np.nan], [np.nan, 1]]):
            with pytest.raises(np.linalg.LinAlgError):
                function(single.array(bad))


def test_an_iteration_that_does_not_converge_raises():
    half = pl.arithmetic("half")
    with pytest.raises(np.linalg.LinAlgError, match=r"did not converge in \d+ steps in half"):
        list(deflation.unreduced_blocks(half.ones(2), half.ones(1), half.array(1)))


def test_a_users_own_arithmetic():
    A = Thousandths().array(SQUARE["random"])
    assert np.allclose(np.linalg.svd(A).S, np.linalg.svd(SQUARE["random"]).S, atol=0.05)
    assert np.allclose(np.linalg.eigvalsh(A), np.linalg.eigvalsh(SQUARE["random"]), atol=0.05)
    assert farthest(np.linalg.eig(A)[0].tolist(), np.linalg.eigvals(SQUARE["random"])) < 0.1


@pytest.mark.parametrize("scale", [Fraction(10) ** 400, Fraction(10) ** -400])
def test_sizes_that_no_double_has(scale):
    A = pl.arithmetic("decimal:digits=20").array(SQUARE["random"])
    for values in (np.linalg.eigvals, np.linalg.eigvalsh, lambda x: np.linalg.svd(x).S):
        assert np.array_equal(values(A * scale), values(A) * scale)


def test_waiting_rotations_give_the_bits_of_one_at_a_time():
    half, draw = pl.arithmetic("half"), np.random.default_rng(2)
    waiting, rows = Rotations(half, 6), half.eye(6)
    for _ in range(700):
        rotation, (p, q) = givens(*half.array(draw.normal(size=2))), draw.permutation(6)[:2]
        waiting.turn(rotation, p, q)
        rotation.turn(rows, p, q)
    assert np.array_equal(waiting.matrix(), rows)


@pytest.mark.parametrize(("spec", "size"), [("single", 1e8), ("double", 1e20)])
def test_a_small_eigenvalue_beside_a_large_one_keeps_its_digits(spec, size):
    ours = pl.arithmetic(spec)
    roots = np.roots(ours.array([1, -size, 1]))
    values = np.linalg.eigvalsh(ours.array([[size, 1], [1, 0]]))
    for small in (roots[1], -values[0]):
        assert abs(float(small) * size - 1) < 8 * ours.eps1
