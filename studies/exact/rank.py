"""Linear dependence among rows of fractions, found by elimination modulo a prime."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Below 2³¹, so that a product of two residues fits in an int64.
PRIMES = (2_147_483_629, 2_147_483_587, 2_147_483_579)


def dependent_row(rows: NDArray[Any]) -> int | None:
    """The first row that is a combination of those before it, or None.

    None is a proof. An index is wrong only if all three primes divide the same minors.
    """
    used = rows.astype(bool)
    values = rows[used].tolist()
    denominators = {value.denominator for value in values}
    found = []
    for prime in PRIMES:
        if any(denominator % prime == 0 for denominator in denominators):
            continue
        inverses = {denominator: pow(denominator, -1, prime) for denominator in denominators}
        residues = np.zeros(rows.shape, dtype=np.int64)
        residues[used] = [value.numerator * inverses[value.denominator] % prime for value in values]
        row = _eliminate(residues, prime)
        if row is None:
            return None
        found.append(row)
    return max(found, default=None)


def _eliminate(rows: NDArray[np.int64], prime: int) -> int | None:
    for i, row in enumerate(rows):
        used = np.flatnonzero(row)
        if not used.size:
            return i
        column = used[-1]  # slack columns come last, and cause no fill
        below = i + 1 + np.flatnonzero(rows[i + 1 :, column])
        factors = rows[below, column] * pow(int(row[column]), -1, prime) % prime
        span = slice(used[0], column + 1)
        rows[below, span] = (rows[below, span] - np.outer(factors, row[span])) % prime
    return None
