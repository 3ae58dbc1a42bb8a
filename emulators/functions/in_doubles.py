"""Functions that doubles can compute without error. Each gives its values, and which are exact."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emulators.functions.balls import Doubles, two_sum


def remainder(x: Doubles, y: Doubles) -> tuple[Doubles, Any]:
    rest = np.fmod(x, y)
    rest, error = two_sum(rest, np.where((rest != 0) & ((rest < 0) != (y < 0)), y, 0))
    return np.copysign(rest, y), error == 0


def floor_divide(x: Doubles, y: Doubles) -> tuple[Doubles, Any]:
    """Two roundings cannot move a quotient below 2⁵⁰ by a half."""
    rest = np.fmod(x, y)
    whole = np.rint((x - rest) / y) - ((rest != 0) & ((rest < 0) != (y < 0)))
    return np.copysign(whole, x / y), abs(whole) < 2.0**50


def ldexp(x: Doubles, n: int) -> tuple[Doubles, Any]:
    values = np.ldexp(x, n)
    return values, (x == 0) | (abs(values) > 2.0**-1022)


def always_exact(ufunc: np.ufunc) -> Callable[..., tuple[Doubles, Any]]:
    """For a ufunc whose result on doubles is always a double."""
    return lambda *doubles: (ufunc(*doubles), True)
