"""The form of linear program that the embedding starts from."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from fractions import Fraction

SparseRow = dict[int, Fraction]  # {column: entry}, without zeros


@dataclass(frozen=True)
class Inequalities:
    """Minimise cᵀx with Gx ≥ h and x ≥ 0, but for the `equal` rows and the `free` variables."""

    G: Sequence[SparseRow]
    h: Sequence[Fraction]
    c: Sequence[Fraction]
    equal: Set[int] = frozenset()
    free: Set[int] = frozenset()

    def bordered(self) -> list[SparseRow]:
        """The rows of [G h; cᵀ 0]."""
        n = len(self.c)
        rows = [row | {n: h} if h else dict(row) for row, h in zip(self.G, self.h, strict=True)]
        return [*rows, {j: c for j, c in enumerate(self.c) if c}]
