"""Seeded linear programs, and HiGHS's answers to them."""

from dataclasses import replace
from fractions import Fraction

import highspy
import numpy as np

from studies.lp import LinearProgram


def program(c, A, row_limits, bounds=None, **more):
    """A program from nested lists, where limits and bounds are pairs."""

    def side(pairs, k):
        return tuple(None if pair[k] is None else Fraction(pair[k]) for pair in pairs)

    bounds = [(0, None)] * len(c) if bounds is None else bounds
    return LinearProgram(
        "generated",
        tuple(f"r{i}" for i in range(len(A))),
        tuple(f"x{j}" for j in range(len(c))),
        tuple(map(Fraction, c)),
        tuple({j: Fraction(a) for j, a in enumerate(row) if Fraction(a)} for row in A),
        side(row_limits, 0),
        side(row_limits, 1),
        side(bounds, 0),
        side(bounds, 1),
        **more,
    )


def random_program(seed, m, n, *, density=0.5, feasible=True, bounded=True, spread=0):
    """Degenerate, with every kind of row and bound, and with dependent and empty rows.

    It has an optimum if `feasible` and `bounded`; otherwise it may have any status. Entries of
    the matrix and the solution differ by up to `spread` powers of ten, which no scaling undoes.
    """
    random = np.random.default_rng(seed)

    def integers(*shape):
        return random.integers(-9, 10, shape) * 10 ** random.integers(0, spread + 1, shape)

    def limits(value):
        """Limits that hold `value`, and a multiplier of a sign that suits them."""
        below, above = (int(gap) for gap in random.integers(0, 4, 2) * random.integers(0, 2, 2))
        low, high = value - below, value + above
        kinds = [(low, None), (low, None), (None, high), (low, high), (None, None), (value, value)]
        low, high = kinds[random.choice(6, p=[0.2, 0.2, 0.2, 0.15, 0.1, 0.15])]
        multiplier = int(integers())
        active = low == value if multiplier > 0 else high == value
        return (low, high), multiplier * active

    A = integers(m, n) * (random.random((m, n)) < density)
    if m > 3:
        A[-1], A[-2], A[-3] = A[0] + 2 * A[1], A[0], 0
    x = integers(n) * (random.random(n) < 0.7)
    activities = A @ x + (0 if feasible else integers(m) * (random.random(m) < 0.5))
    row_limits, y = zip(*(limits(int(value)) for value in activities), strict=True)
    bounds, d = zip(*(limits(int(value)) for value in x), strict=True)
    c = A.T @ np.array(y) + np.array(d) if bounded else integers(n)
    maximise = bool(random.integers(2))
    c = (-c if maximise else c).tolist()
    constant = Fraction(int(integers()))
    return program(c, A.tolist(), row_limits, bounds, maximise=maximise, constant=constant)


def rescaled(lp, seed, powers):
    """The same program with each row and variable in another unit, up to 10^±powers."""
    random = np.random.default_rng(seed)
    r, s = (
        [Fraction(10) ** int(k) for k in random.integers(-powers, powers + 1, size)]
        for size in lp.shape
    )

    def times(values, factors, power=1):
        pairs = zip(values, factors, strict=True)
        return tuple(None if value is None else value * factor**power for value, factor in pairs)

    return replace(
        lp,
        c=times(lp.c, s),
        rows=tuple({j: r[i] * a * s[j] for j, a in row.items()} for i, row in enumerate(lp.rows)),
        row_lower=times(lp.row_lower, r),
        row_upper=times(lp.row_upper, r),
        lower=times(lp.lower, s, -1),
        upper=times(lp.upper, s, -1),
    )


def floats(limits, missing):
    return [missing if limit is None else float(limit) for limit in limits]


def highs_answer(lp):
    """The status, and the optimum if there is one."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.addVars(len(lp.c), floats(lp.lower, -np.inf), floats(lp.upper, np.inf))
    sides = zip(floats(lp.row_lower, -np.inf), floats(lp.row_upper, np.inf), strict=True)
    for row, (low, high) in zip(lp.rows, sides, strict=True):
        highs.addRow(low, high, len(row), list(row), [float(a) for a in row.values()])
    highs.run()  # with no objective first, to tell infeasible from unbounded
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return "infeasible", None
    for j, cost in enumerate(lp.c):
        highs.changeColCost(j, float(lp.sign * cost))
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    optimum = lp.sign * highs.getInfo().objective_function_value + float(lp.constant)
    return status, optimum if status == "optimal" else None


def badly_scaled(seed, number=Fraction):
    """A tiny program of any status, with coefficients from 10⁻¹⁰ to 10¹⁰ and many of them equal."""
    random = np.random.default_rng(seed)

    def entry():
        digit = random.choice([0, 0, 1, -1, 1, -1, int(random.integers(-9, 10))])
        return number(f"{digit}e{random.integers(-10, 11) * (random.random() < 0.6)}")

    def limits(side):
        return [(None, side), (None, side), (side, None), (side, side)][random.integers(4)]

    m, n = random.integers(1, 5, 2)
    boxes = [(0, None), (0, None), (-1, None), (-3, 5), (None, 2), (None, None)]
    return program(
        [entry() for _ in range(n)],
        [[entry() for _ in range(n)] for _ in range(m)],
        [limits(entry()) for _ in range(m)],
        [boxes[random.integers(6)] for _ in range(n)],
        maximise=bool(random.integers(2)),
    )
