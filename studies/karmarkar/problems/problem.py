"""A linear program in the paper's form, held exactly."""

from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from studies.exact.measurements import measurement
from studies.exact.numbers import as_objects, fractions
from studies.exact.rank import dependent_row
from studies.files.spelling import spelled

MAX_ROWS = 2_000
MAX_COLUMNS = 20_000
MAX_ENTRIES = 8_000_000
# Data worked out in doubles is feasible only to within its own rounding.
FEASIBILITY_TOLERANCE = Fraction(1, 10**12)


class Problem:
    """Minimise cᵀx subject to Ax = 0, eᵀx = 1, x ≥ 0, where the least value is 0.

    Entries are taken exactly, and kept as read-only arrays of Fractions. `x0` is a positive
    feasible point, by default e/n. `optimum` is the solution x*, if it is known.
    """

    def __init__(self, A: Any, c: Any, x0: Any = None, *, optimum: Any = None) -> None:
        rows = as_objects(A, "A")
        if rows.ndim != 2:
            raise ValueError(f"A must be a matrix with rows of one length, not shape {rows.shape}")
        m, n = rows.shape
        check_size(m, n)
        self.c = _vector(c, "c", n)
        self.optimum = None if optimum is None else _vector(optimum, "optimum", n)
        start = _vector([Fraction(1, n)] * n if x0 is None else x0, "x0", n)
        self.A = fractions(rows, "A")
        if (row := dependent_row(self.A)) is not None:
            raise ValueError(
                f"the rows of A are linearly dependent: remove A[{row}], which is zero or a "
                "combination of the rows before it"
            )
        self.x0 = _feasible_start(self.A, start, "the default x0 = e/n" if x0 is None else "x0")
        terms = self.c * self.x0
        if terms.sum() < -FEASIBILITY_TOLERANCE * np.abs(terms).sum():
            raise ValueError(
                f"cᵀx0 is {measurement(terms.sum()):.3g}, so the least value of cᵀx is not 0: "
                "subtract that least value from every entry of c, or use linprog"
            )

    @property
    def shape(self) -> tuple[int, int]:
        """The m and n of A."""
        return len(self.A), len(self.c)

    def __repr__(self) -> str:
        m, n = self.shape
        return spelled(f"<Problem {m}×{n}>")


def check_size(m: int, n: int) -> None:
    """Raises ValueError for a problem that is too large, or has no room to move."""
    if m > MAX_ROWS or n > MAX_COLUMNS or m * n > MAX_ENTRIES:
        raise ValueError(
            f"a {m}×{n} problem is past the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns "
            f"and {MAX_ENTRIES:,} entries"
        )
    if m < 1 or n < m + 2:
        raise ValueError(
            f"a {m}×{n} problem leaves no room to move: "
            "it needs at least one row, and two more columns than rows"
        )


def _vector(values: Any, name: str, n: int) -> NDArray[Any]:
    entries = as_objects(values, name)
    if entries.shape != (n,):
        raise ValueError(
            f"{name} has shape {entries.shape}, but A has {n} columns: give {n} numbers"
        )
    return fractions(entries, name)


def _feasible_start(A: NDArray[Any], x0: NDArray[Any], name: str) -> NDArray[Any]:
    """The point that the user meant: its sum is exactly 1, and 1/3 as a float is 1/3 again."""
    if x0.min() <= 0:
        raise ValueError(f"x0[{x0.argmin()}] is {measurement(x0.min()):.3g}: x0 must be positive")
    if abs(x0.sum() - 1) > FEASIBILITY_TOLERANCE:
        raise ValueError(f"x0 sums to {measurement(x0.sum()):.15g}: divide it by its sum")
    if x0.sum() != 1 or _infeasible_row(A, x0, Fraction(0)) is not None:
        simplest = np.array([value.limit_denominator(10**6) for value in x0], dtype=object)
        same = all(float(a) == float(b) != 0 for a, b in zip(simplest, x0, strict=True))
        if same and simplest.sum() == 1 and _infeasible_row(A, simplest, Fraction(0)) is None:
            return fractions(simplest, "x0")
        if (row := _infeasible_row(A, x0, FEASIBILITY_TOLERANCE)) is not None:
            raise ValueError(
                f"{name} is not feasible: A[{row}] @ x0 is {measurement(A[row] @ x0):.3g}, not 0; "
                "give a positive x0 with Ax0 = 0"
            )
    return fractions(x0 / x0.sum(), "x0")


def _infeasible_row(A: NDArray[Any], x: NDArray[Any], tolerance: Fraction) -> int | None:
    point = [mpq(value) for value in x]
    for i, row in enumerate(A):
        terms = [x_j * a.numerator / a.denominator for a, x_j in zip(row, point, strict=True) if a]
        if (total := sum(terms)) and abs(total) > mpq(tolerance) * sum(map(abs, terms)):
            return i
    return None
