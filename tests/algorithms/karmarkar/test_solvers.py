"""One conformance test for every linear solver, against G = BE²Bᵀ formed in exact rationals."""

import numpy as np
import pytest

import precision_lab as pl
from algorithms.karmarkar.lagged_inverse import LaggedInverse
from algorithms.karmarkar.precision import Precision
from algorithms.karmarkar.scaling import exact_scaling, lagged_scaling
from algorithms.karmarkar.solvers import CholeskySolver, OrthogonalSolver

SOLVERS = {
    "cholesky": lambda A: CholeskySolver(),
    "qr": lambda A: OrthogonalSolver(),
    "update (3)": lambda A: LaggedInverse(A, Precision(A.arithmetic), symmetric=True),
    "update (18)": lambda A: LaggedInverse(A, Precision(A.arithmetic), symmetric=False),
}
# Room for the condition of G, which is below 10⁴ at these points.
CONDITION = 10**4


@pytest.fixture(params=["single", "double", "es1061", "decimal:digits=20", "mpmath:p=200"])
def arithmetic(request):
    return pl.arithmetic(request.param)


@pytest.mark.parametrize("name", SOLVERS)
def test_solves_and_projects_along_a_path_of_points(name, arithmetic):
    random = np.random.default_rng(0)
    A = arithmetic.array(random.uniform(-1, 1, (3, 9)))
    solver, scaling, renewed = SOLVERS[name](A), None, 0
    tolerance = CONDITION * arithmetic.eps1
    for _ in range(4):
        x = arithmetic.array(random.uniform(0.3, 1, 9))
        scaling = lagged_scaling(A, x, scaling) if scaling else exact_scaling(A, x)
        renewed += len(scaling.renewed)
        solver.factor(scaling)
        B, e2 = scaling.B.exact(), scaling.e2.exact()
        r, w = (arithmetic.array(random.uniform(-1, 1, size)) for size in (4, 9))
        before = w.exact()

        assert abs((B * e2) @ B.T @ solver.solve(r).exact() - r.exact()).max() < tolerance
        z, projected = (part.exact() for part in solver.project(w, scaling.B @ w))
        assert abs(B @ projected).max() < tolerance
        assert abs(before - e2 * (B.T @ z) - projected).max() < tolerance
        assert (w.exact() == before).all()
    assert 0 < renewed < 27  # some entries of x′ were renewed, and some lagged


@pytest.mark.parametrize("name", SOLVERS)
def test_a_singular_matrix_is_named(name, arithmetic):
    A = arithmetic.array([[1, -1, 0, 0], [0, 0, 0, 0]])
    solver = SOLVERS[name](A)
    with pytest.raises(np.linalg.LinAlgError):
        solver.factor(exact_scaling(A, arithmetic.full(4, 0.25)))
        solver.solve(arithmetic.ones(3))
