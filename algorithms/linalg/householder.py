"""Householder's QR factorisation, with Q kept as its reflections."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algorithms.typed_numpy import concatenate, sqrt, zeros_like
from emulators import Array, add_outer


@dataclass(frozen=True)
class Reflection:
    """I − βvvᵀ, acting on as many rows as v has, from `start` on."""

    start: int
    v: Array
    beta: Array

    def reflect(self, rows: Array) -> Array:
        weights = -(self.beta * (self.v @ rows))
        if len(rows.shape) == 1:
            return rows + self.v * weights
        return add_outer(rows, self.v, weights)


@dataclass(frozen=True)
class QR:
    """A = Q[R; 0], where Q is square and R has min(rows, columns) rows."""

    reflections: tuple[Reflection, ...]
    R: Array

    def apply_q(self, b: Array) -> Array:
        """Qb, for a vector or a matrix b."""
        return _reflect_in_turn(self.reflections[::-1], b)

    def apply_q_transposed(self, b: Array) -> Array:
        """Qᵀb, for a vector or a matrix b."""
        return _reflect_in_turn(self.reflections, b)


def householder(A: Array) -> QR:
    """Factor a matrix of any shape and rank, without pivoting. Signs are those of LAPACK.

    Zeros at the foot of the columns cost nothing, so see `staircase_order` for a sparse matrix.
    """
    R = zeros_like(A[: min(A.shape)])
    reflections = []
    rest, reached = A[:0], 0
    for j, height in enumerate(_heights(A)):
        if height > reached:
            rest, reached = concatenate([rest, A[reached:height, j:]]), height
        column, rest = rest[:, 0], rest[:, 1:]
        if np.any(column[1:] != 0):
            reflection, R[j, j] = _onto_first_axis(column, j)
            reflections.append(reflection)
            rest = reflection.reflect(rest)
        else:
            R[j, j] = column[0]
        R[j, j + 1 :], rest = rest[0], rest[1:]
    return QR(tuple(reflections), R)


def staircase_order(A: Array) -> NDArray[np.intp]:
    """The rows' numbers, in order of their first nonzero entry."""
    return np.argsort((A != 0).argmax(axis=1), kind="stable")


def _heights(A: Array) -> list[int]:
    """For each column, the number of rows down to its diagonal or its last nonzero entry."""
    steps = np.arange(1, min(A.shape) + 1)
    row_counts = np.arange(1, A.shape[0] + 1)[:, None]
    lowest = ((A[:, : len(steps)] != 0) * row_counts).max(axis=0, initial=0)
    heights: list[int] = np.maximum(lowest, steps).tolist()
    return heights


def _onto_first_axis(column: Array, start: int) -> tuple[Reflection, Array]:
    """The reflection that leaves only a first entry of the column, and that entry."""
    scale = abs(column).max()  # so that the squares stay in range
    v = column / scale
    length = sqrt(v @ v)
    if v[0] < 0:
        length = -length
    v[0] = v[0] + length
    return Reflection(start, v, 1 / (length * v[0])), -(length * scale)


def _reflect_in_turn(reflections: tuple[Reflection, ...], b: Array) -> Array:
    b = b.copy()
    for reflection in reflections:
        rows = slice(reflection.start, reflection.start + len(reflection.v))
        b[rows] = reflection.reflect(b[rows])
    return b
