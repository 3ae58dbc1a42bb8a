"""Givens's plane rotations."""

from typing import Any, NamedTuple

import numpy as np

from emulators import Array
from emulators.numpy_api.complex_numbers import squared_modulus


class Rotation(NamedTuple):
    """[c s; −s̄ c], with c ≥ 0, which takes the pair that it was made for to (r, 0)."""

    c: Array
    s: Array
    r: Array

    def turn(self, rows: Array, p: int, q: int) -> None:
        """Applies it to two rows of a matrix, in place."""
        first, second = rows[p], rows[q]
        rows[p], rows[q] = self.c * first + self.s * second, self.c * second - self.s.conj() * first


def givens(a: Any, b: Any) -> Rotation:
    """By the ratio of the smaller to the larger, so that no square leaves the range."""
    if b == 0:
        return Rotation(a.arithmetic.array(1), b, a)
    if abs(a) >= abs(b):
        t = b / a
        secant = np.sqrt(1 + squared_modulus(t))
        return Rotation(1 / secant, t.conj() / secant, a * secant)
    t = a / b
    secant = np.sqrt(1 + squared_modulus(t))
    phase = t / abs(t) if t.engine.is_complex and t != 0 else -1 if t.real < 0 else 1
    return Rotation(abs(t) / secant, phase / secant, b * secant * phase)
