"""Givens's plane rotations."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from emulators import Arithmetic, Array
from emulators.numpy_api.complex_numbers import squared_modulus

_MOST_WAITING = 200  # rounds, beyond the n that one sweep takes


class Rotation(NamedTuple):
    """[c s; −s̄ c], with c real, which takes the pair that it was made for to (r, 0)."""

    c: Array
    s: Array
    r: Array

    def turn(self, rows: Array, p: Any, q: Any) -> None:
        """Applies it to two rows of a matrix, in place."""
        first, second = rows[p], rows[q]
        rows[p], rows[q] = self.c * first + self.s * second, self.c * second - self.s.conj() * first


class Rotations:
    """The product of many real rotations, of order n, or of none if n is 0.

    They wait, and those that share no row are then applied together. Each row still meets its own
    in order, so the bits are those of one rotation at a time.
    """

    def __init__(self, arithmetic: Arithmetic, n: int) -> None:
        self._rows, self._rounds_of_row = arithmetic.eye(n), [0] * n
        self._rounds: dict[int, list[tuple[int, int, Array, Array]]] = defaultdict(list)

    def turn(self, rotation: Rotation, p: int, q: int) -> None:
        if latest := self._rounds_of_row:
            latest[p] = latest[q] = 1 + max(latest[p], latest[q])
            self._rounds[latest[p]].append((p, q, rotation.c, rotation.s))
            if latest[p] > len(latest) + _MOST_WAITING:
                self.matrix()

    def matrix(self) -> Array:
        for _, waiting in sorted(self._rounds.items()):
            p, q, *numbers = map(list, zip(*waiting, strict=True))
            c, s = (self._rows.arithmetic.array(x)[:, None] for x in numbers)
            Rotation(c, s, c).turn(self._rows, np.array(p), np.array(q))
        self._rounds.clear()
        self._rounds_of_row = [0] * len(self._rows)
        return self._rows


def givens(a: Any, b: Any) -> Rotation:
    """By the ratio of the smaller to the larger, so that no square leaves the range."""
    is_flat = abs(a) > abs(b)
    if not is_flat and b == 0:
        return Rotation(a.arithmetic.array(1), b, a)
    t = b / a if is_flat else a / b
    secant = (1 + squared_modulus(t)).sqrt()
    larger = 1 / secant
    if is_flat:
        return Rotation(larger, t.conj() * larger, a * secant)
    if t.engine.is_complex and t != 0:
        phase = t / abs(t)
        return Rotation(abs(t) * larger, phase * larger, b * secant * phase)
    return Rotation(t.real * larger, larger, b * secant)
