"""Polynomials with rational coefficients, as lists with the highest power first."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

Polynomial = list[Any]


def characteristic(A: NDArray[Any], pause: Callable[[Any], Any]) -> Polynomial:
    """By Faddeev and LeVerrier's recurrence. `pause` is called often, and may raise to stop it."""
    coefficients, M = [mpq(1)], np.zeros_like(A)
    for k in range(1, len(A) + 1):
        M[np.diag_indices(len(A))] += coefficients[-1]
        M = np.array([pause(row) @ M for row in A])
        coefficients.append(-M.trace() / k)
    return coefficients


def by_multiplicity(p: Polynomial, pause: Callable[[Any], Any]) -> Iterator[tuple[int, Polynomial]]:
    """Each k, with the monic factor whose simple roots are those that a monic p has k times."""

    def gcd(a: Polynomial, b: Polynomial) -> Polynomial:
        while b:
            b = [pause(c) / b[0] for c in b]
            a, b = b, _divided(a, b)[1]
        return a

    repeated = gcd(p, [c * k for c, k in zip(p, range(len(p) - 1, 0, -1), strict=False)])
    distinct, k = _divided(p, repeated)[0], 1
    while len(distinct) > 1:
        again = gcd(distinct, repeated)
        if len(factor := _divided(distinct, again)[0]) > 1:
            yield k, factor
        distinct, repeated, k = again, _divided(repeated, again)[0], k + 1


def _divided(a: Polynomial, monic: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient, and the remainder without its leading zeros."""
    quotient, rest = [], list(a)
    while len(rest) >= len(monic):
        quotient.append(leading := rest.pop(0))
        for i, c in enumerate(monic[1:]):
            rest[i] -= leading * c
    return quotient, rest[next((i for i, c in enumerate(rest) if c), len(rest)) :]
