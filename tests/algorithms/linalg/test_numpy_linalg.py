import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from numpy import linalg

import precision_lab as pl

EXPRESSIONS = """
solve(A, v); solve(A, T.T); solve(stack, v); solve(stack, A); inv(A); inv(stack); det(A); det(stack)
det(A[::-1]); det(A[:3, :3][::-1]); slogdet(stack); cholesky(A @ A.T); cholesky(A @ A.T, upper=True)
qr(A); qr(T); qr(T.T); qr(T, "complete"); qr(T, mode="r"); qr(stack); qr(T).R; svdvals(T)
svdvals(T.T); lstsq(T, T[:, 0] ** 2); lstsq(T, T**2, rcond=None); lstsq(A, v); lstsq(T.T, v)
lstsq(T, T[:, 0] ** 2, 0.7); lstsq(low, low[:, 0] + 1); lstsq(0 * A, v); pinv(T); pinv(low.T, 1e-10)
matrix_rank(low); matrix_rank(stack); matrix_rank(A, tol=1.5); cond(A); cond(A, 1); cond(A, np.inf)
cond(T, -2); cond(A, "fro"); norm(v); norm(T); norm(stack); norm(v, 1); norm(v, np.inf)
norm(v, -np.inf); norm(v, 0); norm(v, 3); norm(v, 2.5); norm(v, -1); norm(T, "fro"); norm(T, 1)
norm(T, -1); norm(T, np.inf); norm(T, 2); norm(T, -2); norm(T, "nuc"); norm(T, axis=0)
norm(T, 1, 1, True); norm(stack, 1, axis=(2, 0), keepdims=True); norm(T, keepdims=True); norm(v[0])
norm(v[:0]); vector_norm(stack, axis=(0, 2), ord=1); matrix_norm(stack); matrix_power(A, 5)
matrix_power(A, 0); matrix_power(A, -2); multi_dot([T, A, v]); trace(stack); solve(A[:0, :0], v[:0])
det(A[:0, :0]); inv(A[:1, :1]); solve(np.eye(4), v); lstsq(T[:, :1], T[:, 1])
"""


def data():
    draw = np.random.default_rng(3)
    A, T, v, stack = (draw.normal(size=shape) for shape in [(4, 4), (7, 4), 4, (2, 4, 4)])
    low = (draw.integers(-4, 5, (6, 2)) @ draw.integers(-4, 5, (2, 5))).astype(float)
    return {"A": A, "T": T, "v": v, "stack": stack, "low": low}


def assert_near(got, expected):
    if isinstance(expected, tuple):
        for pair in zip(got, expected, strict=True):
            assert_near(*pair)
    elif np.asarray(expected).dtype.kind == "i":
        np.testing.assert_array_equal(got, expected)
    else:
        np.testing.assert_allclose(got.to_numpy(), expected, 1e-11, 1e-12, strict=True)


@pytest.mark.parametrize("spec", ["double", "es1061", "decimal:digits=20", "binary:p=300"])
@pytest.mark.parametrize("expression", EXPRESSIONS.strip().replace("\n", "; ").split("; "))
def test_agrees_with_lapack(expression, spec):
    names = {"np": np, **vars(linalg)}
    ours = {name: pl.arithmetic(spec).array(x) for name, x in data().items()}
    assert_near(eval(expression, names | ours), eval(expression, names | data()))


def test_elimination_rounds_every_step():
    """The same steps in NumPy's own half precision."""
    draw = np.random.default_rng(0)
    A, b = draw.normal(size=(6, 6)).astype(np.float16), draw.normal(size=6).astype(np.float16)
    half = pl.arithmetic("half")
    got = linalg.solve(half.array(A), half.array(b))
    for j in range(5):
        swap = [j, j + np.abs(A[j:, j]).argmax()]
        A[swap], b[swap] = A[swap[::-1]], b[swap[::-1]]
        A[j + 1 :, j] /= A[j, j]
        A[j + 1 :, j + 1 :] -= np.outer(A[j + 1 :, j], A[j, j + 1 :])
    for i in range(6):
        b[i] -= sum(A[i, :i] * b[:i], np.float16(0))
    for i in reversed(range(6)):
        b[i] = (b[i] - sum(A[i, i + 1 :] * b[i + 1 :], np.float16(0))) / A[i, i]
    assert got.tolist() == b.tolist()


def test_pivoting_saves_forsythes_example():
    three = pl.arithmetic("decimal:digits=3")
    assert linalg.solve(three.array([["0.0001", 1], [1, 1]]), [1, 2]).tolist() == [1, 1]


def test_wide_formats_keep_their_digits():
    wide = pl.arithmetic("binary:p=200")
    hilbert = 1 / wide.array(np.add.outer(range(5), range(1, 6)))
    assert abs(linalg.det(hilbert).exact() * 266_716_800_000 - 1) < 1e-50
    assert abs(linalg.svdvals(hilbert).prod().exact() * 266_716_800_000 - 1) < 1e-50
    assert abs(linalg.inv(hilbert)[4, 4].exact() - 44_100) < 1e-48
    assert abs(linalg.norm(wide.array([1, 1]), 5).exact() ** 5 - 2) < 1e-58


@pytest.mark.parametrize(
    "spec", ["half", "bfloat16", "bfloat16:round=stochastic", "es1061-short", "decimal:digits=3"]
)
def test_a_long_fit_in_a_short_format_keeps_its_rank(spec):
    short, t = pl.arithmetic(spec, accumulate="pairwise"), np.linspace(-1, 1, 1100)
    x, _, rank, _ = linalg.lstsq(short.array(np.vander(t, 3)), 2 * t**2 - t + 0.5)
    assert rank == 3
    assert abs(x.to_numpy() - [2, -1, 0.5]).max() < 20 * short.eps1


@pytest.mark.parametrize("spec", ["e4m3", "half", "half:round=up", "es1061", "decimal:digits=2"])
def test_singular_values_converge_on_any_rank(spec):
    ours, draw = pl.arithmetic(spec), np.random.default_rng(1)
    for m, n, rank in [(1, 1, 1), (3, 3, 1), (5, 4, 2), (3, 6, 3), (9, 9, 9), (8, 8, 3)]:
        A = ours.array(draw.integers(-2, 3, (m, rank)) @ draw.integers(-2, 3, (rank, n)))
        expected = linalg.svdvals(A.to_numpy())
        error = abs(linalg.svdvals(A).to_numpy() - expected).max()
        assert error <= 8 * max(m, n) * ours.eps1 * Fraction(expected[0])


def test_errors():
    half = pl.arithmetic("half")
    singular = half.array([[1, 1], [1, 1 + 2**-12]])
    assert linalg.det(singular) == 0
    for call, message in [
        (lambda: linalg.inv(singular), "singular"),
        (lambda: linalg.cholesky(singular), "not positive definite"),
        (lambda: linalg.solve(half.ones((2, 3)), [1, 2]), "square"),
        (lambda: linalg.solve(half.eye(2), [1, 2, 3]), "2 rows"),
        (lambda: linalg.det(half.ones(3)), "shape"),
        (lambda: linalg.lstsq(half.full((2, 2), np.nan), [1, 2]), "NaN"),
    ]:
        with pytest.raises(linalg.LinAlgError, match=message):
            call()
    with pytest.raises(TypeError, match=r"numpy\.linalg\.tensorinv"):
        linalg.tensorinv(singular, 1)


def test_registered_in_a_fresh_process(tmp_path):
    for start in (
        "import precision_lab as pl; x = pl.arithmetic('half').array([3, 4])",
        "import pickle, sys; x = pickle.load(sys.stdin.buffer)",
    ):
        done = subprocess.run(
            [sys.executable, "-c", f"{start}; import numpy; print(numpy.linalg.norm(x))"],
            input=pickle.dumps(pl.arithmetic("half").array([3, 4])),
            capture_output=True,
            cwd=tmp_path,
        )
        assert done.stdout.strip() == b"5.0", done.stderr


@pytest.mark.parametrize("p", [None, 1])
@pytest.mark.parametrize("rows", [[[0, 0], [0, 0]], [[1, 0], [0, 0]]])
def test_a_singular_matrix_has_no_finite_condition(rows, p):
    assert np.linalg.cond(pl.arithmetic("half").array(rows), p) == np.inf
    with pytest.raises(np.linalg.LinAlgError, match="singular, and es1061 has no infinity"):
        np.linalg.cond(pl.arithmetic("es1061").array(rows), p)
