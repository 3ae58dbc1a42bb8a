"""Random problems whose optimum is known exactly."""

import re
from fractions import Fraction
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from studies.exact.rank import dependent_row
from studies.karmarkar.problems.problem import Problem, check_size

UNIT = 256  # the data is whole multiples of 1/UNIT
MAX_WEIGHT = 8
MAX_DUAL_SCALE = 10**9


def random_problem(m: int, n: int, seed: int = 0, *, dual_scale: int = 1000) -> Problem:
    """A non-degenerate m×n problem with Ae = 0, and the least value 0 at `problem.optimum`.

    c = s + Aᵀy, where s is 0 on the optimum's m + 1 positive entries and in (0, 1] elsewhere, and y
    is whole numbers up to `dual_scale`. The size of y sets the floor of the error; the default
    was chosen so that the floor is that of the paper's table.
    """
    for name, value in {"m": m, "n": n, "seed": seed, "dual_scale": dual_scale}.items():
        if not isinstance(value, Integral):
            raise TypeError(f"{name} must be a whole number, not {value!r}")
        if value < 0:
            raise ValueError(f"{name} must not be negative, but is {value}")
    if dual_scale > MAX_DUAL_SCALE:
        raise ValueError(f"dual_scale is {dual_scale}, past the limit of {MAX_DUAL_SCALE:,}")
    m, n, dual_scale = int(m), int(n), int(dual_scale)
    check_size(m, n)
    stream = np.random.PCG64([int(seed), m, n])

    weights = _draw(stream, 1, MAX_WEIGHT, m + 1)
    weights[0] = 1
    basic = _orthogonal_rows(stream, weights)
    others = _draw(stream, -UNIT, UNIT, m, n - m - 1)
    share, left = np.divmod(basic.sum(axis=1) + others.sum(axis=1), n - m - 1)
    others -= share[:, None] + (np.arange(n - m - 1) < left[:, None])  # Ae = 0

    A = np.hstack([basic, others])
    s = np.concatenate([np.zeros_like(weights), _draw(stream, 1, UNIT, n - m - 1)])
    c = s + _draw(stream, -dual_scale, dual_scale, m) @ A
    total = int(weights.sum())
    optimum = [Fraction(int(weight), total) for weight in weights] + [Fraction(0)] * (n - m - 1)
    order = np.argsort(stream.random_raw(n), kind="stable")
    return Problem(A[:, order] / UNIT, c[order] / UNIT, optimum=[optimum[j] for j in order])


def parse_size(text: str) -> tuple[int, int]:
    """The m and n of a size written like 10x40."""
    match = re.fullmatch(r"\s*([0-9]{1,18})\s*[xX×]\s*([0-9]{1,18})\s*", text)
    if not match:
        raise ValueError(f"cannot read the size {text!r}: write rows x columns, like 10x40")
    m, n = int(match[1]), int(match[2])
    check_size(m, n)
    return m, n


def _orthogonal_rows(stream: np.random.PCG64, weights: NDArray[np.int64]) -> NDArray[np.int64]:
    """Independent rows, one fewer than the weights, each orthogonal to them. weights[0] is 1."""
    while True:
        rows = _draw(stream, -UNIT, UNIT, len(weights) - 1, len(weights))
        square = weights @ weights
        rows -= (2 * np.outer(rows @ weights, weights) + square) // (2 * square)
        rows[:, 0] -= rows @ weights
        if dependent_row(rows.astype(object)) is None:
            return rows


def _draw(stream: np.random.PCG64, low: int, high: int, *shape: int) -> NDArray[np.int64]:
    # NumPy promises the same raw stream in every release, but not the same distributions.
    return (stream.random_raw(shape) % np.uint64(high - low + 1)).astype(np.int64) + low
