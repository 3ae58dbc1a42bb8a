"""Move a vector a little, so that some homogeneous equations hold for it exactly."""

from collections import Counter
from collections.abc import Iterable, Sequence

from gmpy2 import gcd, lcm, mpq, mpz

# A pivot's term may be this many bits smaller than the largest, if that makes less fill.
PIVOT_SLACK = 3

IntegerRow = dict[int, mpz]


def onto_null_space(equations: Iterable[dict[int, mpq]], near: Sequence[mpq]) -> list[mpq]:
    """Solve each independent equation for one of its largest terms. Zeros of `near` stay zero."""
    sizes = [value.numerator.bit_length() - value.denominator.bit_length() for value in near]
    rows = [_integers({j: a for j, a in row.items() if near[j]}) for row in equations]
    uses = Counter(j for row in rows for j in row)
    solved: list[tuple[int, IntegerRow]] = []
    while rows := sorted(filter(None, rows), key=len, reverse=True):
        row = rows.pop()
        terms = {j: a.bit_length() + sizes[j] for j, a in row.items()}
        least = max(terms.values()) - PIVOT_SLACK
        pivot = min((j for j in row if terms[j] >= least), key=uses.__getitem__)
        solved.append((pivot, row))
        rows = [_without(pivot, other, row) if pivot in other else other for other in rows]

    vector = list(near)
    for pivot, row in reversed(solved):
        rest = sum((a * vector[j] for j, a in row.items() if j != pivot), mpq(0))
        vector[pivot] = -rest / row[pivot]
    return vector


def _integers(row: dict[int, mpq]) -> IntegerRow:
    common = lcm(1, *(a.denominator for a in row.values()))
    return {j: (a * common).numerator for j, a in row.items()}


def _without(pivot: int, row: IntegerRow, pivot_row: IntegerRow) -> IntegerRow:
    keep, take = pivot_row[pivot], row[pivot]
    combined = {j: a * keep for j, a in row.items()}
    for j, a in pivot_row.items():
        combined[j] = combined.get(j, 0) - a * take
    common = gcd(0, *combined.values())
    return {j: a // common for j, a in combined.items() if a}
