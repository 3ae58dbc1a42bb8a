"""Eigenvalues, singular values and the exponential of `scipy.linalg`, under emulation."""

from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from algorithms.linalg import numpy_api, numpy_spectra
from algorithms.linalg.cholesky import cholesky as lower_cholesky
from algorithms.linalg.exponential import exponential
from algorithms.linalg.scipy_calls import of_scipy, square
from algorithms.linalg.stacks import each
from algorithms.linalg.symmetric import hermitian, hermitian_eigenpairs
from algorithms.linalg.triangular import solve_lower, solve_upper
from algorithms.linalg.unsymmetric import eigenpairs
from emulators import Array


@of_scipy
def svd(a: Any, full_matrices: bool = True, compute_uv: bool = True) -> Any:
    found = numpy_spectra.svd(a, full_matrices, compute_uv)
    return tuple(found) if compute_uv else found


@of_scipy
def svdvals(a: Any) -> Any:
    return numpy_api.svdvals(a)


@of_scipy
def eigh(
    a: Any,
    b: Any = None,
    *,
    lower: bool = True,
    eigvals_only: bool = False,
    subset_by_index: Any = None,
    subset_by_value: Any = None,
) -> Any:
    """Ax = λBx, with B = LLᴴ, is the ordinary problem of L⁻¹AL⁻ᴴ, whose vectors are Lᴴx."""
    a = square(a)
    if b is not None and b.shape[-2:] != a.shape[-2:]:
        raise ValueError(f"wrong b dimensions {b.shape}, should be {a.shape}")

    def pairs(A: Array, *B: Array) -> tuple[Array, ...]:
        A, L = hermitian(A, lower), B and lower_cholesky(hermitian(B[0], lower))
        if isinstance(L, Array):
            A = hermitian(solve_lower(L, solve_lower(L, A).T.conj()), True)
        w, *vectors = hermitian_eigenpairs(A, not eigvals_only)
        chosen = _subset(w, subset_by_index, subset_by_value)
        vectors = [V[:, chosen] for V in vectors]
        if isinstance(L, Array):
            vectors = [solve_upper(L.T.conj(), V) for V in vectors]
        return w[chosen], *vectors

    found = each(pairs, a, *([] if b is None else [b]))
    return found[0] if eigvals_only else found


def _subset(w: Array, by_index: Any, by_value: Any) -> Any:
    if by_index is not None and by_value is not None:
        raise ValueError("Either index or value subset can be requested.")
    if by_value is not None:
        return (w > by_value[0]) & (w <= by_value[1])
    first, last = (0, len(w) - 1) if by_index is None else map(int, by_index)
    if by_index is not None and not 0 <= first <= last < len(w):
        raise ValueError(
            f"Requested eigenvalue indices are not valid: they run from 0 to {len(w) - 1}"
        )
    return slice(first, last + 1)


@of_scipy
def eigvalsh(
    a: Any,
    b: Any = None,
    *,
    lower: bool = True,
    subset_by_index: Any = None,
    subset_by_value: Any = None,
) -> Any:
    subsets = {"subset_by_index": subset_by_index, "subset_by_value": subset_by_value}
    return eigh(a, b, lower=lower, eigvals_only=True, **subsets)


@of_scipy
def eig(a: Any, *, right: bool = True) -> Any:
    """Unlike NumPy's, the eigenvalues are always complex."""
    if not right:
        return eigvals(a)
    w, V = numpy_spectra.eig(square(a))
    return w.astype(complex), V


@of_scipy
def eigvals(a: Any) -> Any:
    return each(lambda A: eigenpairs(A, False)[0], square(a))


@of_scipy
def expm(A: Any) -> Any:
    def of_one(M: Any) -> Any:
        if not np.any(M[~np.eye(len(M), dtype=bool)]):
            return np.diag(np.exp(M.diagonal()))
        return exponential(M)[0] if np.isfinite(M).all() else np.full_like(M, np.nan)

    if A.ndim < 2 and A.size != 1:
        raise LinAlgError("The input array must be at least two-dimensional")
    return each(of_one, A if A.ndim > 1 else A.reshape(1, 1), square=True)
