"""The textbook's two-phase simplex method on a tableau of Fractions, as an independent oracle."""

from fractions import Fraction


def exact_status(lp):
    """The status, and the optimum if there is one."""
    n = len(lp.c)
    unit = [{j: Fraction(1)} for j in range(n)]
    limits = zip((*lp.rows, *unit), lp.row_lower + lp.lower, lp.row_upper + lp.upper, strict=True)
    at_most = [
        ([sign * side * row.get(j, 0) for sign in (1, -1) for j in range(n)], side * limit)
        for row, low, high in limits
        for side, limit in ((-1, low), (1, high))
        if limit is not None
    ]
    # x = x⁺ − x⁻, then a slack for each row, and one artificial variable for them all.
    m, artificial = len(at_most), 2 * n + len(at_most)
    rows = [
        [*map(Fraction, (*a, *(k == i for k in range(m)), -1, b))]
        for i, (a, b) in enumerate(at_most)
    ]
    basis = list(range(2 * n, artificial))

    def pivot(i, j):
        rows[i] = [a / rows[i][j] for a in rows[i]]
        for k, row in enumerate(rows):
            if k != i and row[j]:
                rows[k] = [a - row[j] * b for a, b in zip(row, rows[i], strict=True)]
        basis[i] = j

    def least(costs, columns):
        def cost_of(j):
            return sum(costs[k] * row[j] for k, row in zip(basis, rows, strict=True) if costs[k])

        while (j := next((j for j in range(columns) if costs[j] < cost_of(j)), None)) is not None:
            ratios = [(row[-1] / row[j], basis[i], i) for i, row in enumerate(rows) if row[j] > 0]
            if not ratios:
                return None
            pivot(min(ratios)[2], j)
        return cost_of(-1)

    if any(row[-1] < 0 for row in rows):
        pivot(min(range(m), key=lambda i: rows[i][-1]), artificial)
        if least([0] * artificial + [1], artificial + 1):
            return "infeasible", None
        if artificial in basis:
            i = basis.index(artificial)
            pivot(i, next(j for j in range(artificial) if rows[i][j]))
    costs = [sign * lp.sign * c for sign in (1, -1) for c in lp.c] + [0] * (m + 1)
    optimum = least(costs, artificial)
    return ("unbounded", None) if optimum is None else ("optimal", lp.sign * optimum + lp.constant)
