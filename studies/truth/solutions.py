"""The proof that stands in for each method that only approximates: see `mathematical`."""

import math
from typing import Any

import numpy as np

from algorithms.linalg.bidiagonal import singular_triplets
from algorithms.linalg.exponential import exponential
from algorithms.linalg.mathematical import Problem
from algorithms.linalg.singular import singular_values_alone
from algorithms.linalg.symmetric import hermitian_eigenpairs
from algorithms.linalg.unsymmetric import eigenpairs
from emulators import Array
from studies.truth.enclosed import norm, reals_of, unknown_like, widened
from studies.truth.proved_eigenpairs import proved_eigenpairs
from studies.truth.proved_hermitian import proved_hermitian_eigenpairs
from studies.truth.proved_svd import ProvedSVD

_MOST_SQUARINGS = 2000


def proved_exponential(A: Array) -> tuple[Array]:
    """Taylor's series at X = A/2^s. With ‖X‖ ≤ 1/2, the last term bounds all that follow it."""
    reals = reals_of(A)
    size = norm(A)
    if not size < 2**_MOST_SQUARINGS:
        return (unknown_like(A, A.shape),)
    squarings = int(size).bit_length() + math.isqrt(reals.bits) // 2
    X: Any = np.ldexp(A, -squarings)
    total, term, k = A.arithmetic.eye(len(A)) + X, X, 1
    while (rest := norm(term)) > reals.down.div_2exp(reals.down.plus(1), reals.bits + squarings):
        k += 1
        term = term @ X / k
        total = total + term
    total = widened(total, rest)
    for _ in range(squarings):
        total = total @ total
    return (total,)


PROOFS: dict[Problem, Problem] = {
    eigenpairs: proved_eigenpairs,
    exponential: proved_exponential,
    hermitian_eigenpairs: proved_hermitian_eigenpairs,
    singular_triplets: lambda A, vectors, full: ProvedSVD(A).triplets(vectors, full),
    singular_values_alone: lambda A: (ProvedSVD(A).s,),
}
