"""A program as it may have been before its numbers were rounded to doubles.

0.1 + 0.2 = 0.3 is false of the doubles, so rows that say the same thing can contradict each other.
"""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from gmpy2 import mpq

from emulators.reference.exact import leading_place
from studies.lp.exact_program import Vector
from studies.lp.program import Bound, LinearProgram

MOST_TYPED_DIGITS = 14
# Relative errors: of a few operations on doubles, and of printing one to 15 digits.
COMPUTED, PRINTED = Fraction(1, 2**50), Fraction(1, 2**47)


def before_rounding(program: LinearProgram, x: Vector, y: Vector) -> LinearProgram:
    """Limits and costs give way by as much as the doubtful numbers could move them, at x and y.

    The objective is the same but for that, and the variables may be more.
    """
    x_sizes, y_sizes = list(map(_size, x)), list(map(_size, y))
    costs, doubts = map(list, zip(*map(_reading, program.c), strict=True))
    rows, row_lower, row_upper = [], [], []
    for i, row in enumerate(program.rows):
        read = {j: _reading(a) for j, a in row.items()}
        rows.append({j: a for j, (a, _) in read.items()})
        room = sum((doubt * x_sizes[j] for j, (_, doubt) in read.items() if doubt), Fraction(0))
        row_lower.append(_widened(program.row_lower[i], -1, room))
        row_upper.append(_widened(program.row_upper[i], +1, room))
        for j, (_, doubt) in read.items():
            doubts[j] += doubt and doubt * y_sizes[i]

    lower = [_widened(bound, -1) for bound in program.lower]
    upper = [_widened(bound, +1) for bound in program.upper]
    for j, doubt in enumerate(program.sign * doubt for doubt in doubts):
        if doubt and lower[j] is upper[j] is None:  # split in two, so that both ways cost more
            costs.append(costs[j] - doubt)
            lower.append(None)
            upper.append(Fraction(0))
            lower[j] = Fraction(0)
            for row in rows:
                row |= {len(costs) - 1: row[j]} if j in row else {}
        costs[j] += doubt if upper[j] is None else -doubt if lower[j] is None else 0
    varied = replace(program, c=tuple(costs), lower=tuple(lower), upper=tuple(upper))
    return replace(varied, rows=tuple(rows), row_lower=tuple(row_lower), row_upper=tuple(row_upper))


def _size(value: mpq) -> Fraction:
    """A power of two, which keeps the widened limits short."""
    return Fraction(2) ** (leading_place(value, 2) + 1) if value else Fraction(0)


def _widened(limit: Bound, side: int, room: Fraction = Fraction(0)) -> Bound:
    if limit is None:
        return None
    meant, doubt = _reading(limit)
    return meant + side * (doubt + room)


@lru_cache(maxsize=4096)
def _reading(value: Fraction) -> tuple[Fraction, Fraction]:
    """The number that was meant, and how far it may be off. Only a double is in doubt."""
    if (value.denominator == 1 and abs(value) < 2**53) or not 1e-300 < abs(value) < 1e300:
        return value, Fraction(0)
    double = float(value)
    typed, *printed = (Fraction(f"{double:.{MOST_TYPED_DIGITS + more}g}") for more in range(4))
    if double == value:
        return (typed, Fraction(0)) if float(typed) == double else (value, COMPUTED * abs(value))
    return value, PRINTED * abs(value) * (value != typed and value in printed)
