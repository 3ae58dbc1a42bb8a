"""Powers of two that bring the entries of [G h; cᵀ 0] near 1.

Logarithms are integers, so that every machine chooses the same powers.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from algorithms.embedding.inequalities import Inequalities

Integers = NDArray[np.int64]

OCTAVE = 256  # a logarithm's steps to a factor of two
MEAN_SWEEPS, MAX_SWEEPS = 30, 10
FULL_WEIGHT = 1_000


def equilibrate(problem: Inequalities) -> tuple[list[Fraction], list[Fraction]]:
    """A factor for each row and each column of [G h; cᵀ 0].

    Geometric means come first, as they undo any choice of units. Then the largest entry of each
    row and column is brought to 1.
    """
    m, n, bordered = len(problem.G), len(problem.c), problem.bordered()
    entries = [(i, j, _logarithm(a)) for i, row in enumerate(bordered) for j, a in row.items()]
    i, j, logs = np.array(entries, dtype=np.int64).reshape(-1, 3).T

    # A mere bound, or a penalty's cost, is often huge and says little of the solution's size.
    inside = (i < m) & (j < n)
    bounds = np.bincount(i[inside], minlength=m + 1) == 1
    bounds &= [*(h < 0 and k not in problem.equal for k, h in enumerate(problem.h)), False]
    penalties = np.bincount(j[inside], minlength=n + 1) == 1
    penalties &= [*(c > 0 and k not in problem.free for k, c in enumerate(problem.c)), False]
    weights = np.where(bounds[i] | penalties[j], 1, FULL_WEIGHT)

    rows, columns = np.zeros(m + 1, dtype=np.int64), np.zeros(n + 1, dtype=np.int64)
    for _ in range(MEAN_SWEEPS):
        rows = -_means(i, logs + columns[j], weights, m + 1)
        columns = -_means(j, logs + rows[i], weights, n + 1)
    rows -= bounds * _maxima(i, logs + rows[i] + columns[j], m + 1)
    columns -= penalties * _maxima(j, logs + rows[i] + columns[j], n + 1)
    for _ in range(MAX_SWEEPS):
        scaled = logs + rows[i] + columns[j]
        rows -= _maxima(i, scaled, m + 1) // 2
        columns -= _maxima(j, scaled, n + 1) // 2
    return _nearest_powers(rows), _nearest_powers(columns)


def _logarithm(value: Fraction) -> int:
    return _integer_logarithm(abs(value.numerator)) - _integer_logarithm(value.denominator)


def _integer_logarithm(value: int) -> int:
    """To a sixteenth of an octave."""
    dropped = max(value.bit_length() - 8, 0)
    return dropped * OCTAVE + (((value >> dropped) ** 16).bit_length() - 1) * OCTAVE // 16


def _means(groups: Integers, values: Integers, weights: Integers, count: int) -> Integers:
    sums, totals = np.zeros((2, count), dtype=np.int64)
    np.add.at(sums, groups, weights * values)
    np.add.at(totals, groups, weights)
    means: Integers = (sums + totals // 2) // np.maximum(totals, 1)
    return means


def _maxima(groups: Integers, values: Integers, count: int) -> Integers:
    maxima = np.zeros(count, dtype=np.int64)
    maxima[groups] = values
    np.maximum.at(maxima, groups, values)
    return maxima


def _nearest_powers(logs: Integers) -> list[Fraction]:
    return [Fraction(2) ** exponent for exponent in ((logs + OCTAVE // 2) // OCTAVE).tolist()]
