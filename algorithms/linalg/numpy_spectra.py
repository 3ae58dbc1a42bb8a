"""Eigenvalues, singular vectors and roots of polynomials, by NumPy's names."""

from typing import Any, NamedTuple

import numpy as np

from algorithms.linalg.bidiagonal import singular_triplets
from algorithms.linalg.stacks import each
from algorithms.linalg.symmetric import hermitian as completed, hermitian_eigenpairs
from algorithms.linalg.typed_numpy import eye_like
from algorithms.linalg.unsymmetric import eigenpairs
from emulators import Array
from emulators.core.dispatch import implements


class EigResult(NamedTuple):
    eigenvalues: Array
    eigenvectors: Array


class EighResult(NamedTuple):
    eigenvalues: Array
    eigenvectors: Array


class SVDResult(NamedTuple):
    U: Array
    S: Array
    Vh: Array


def _of_triangle(a: Array, triangle: str, vectors: bool) -> Any:
    if triangle.upper() not in ("L", "U"):
        raise ValueError(f"UPLO must be 'L' or 'U', not {triangle!r}")
    lower = triangle.upper() == "L"
    return each(lambda A: hermitian_eigenpairs(completed(A, lower), vectors), a, square=True)


@implements(np.linalg.eigh)
def eigh(a: Array, UPLO: str = "L") -> EighResult:
    return EighResult(*_of_triangle(a, UPLO, True))


@implements(np.linalg.eigvalsh)
def eigvalsh(a: Array, UPLO: str = "L") -> Any:
    return _of_triangle(a, UPLO, False)[0]


def _real_if_all_are(a: Array, vectors: bool) -> list[Array]:
    found = each(lambda A: eigenpairs(A, vectors), a, square=True)
    are_real = not a.engine.is_complex and abs(found[0].imag).max(initial=0) == 0
    return [x.real.copy() if are_real else x for x in found]


@implements(np.linalg.eig)
def eig(a: Array) -> EigResult:
    return EigResult(*_real_if_all_are(a, True))


@implements(np.linalg.eigvals)
def eigvals(a: Array) -> Array:
    return _real_if_all_are(a, False)[0]


@implements(np.linalg.svd)
def svd(
    a: Array, full_matrices: bool = True, compute_uv: bool = True, hermitian: bool = False
) -> Any:
    def triplets(A: Array) -> tuple[Array, ...]:
        whole = completed(A, True) if hermitian else A
        return singular_triplets(whole, bool(compute_uv), bool(full_matrices))

    s, *vectors = each(triplets, a, square=hermitian)
    return SVDResult(vectors[0], s, vectors[1]) if vectors else s


@implements(np.roots)
def roots(p: Any) -> Any:
    """The eigenvalues of the companion matrix, and then the zeros that were factored out."""
    p = np.atleast_1d(p)
    if p.ndim != 1:
        raise ValueError(f"the coefficients must be a vector, not of shape {p.shape}")
    nonzero = np.flatnonzero(p)
    if not nonzero.size:
        return p[:0].real.copy()
    first, last = nonzero[0], nonzero[-1]
    companion = eye_like(p, last - first, k=-1)
    companion[:1] = -p[first + 1 : last + 1] / p[first]
    return np.pad(eigvals(companion), (0, len(p) - 1 - last))
