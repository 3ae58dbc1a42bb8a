"""Move a vector a little, so that some homogeneous equations hold for it exactly.

Elimination in rationals would take minutes on a few hundred dense rows. So it is done once, modulo
a prime p, and the solution is then found one digit in base p at a time (Dixon's lifting).
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from gmpy2 import isqrt, mpq, mpz
from numpy.typing import NDArray

from studies.lp.exact_program import over_one_denominator

# Below 2²⁵, so that an int64 holds a sum of 8,000 products of residues.
PRIME = 33_554_393

Integers = NDArray[Any]  # of Python's own


def onto_null_space(equations: Iterable[dict[int, mpq]], near: Sequence[mpq]) -> list[mpq]:
    """Solve each independent equation for its largest term. Zeros of `near` stay zero.

    If the prime divides a minor, an equation may be passed over: check what comes back.
    """
    used = [j for j, value in enumerate(near) if value]
    rows = [over_one_denominator([row.get(j, 0) for j in used])[0] for row in equations]
    M = np.array(rows, dtype=object).reshape(len(rows), len(used))
    integers, scale = over_one_denominator([near[j] for j in used])
    v = np.array(integers, dtype=object)
    independent, pivots, inverse = _pivots(M, v)
    vector = list(near)
    if pivots:
        M, v[pivots] = M[independent], 0
        for pivot, value in zip(pivots, _solve(M[:, pivots], -(M @ v), inverse), strict=True):
            vector[used[pivot]] = value / scale
    return vector


def _pivots(M: Integers, v: Integers) -> tuple[list[int], list[int], NDArray[np.int64]]:
    """Rows and columns of a largest regular submatrix, and its inverse modulo the prime.

    The residues tell which entries are zero. A copy in doubles tells which are large.
    """
    m, n = M.shape
    residues = np.hstack([(M % PRIME).astype(np.int64), np.eye(m, dtype=np.int64)])
    terms = M * v
    sizes = (terms / abs(terms).max(axis=1, initial=1, keepdims=True)).astype(float)
    rows, columns = [], []
    for i, row in enumerate(residues):
        candidates = np.flatnonzero(row[:n])
        if not candidates.size:
            continue
        j = int(candidates[abs(sizes[i, candidates]).argmax()])
        rows.append(i)
        columns.append(j)
        row[:] = row * pow(int(row[j]), -1, PRIME) % PRIME
        others = np.setdiff1d(np.flatnonzero(residues[:, j]), [i])
        residues[others] = (residues[others] - np.outer(residues[others, j], row)) % PRIME
        if sizes[i, j]:
            below, ratios = others[others > i], np.zeros(n)
            ratios[candidates] = sizes[i, candidates] / sizes[i, j]
            sizes[below] -= np.outer(sizes[below, j], ratios)
    return rows, columns, residues[:, n:][np.ix_(rows, rows)]


def _solve(B: Integers, b: Integers, inverse: NDArray[np.int64]) -> list[mpq]:
    """The u with Bu = b. Digits are added, a half more each time, until fractions fit them."""
    i, j = B.nonzero()
    entries, starts = B[i, j], np.searchsorted(i, np.arange(len(B)))

    def times_B(u: Integers) -> Integers:
        return np.add.reduceat(entries * u[j], starts)

    rest, digits = b, list[Integers]()
    while True:
        for _ in range(len(digits) // 2 + 8):
            digits.append((inverse @ (rest % PRIME).astype(np.int64) % PRIME).astype(object))
            rest = (rest - times_B(digits[-1])) // PRIME
        found = _fractions(_from_digits(digits), mpz(PRIME) ** len(digits))
        if found and np.array_equal(times_B(found[0]), b * found[1]):
            return [mpq(numerator, found[1]) for numerator in found[0]]


def _from_digits(digits: list[Integers]) -> Integers:
    if (half := len(digits) // 2) == 0:
        return digits[0]
    joined: Integers = _from_digits(digits[half:]) * mpz(PRIME) ** half
    return joined + _from_digits(digits[:half])


def _fractions(residues: Integers, modulus: mpz) -> tuple[Integers, mpz] | None:
    """Small numerators and one small denominator that are these residues, by Euclid's algorithm."""
    small, common = isqrt(modulus // 2), mpz(1)
    for residue in residues:
        last, remainder, last_factor, factor = modulus, residue * common % modulus, 0, 1
        while remainder > small:
            quotient = last // remainder
            last, remainder = remainder, last - quotient * remainder
            last_factor, factor = factor, last_factor - quotient * factor
        common *= abs(factor)
        if common > small:
            return None
    return (residues * common + small) % modulus - small, common
