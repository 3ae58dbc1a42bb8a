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

# PuLP prints 12 digits, which few would type. A computed double takes 15 to 17.
PRINTED_DIGITS, COMPUTED_DIGITS = 12, 15
COMPUTED_ERROR = Fraction(1, 2**40)  # relative: of a long sum, or after some cancellation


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
    """The number that was meant, and how far it may be off. A short decimal or a ratio is exact."""
    if (value.denominator == 1 and abs(value) < 2**53) or not 1e-300 < abs(value) < 1e300:
        return value, Fraction(0)
    double = float(value)
    forms = [repr(double)] if double == value else [f"{double:.{n}e}" for n in (14, 15, 16)]
    written = next((text for text in forms if double == value or Fraction(text) == value), None)
    if written is None:
        return value, Fraction(0)
    digits = len(written.partition("e")[0].replace(".", "").strip("-0"))
    if digits >= COMPUTED_DIGITS:
        return value, COMPUTED_ERROR * abs(value)
    meant = Fraction(written)
    last_place = Fraction(10) ** (leading_place(meant, 10) + 1 - digits)
    # Under a half, so that two neighbouring decimals stay apart.
    return meant, last_place * Fraction(499, 1000) * (digits >= PRINTED_DIGITS)
