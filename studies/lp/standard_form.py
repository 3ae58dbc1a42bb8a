"""A user's program as min cᵀx with Gx ≥ h and x ≥ 0, and the way back to its own variables."""

from collections.abc import Sequence
from fractions import Fraction

from gmpy2 import mpq

from algorithms.embedding import Inequalities
from studies.lp.program import Bound, LinearProgram, check_size

# Measuring a variable from a bound that lies farther than this across zero would cost digits.
FAR = 1_000


class StandardForm:
    """Each variable is measured from one of its bounds, and any other bound becomes a row.

    Fixed variables and rows that say nothing are left out. There is no other presolve.
    """

    def __init__(self, program: LinearProgram) -> None:
        self._program = program
        self._origins: list[Fraction] = []
        self._columns: dict[int, tuple[int, int]] = {}  # a variable's column in G, and its sign
        self._sources: list[tuple[int | None, int]] = []  # a row's row in A, if any, and its sign
        self._G: list[dict[int, Fraction]] = []
        self._h: list[Fraction] = []
        self._equal: set[int] = set()
        self._free: set[int] = set()

        for j, (low, high) in enumerate(zip(program.lower, program.upper, strict=True)):
            self._add_variable(j, low, high)
        for i, row in enumerate(program.rows):
            self._add_rows(i, row, program.row_lower[i], program.row_upper[i])
        check_size(
            len(self._G), len(self._columns), ", with a row for each range and second bound,"
        )
        c = [program.sign * sign * program.c[j] for j, (_, sign) in self._columns.items()]
        self.inequalities = Inequalities(self._G, self._h, c, self._equal, self._free)

    def direction(self, x: Sequence[mpq]) -> list[mpq]:
        """A change in the standard variables, as one in the user's."""
        change = [mpq(0)] * len(self._origins)
        for j, (column, sign) in self._columns.items():
            change[j] = sign * x[column]
        return change

    def point(self, x: Sequence[mpq]) -> list[mpq]:
        return [mpq(origin) + d for origin, d in zip(self._origins, self.direction(x), strict=True)]

    def multipliers(self, y: Sequence[mpq]) -> list[mpq]:
        """One for each of the user's rows: positive on its lower side, negative on its upper."""
        total = [mpq(0)] * len(self._program.rows)
        for (i, sign), value in zip(self._sources, y, strict=True):
            if i is not None:
                total[i] += sign * value
        return total

    def units(self, x: Sequence[mpq], y: Sequence[mpq]) -> tuple[list[mpq], list[mpq]]:
        """Typical sizes of the standard variables and multipliers, as sizes of the user's."""
        columns = zip(self._origins, self.direction(x), strict=True)
        rows = [mpq(0)] * len(self._program.rows)
        for (i, _), value in zip(self._sources, y, strict=True):
            if i is not None:
                rows[i] = max(rows[i], value)
        return [abs(mpq(origin)) + abs(unit) for origin, unit in columns], rows

    def _add_variable(self, j: int, low: Bound, high: Bound) -> None:
        column = len(self._columns)
        if low is not None and low == high:
            self._origins.append(low)
        elif low is not None and low >= -FAR:
            self._origins.append(low)
            self._columns[j] = column, +1
            self._add_rows(None, {j: Fraction(1)}, None, high)
        elif high is not None and high <= FAR:
            self._origins.append(high)
            self._columns[j] = column, -1
            self._add_rows(None, {j: Fraction(1)}, low, None)
        else:
            self._origins.append(Fraction(0))
            self._columns[j] = column, +1
            self._free.add(column)
            self._add_rows(None, {j: Fraction(1)}, low, high)

    def _add_rows(self, i: int | None, row: dict[int, Fraction], low: Bound, high: Bound) -> None:
        shift = sum((a * self._origins[j] for j, a in row.items() if self._origins[j]), Fraction(0))
        moved = [(*self._columns[j], a) for j, a in row.items() if j in self._columns]
        equal = bool(moved) and low is not None and low == high
        if equal:
            self._equal.add(len(self._G))
        for side, limit in ((+1, low), (-1, None if equal else high)):
            if limit is not None and (moved or side * (limit - shift) > 0):
                self._G.append({column: a if side == sign else -a for column, sign, a in moved})
                self._h.append(side * (limit - shift))
                self._sources.append((i, side))
