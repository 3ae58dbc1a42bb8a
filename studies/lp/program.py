"""A linear program as its user wrote it, held exactly."""

import hashlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from studies.files.spelling import spelled

# Rows plus columns. The embedding is a dense matrix of about this many rows, and twice as wide.
MAX_SIZE = 1_990

Bound = Fraction | None  # None where there is no bound


@dataclass(frozen=True, repr=False)
class LinearProgram:
    """Minimise or maximise cᵀx + constant, with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    Made by `read_mps`. Numbers are Fractions, and a missing bound is None. `rows` holds A as one
    {column index: coefficient} for each row, without zeros.
    """

    name: str
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]
    c: tuple[Fraction, ...]
    rows: tuple[dict[int, Fraction], ...]
    row_lower: tuple[Bound, ...]
    row_upper: tuple[Bound, ...]
    lower: tuple[Bound, ...]
    upper: tuple[Bound, ...]
    constant: Fraction = Fraction(0)
    maximise: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of variables."""
        return len(self.rows), len(self.c)

    @property
    def sign(self) -> int:
        """The factor on the objective that makes this a minimisation."""
        return -1 if self.maximise else 1

    @property
    def A(self) -> NDArray[Any]:
        """A dense copy of the matrix."""
        dense = np.full(self.shape, Fraction(0), dtype=object)
        for i, row in enumerate(self.rows):
            dense[i, list(row)] = list(row.values())
        return dense

    def digest(self) -> str:
        """The SHA-256 of the numbers. Names, and the way that the file was saved, do not count."""
        parts = [self.c, self.row_lower, self.row_upper, self.lower, self.upper]
        lines = [" ".join("-" if v is None else str(mpq(v)) for v in part) for part in parts]
        lines += [" ".join(f"{j}:{mpq(row[j])}" for j in sorted(row)) for row in self.rows]
        lines.append(f"{self.sign} {mpq(self.constant)}")
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()

    def __repr__(self) -> str:
        m, n = self.shape
        return spelled(f"<LinearProgram {self.name}: {m} rows, {n} columns>")


class TooLarge(ValueError):
    """A program is past the limit of size."""


def check_size(rows: int, columns: int, counted: str = "") -> None:
    """Raises TooLarge past the limit. `counted` says how they were counted, for the message."""
    if rows + columns > MAX_SIZE:
        raise TooLarge(
            f"the problem is too large: {rows:,} rows and {columns:,} columns{counted} are past "
            f"the limit of {MAX_SIZE:,} together, as the matrices are dense; use HiGHS for it"
        )
