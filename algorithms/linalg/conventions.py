"""The rules that fix the order of eigenvalues and the signs of vectors, in every arithmetic.

Their odd constants keep clear of the ties that symmetric problems have, such as ±i beside ±2i, or
a vector with two largest entries. At a tie, rounding error would decide.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from algorithms.linalg.typed_numpy import where
from emulators import Array

# The first entry of a vector that exceeds this share of its largest is real and positive.
LEADING_SHARE = Fraction(53, 100)
# Eigenvalues fall in Re λ + TILT·Im λ. Those of a real matrix take |Im λ|, so pairs stay together.
TILT = Fraction(53, 1000)


def with_leading_entry_positive(rows: Array, *partners: Array) -> tuple[Array, ...]:
    """The rows, each times a number of modulus one, and the partners' rows times the same."""
    if not rows.size:
        return rows, *partners
    sizes: Any = abs(rows)
    bounds = sizes.max(1, keepdims=True) * LEADING_SHARE
    at = np.arange(len(rows)), (sizes >= bounds).argmax(1)
    if not rows.engine.is_complex:
        negative = (rows[at] < 0)[:, None]
        return tuple(where(negative, -x, x) for x in (rows, *partners))
    turned = [x * (rows[at].conj() / sizes[at])[:, None] for x in (rows, *partners)]
    turned[0][at] = sizes[at]
    return tuple(turned)
