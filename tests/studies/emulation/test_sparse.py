"""Sparse matrices on their way in and out, their rounding, their errors and their limits."""

import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
import scipy.sparse.linalg as sla

import precision_lab as pl
from tests.studies.emulation.scipy_idioms import KINDS, Stencil, dense, line, side, skew

pytestmark = pytest.mark.filterwarnings("error", "ignore::scipy.sparse.SparseEfficiencyWarning")
SHARED = sp.csr_array(np.diag([0.1, 0.2]))


def random_system(n, seed, unit=0):
    rng = np.random.default_rng(seed)
    entries = rng.standard_normal((n, n)) + unit * rng.standard_normal((n, n))
    return sp.csr_array(entries * (rng.random((n, n)) < 0.2) + 6 * np.eye(n)), rng.random(n)


def laplacian(n):
    T = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n))
    return (sp.kron(sp.eye(n), T) + sp.kron(T, sp.eye(n))).tocsr()


@pytest.mark.parametrize("kind", KINDS)
def test_an_input_is_rounded_once_and_its_truth_is_exact(kind):
    A, x = dense(0.7), np.array([0.1, 0.2, 0.3])
    table = pl.compare(lambda A, x: A @ x, kind(A), x, arithmetics="half")
    plain = pl.compare(lambda A, x: A @ x, A, x, arithmetics="half")
    assert list(table.truth.value) == list(plain.truth.value)
    assert table[0].value.tolist() == plain[0].value.tolist()
    direct = pl.compare(lambda A, x: A @ x, kind(A), x, arithmetics="half", emulate=False)
    assert str(table) == str(plain) == str(direct)
    assert pl.blame(lambda A, x: A @ x, kind(A), x, arithmetic="half").digits > 2


def test_duplicates_are_summed_in_the_arithmetic():
    def summed(values):
        return sp.csr_array((values, ([0, 0, 0], [0, 0, 0])))[0, 0]

    assert pl.emulate(summed, "half")([2048.0, 1.0, 1.0]) == 2048
    assert pl.emulate(summed, "half:accumulate=exact")([2048.0, 1.0, 1.0]) == 2050
    assert pl.emulate(summed, "half")([2048, 1, 2]) == 2051  # integers are never rounded


def test_indices_are_never_rounded():
    A = pl.emulate(lambda x: sp.eye(70_000, format="csr", k=1)[69_990:] * x, "half")(0.1)
    assert A.indices.tolist() == list(range(69_991, 70_000))


@pytest.mark.parametrize("n", [3, 300])
def test_a_sparse_result_is_measured(n):
    table = pl.compare(lambda x: line(x, n) @ line(x, n), 0.7, arithmetics=["half", "double"])
    assert table.truth.exact
    assert 1e-5 < table["half"].error < 1e-2
    assert 0 < table["double"].error < 1e-15


def test_a_result_goes_on_in_its_arithmetic():
    half = pl.arithmetic("half")
    A = pickle.loads(pickle.dumps(pl.emulate(skew, half)(0.7)))
    D, x = A.toarray(), half.array(side(0.7))
    assert (sp.issparse(A), A.format, D.arithmetic) == (True, "csr", half)
    assert (A @ x).tolist() == (D @ x).tolist() == pl.emulate(lambda A: A @ x, half)(A).tolist()
    assert (A / 4 + A.T).toarray().tolist() == (D / 4 + D.T).tolist()
    assert (A.to_scipy().toarray() == D.to_numpy()).all()
    with pytest.raises(TypeError, match=r"csr_array\.argmax is not available in half"):
        A.argmax()


@pytest.mark.parametrize("kind", [sp.csr_array, sp.lil_matrix, sp.coo_array])
def test_changes_to_an_argument_are_written_back(kind):
    A = kind(dense(0.7))
    pl.emulate(lambda A: A.setdiag([1 / 3], 1), "half")(A)
    expected = dense(0.7)
    expected[0, 1] = np.float16(1 / 3)
    assert type(A) is kind
    assert (A.toarray() == expected).all()


def test_a_global_is_private_and_follows_changes_outside(monkeypatch):
    def doubled():
        SHARED.data *= 2
        return SHARED[0, 0]

    monkeypatch.setitem(globals(), "SHARED", SHARED.copy())
    emulated = pl.emulate(doubled, "half")
    assert [emulated(), emulated(), SHARED[0, 0]] == [np.float16(0.2), np.float16(0.4), 0.1]
    SHARED[0, 0] = 3
    assert emulated() == 6


@pytest.mark.parametrize("kind", KINDS)
def test_the_code_cannot_tell(kind):
    def questions(x):
        A = kind(dense(x))
        tests = sp.issparse(A), sp.isspmatrix(A), isinstance(A, kind), type(A) is kind
        return tests, hasattr(A, "indices"), A.dtype == float, repr(A), str(A), sp.isspmatrix_csr(A)

    assert pl.emulate(questions, "double")(0.5) == questions(0.5)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda A: A @ np.ones(4),
        lambda A: A + sp.eye(4),
        lambda A: A + 1,
        lambda A: A @ 2.0,
        lambda A: A @ sp.eye(4),
        lambda A: A[7, 0],
        lambda A: A.tocoo().asformat("nothing"),
        lambda A: A.nothing,
        lambda A: len(A),
        lambda A: A.sum(3),
        lambda A: sp.csr_array(([1.0], ([0], [5])), shape=(2, 2)),
        lambda A: sp.diags([A.data, A.data], [0]),
        lambda A: sp.hstack([A, sp.eye(4)]),
        lambda A: sla.spsolve(A[:3], np.ones(3)),
        lambda A: sla.spsolve(A, np.ones(3)),
        lambda A: sla.splu(0 * A.tocsc()),
        lambda A: sla.cg(A, np.ones(3)),
    ],
)
def test_mistakes_raise_what_scipy_raises(mistake):
    with pytest.raises(Exception) as plain:
        mistake(skew(0.7))
    with pytest.raises(plain.type):
        pl.emulate(mistake, "single")(skew(0.7))


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("eigs", lambda x: abs(sla.eigs(skew(x), 1, v0=np.ones(5))[0])),
        ("eigsh", lambda x: sla.eigsh(Stencil(x), 1, v0=np.arange(5.0))[0]),
        ("eigsh", lambda x: sla.eigsh(sla.aslinearoperator(line(x)), 1, v0=np.arange(5.0))[0]),
        ("spilu", lambda x: sla.spilu(skew(x).tocsc()).solve(np.ones(5))),
        ("splu", lambda x: sla.splu(skew(x).tocsc()).U.diagonal()),
        ("shortest_path", lambda x: sp.csgraph.shortest_path(abs(skew(x)))),
        ("argmax", lambda x: skew(x).argmax()),
    ],
)
def test_what_is_not_covered_runs_in_double_and_says_so(name, function):
    with pytest.warns(pl.LeftArithmeticWarning) as caught:
        ours = pl.emulate(function, "double")(0.7)
    assert name in str(caught[0].message)
    assert np.allclose(ours, function(0.7))


def test_compiled_code_on_a_constant_matrix_gives_constants():
    table = pl.compare(lambda x: x * sla.eigsh(laplacian(4), 1, v0=np.arange(16.0))[0], 0.7)
    assert table.truth.established
    assert any("eigsh" in note for note in table.notes)


@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("n", [1, 2, 13])
def test_solutions_hold_to_seventy_digits(n, unit):
    A, b = random_system(n, n, unit)

    def residuals(A, b):
        normal = A.conj().T @ A
        return [
            A @ sla.spsolve(A, b) - b,
            A @ sla.gmres(A, b, rtol=1e-73)[0] - b,
            normal @ sla.cg(normal, b, rtol=1e-73)[0] - b,
        ]

    assert all(abs(r).max() < 1e-70 for r in pl.emulate(residuals, "binary:p=256")(A, b))
    assert np.allclose(pl.emulate(sla.spsolve, "double")(A, b), sla.spsolve(A, b), 1e-13, 0)


def test_a_random_matrix_is_the_plain_runs():
    def product(x):
        return sp.random_array((4, 4), density=0.5, rng=np.random.default_rng(1)) @ np.full(4, x)

    assert pl.emulate(product, "double")(0.7).tolist() == pytest.approx(product(0.7), rel=1e-15)


def test_empty_matrices():
    def empties():
        A, b = sp.csr_array((0, 0)), np.zeros(0)
        return [
            x.shape for x in (A @ b, A @ A, A + A, A.sum(0), sla.spsolve(A, b), sla.cg(A, b)[0])
        ]

    assert pl.emulate(empties, "half")() == empties()


def test_a_singular_system_warns_and_gives_nan():
    with pytest.warns(sla.MatrixRankWarning):
        x = pl.emulate(sla.spsolve, "half")(sp.csr_array([[1, 1], [1, 1.0001]]), np.ones(2))
    assert np.isnan(x).all()


def test_a_band_past_the_limit_is_not_attempted():
    emulated = pl.emulate(sla.spsolve, "single")
    with pytest.warns(pl.LeftArithmeticWarning, match="spsolve"):
        emulated(laplacian(180), np.ones(180**2))
    assert "only up to 10,000,000" in emulated.notes[0]


def test_one_long_row_takes_no_more_memory_than_its_entries():
    n = 20_000
    A = sp.vstack([np.ones((1, n)), sp.eye(n)], format="csr")
    product = pl.emulate(lambda A, x: A @ x, "single")
    product(A[:, :2], np.ones(2))
    tracemalloc.start()
    y = product(A, np.ones(n))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert y[0].exact() == Fraction(n)
    assert peak < 500 * A.nnz


@pytest.mark.parametrize("kind", KINDS)
def test_nonzero_has_scipys_order(kind):
    got = pl.emulate(lambda A: A.nonzero(), "half")(kind(dense(0.7)))
    np.testing.assert_array_equal(got, kind(dense(0.7)).nonzero())


def test_a_view_of_a_row_shares_it():
    def changed(x):
        A = sp.lil_matrix((2, 9))
        row = A.getrowview(1)
        for k in range(0, 8, 2):
            row[0, k], A[1, k + 1] = x + k, x - k
        return np.vstack([A.toarray(), row.toarray()])

    assert pl.emulate(changed, "half")(0.5).tolist() == changed(0.5).tolist()


FILES = [
    ("A.mtx", scipy.io.mmwrite, scipy.io.mmread),
    ("A.npz", sp.save_npz, sp.load_npz),
    ("A.mat", lambda name, A: scipy.io.savemat(name, {"A": A}), lambda x: scipy.io.loadmat(x)["A"]),
]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("name", "write", "read"), FILES)
def test_a_file_is_data_unless_the_run_wrote_it(tmp_path, name, write, read):
    def read_back(x):
        write(path, sp.csr_array(dense(0.7) * x))
        return read(path).toarray()

    write(path := str(tmp_path / name), sp.csr_array(dense(0.7)))
    got = pl.emulate(lambda x: (read(path) * x).toarray(), "half")(1.0)
    assert got.tolist() == pl.arithmetic("half").array(dense(0.7)).tolist()
    with pytest.warns(pl.LeftArithmeticWarning, match="read back"):
        pl.emulate(read_back, "half")(0.1)


def test_a_function_made_by_pybind11_is_known_to_be_compiled():
    from scipy.spatial._distance_pybind import pdist_euclidean

    with pytest.warns(pl.LeftArithmeticWarning, match="pdist_euclidean"):
        assert pl.emulate(lambda x: pdist_euclidean(np.array(x)), "half")([[0.0, 0], [3, 4]]) == 5


def test_blame_measures_a_solver_that_goes_on_past_the_exact_solution():
    def solved(n):
        h = np.diff(np.linspace(0, 1, n + 1) ** 1.5)
        A = sp.diags([-1 / h[1:-1], 1 / h[1:] + 1 / h[:-1], -1 / h[1:-1]], [-1, 0, 1])
        return sla.cg(A, np.ones(n - 1))[0]

    found = pl.blame(solved, 12, arithmetic="single", bits=2048)
    assert "leads nowhere" in " ".join(found.notes)
    assert found.digits == pytest.approx(pl.compare(solved, 12, arithmetics="single")[0].digits)
