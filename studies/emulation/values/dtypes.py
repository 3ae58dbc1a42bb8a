"""NumPy's floating types, all of which mean the running arithmetic in emulated code."""

from typing import Any

import numpy as np

from emulators import Arithmetic
from emulators.backends.named_formats import CATALOGUE

FLOAT64 = np.dtype(np.float64)


class RunningDtype:
    """`a.dtype`: float64 to NumPy's code, and the arithmetic to code that knows of Arrays."""

    dtype = FLOAT64  # NumPy takes any object that has one

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(FLOAT64 if hasattr(FLOAT64, name) else self.arithmetic, name)

    def __eq__(self, other: Any) -> bool:
        return bool(self.arithmetic == other if isinstance(other, Arithmetic) else other == FLOAT64)

    def __hash__(self) -> int:
        return hash(FLOAT64)

    def __repr__(self) -> str:
        return repr(FLOAT64)

    def __str__(self) -> str:
        return str(FLOAT64)


def float_dtype(dtype: Any) -> np.dtype[Any] | None:
    """The floating type that NumPy takes this for, if any."""
    if dtype is None or isinstance(dtype, Arithmetic):
        return None
    try:
        plain: np.dtype[Any] = np.dtype(dtype)
    except (TypeError, ValueError):
        return None
    return plain if plain.kind == "f" else None


def is_spec(dtype: Any) -> bool:
    """Whether it is one of our names, which "half", "single" and "double" are before NumPy's."""
    return isinstance(dtype, str) and dtype in CATALOGUE
