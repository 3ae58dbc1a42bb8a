"""The factorisations, solvers and norms of `scipy.linalg`, under emulation."""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from algorithms.linalg import banded, numpy_api
from algorithms.linalg.cholesky import cholesky as lower_cholesky, solve_cholesky
from algorithms.linalg.householder import pivot_order
from algorithms.linalg.lu import lu as factored, unpacked
from algorithms.linalg.scipy_calls import of_scipy, square
from algorithms.linalg.stacks import each, solving
from algorithms.linalg.symmetric import hermitian
from algorithms.linalg.triangular import solve_lower, solve_upper
from algorithms.linalg.typed_numpy import eye_like, where
from emulators import Array
from emulators.numpy_api.operands import taken_in


def _solving(solve: Callable[[Array, Array], Array], a: Any, b: Any) -> Any:
    a, b = square(taken_in(b.engine, a)), np.atleast_1d(b)
    if b.shape[-min(b.ndim, 2)] != a.shape[-1]:
        raise ValueError(f"shapes of a {a.shape} and b {b.shape} are incompatible")
    return solving(solve, a, b)


def _transposed(A: Array, trans: Any) -> Array:
    forms = {0: A, "N": A, 1: A.T, "T": A.T, 2: A.T.conj(), "C": A.T.conj()}
    if trans not in forms:
        raise ValueError(f"trans must be 0, 1, 2, 'N', 'T' or 'C', not {trans!r}")
    return forms[trans]


# Elimination


@of_scipy
def lu(a: Any, permute_l: bool = False, *, p_indices: bool = False) -> Any:
    def factors(A: Array) -> tuple[Any, ...]:
        found = factored(A)
        rows = np.argsort(found.order).astype(np.int32)
        if permute_l:
            return found.L[rows], found.U
        return rows if p_indices else A.arithmetic.eye(len(A))[rows], found.L, found.U

    return each(factors, a)


@of_scipy
def lu_factor(a: Any) -> Any:
    def factors(A: Array) -> tuple[Any, ...]:
        found, k = factored(A), min(A.shape)
        if (zeros := np.flatnonzero(found.U.diagonal() == 0)).size:
            sentence = f"Diagonal number {zeros[0] + 1} is exactly zero. Singular matrix."
            warnings.warn(sentence, sys.modules["scipy.linalg"].LinAlgWarning, stacklevel=2)
        both = A.copy()
        both[:, :k] = found.L
        both[:k] = where(np.tri(k, A.shape[1], -1, bool), both[:k], found.U)
        return both, found.pivots.astype(np.int32)

    return each(factors, a)


@of_scipy
def lu_solve(lu_and_piv: Any, b: Any, trans: int = 0) -> Any:
    if np.ndim(lu_and_piv[1]) != 1:
        raise TypeError("scipy.linalg.lu_solve takes one matrix at a time on Arrays")

    def solved(both: Array, B: Array) -> Array:
        found = unpacked(both, np.asarray(lu_and_piv[1]))
        if not trans:
            return found.solve(B, checked=False)
        L, U = _transposed(found.U, trans), _transposed(found.L, trans)
        return solve_upper(U, solve_lower(L, B, checked=False))[np.argsort(found.order)]

    return _solving(solved, lu_and_piv[0], b)


@of_scipy
def cholesky(a: Any, lower: bool = False) -> Any:
    return numpy_api.cholesky(square(a), upper=not lower)


@of_scipy
def cho_factor(a: Any, lower: bool = False) -> Any:
    """The other triangle keeps what it held."""
    below = np.tri(square(a).shape[-1], dtype=bool)
    return where(below if lower else below.T, cholesky(a, lower), a), lower


@of_scipy
def cho_solve(c_and_lower: Any, b: Any) -> Any:
    c, lower = c_and_lower
    return _solving(lambda C, B: solve_cholesky(C if lower else C.T.conj(), B), c, b)


@of_scipy
def solve_triangular(
    a: Any, b: Any, trans: Any = 0, lower: bool = False, unit_diagonal: bool = False
) -> Any:
    def solved(A: Array, B: Array) -> Array:
        T = _transposed(where(np.eye(len(A), dtype=bool), 1, A) if unit_diagonal else A, trans)
        return (solve_lower if bool(lower) == (trans in (0, "N")) else solve_upper)(T, B)

    return _solving(solved, a, b)


@of_scipy
def solve_banded(l_and_u: Any, ab: Any, b: Any) -> Any:
    lower, upper = l_and_u
    if ab.ndim > 2 or b.ndim > 2:
        raise TypeError("scipy.linalg.solve_banded takes one matrix at a time on Arrays")
    if ab.shape != (lower + upper + 1, *b.shape[:1]):
        raise ValueError(f"ab has shape {ab.shape}, where l + u + 1 rows and b's length are needed")
    return banded.solve_banded(lower, upper, ab, b)


def _solver(assume_a: Any, lower: bool) -> Callable[[Array, Array], Array]:
    """Each reads only what SciPy's does."""

    def by_lu(whole: Callable[[Array], Any]) -> Callable[[Array, Array], Array]:
        return lambda A, B: factored(whole(A)).solve(B)

    def symmetric(A: Array) -> Array:
        return where(np.tri(len(A), dtype=bool) == bool(lower), A, A.T)

    solvers = {
        (None, "gen", "general", "banded"): by_lu(lambda A: A),
        ("diagonal",): lambda A, B: solve_lower(np.triu(A), B),
        ("tridiagonal",): by_lu(lambda A: np.triu(np.tril(A, 1), -1)),
        ("lower triangular",): solve_lower,
        ("upper triangular",): solve_upper,
        ("sym", "symmetric"): by_lu(symmetric),
        ("her", "hermitian"): by_lu(lambda A: hermitian(A, lower)),
        ("pos", "positive definite"): lambda A, B: solve_cholesky(
            lower_cholesky(hermitian(A, lower)), B
        ),
    }
    for names, solver in solvers.items():
        if assume_a in names:
            return solver
    raise ValueError(f"{assume_a} is not a recognized matrix structure")


@of_scipy
def solve(
    a: Any, b: Any, lower: bool = False, *, assume_a: Any = None, transposed: bool = False
) -> Any:
    if transposed and assume_a not in (None, "gen", "general"):
        raise TypeError("scipy.linalg.solve takes transposed= only for a general matrix on Arrays")
    return _solving(_solver(assume_a, lower), a.mT if transposed else a, b)


@of_scipy
def inv(a: Any, *, assume_a: Any = None, lower: bool = False) -> Any:
    return each(lambda A: _solver(assume_a, lower)(A, eye_like(A, len(A))), square(a))


@of_scipy
def det(a: Any) -> Any:
    return numpy_api.det(square(a))


def _equals(a: Any, mirror: Any, atol: Any, rtol: Any) -> Any:
    if atol is None and rtol is None:
        is_same = a == mirror
    else:
        is_same = np.isclose(a, mirror, rtol or 0, atol or 0)
    return is_same.all((-2, -1)) if a.ndim > 2 else bool(is_same.all())


@of_scipy
def issymmetric(a: Any, atol: Any = None, rtol: Any = None) -> Any:
    return _equals(a, square(a).mT, atol, rtol)


@of_scipy
def ishermitian(a: Any, atol: Any = None, rtol: Any = None) -> Any:
    return _equals(a, square(a).mT.conj(), atol, rtol)


# Orthogonal factors


@of_scipy
def qr(a: Any, *, mode: str = "full", pivoting: bool = False) -> Any:
    if mode not in ("full", "qr", "economic", "r"):
        raise TypeError(f"scipy.linalg.qr does not take mode={mode!r} on an Array")

    def factors(A: Array) -> tuple[Any, ...]:
        order = [pivot_order(A).astype(np.int32)] if pivoting else []
        A = A[:, order[0]] if pivoting else A
        if mode == "r":
            return np.pad(numpy_api.qr(A, "r"), ((0, len(A) - min(A.shape)), (0, 0))), *order
        return *numpy_api.qr(A, "reduced" if mode == "economic" else "complete"), *order

    return each(factors, a)


@of_scipy
def lstsq(a: Any, b: Any, cond: Any = None, *, lapack_driver: Any = None) -> Any:
    if a.ndim != 2 or b.ndim > 2:
        raise TypeError("scipy.linalg.lstsq takes one matrix at a time on Arrays")
    if b.shape[:1] != a.shape[:1]:
        raise ValueError(f"shapes of a {a.shape} and b {b.shape} are incompatible")
    x, squares, rank, s = numpy_api.lstsq(a, b, -1 if cond is None else cond)
    if lapack_driver == "gelsy":  # which does not find these
        return x, squares[:0], rank, None
    return x, squares[0] if b.ndim == 1 and squares.size else squares, rank, s


@of_scipy
def pinv(a: Any, *, rtol: Any = None) -> Any:
    return numpy_api.pinv(a, rtol)


@of_scipy
def norm(a: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    """SciPy scales a vector, so that its squares stay in range."""
    if a.ndim == 1 and a.size and ord in (None, 2) and axis is None and not keepdims:
        scale = abs(a).max()
        if np.isfinite(scale) and scale != 0:
            return scale * numpy_api.norm(a / scale)
    return numpy_api.norm(a, ord, axis, keepdims)
