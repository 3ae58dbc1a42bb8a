"""The dtype of a complex Array, and what becomes of complex numbers where real ones are wanted."""

import warnings
from dataclasses import dataclass
from typing import Any

from numpy.exceptions import ComplexWarning


@dataclass(frozen=True)
class ComplexType:
    """The complex numbers whose parts are in this arithmetic."""

    arithmetic: Any
    kind = "c"

    def __str__(self) -> str:
        return f"complex {self.arithmetic}"


def real_part(z: Any) -> Any:
    """With NumPy's own warning, which programs may filter."""
    sentence = "Casting complex values to real discards the imaginary part"
    warnings.warn(sentence, ComplexWarning, stacklevel=3)
    return z.real


def require_room(target: Any, result: Any) -> None:
    """As NumPy does, for `out=` and for operators such as +=."""
    if result.engine.is_complex and not target.engine.is_complex:
        raise TypeError(
            "a complex result does not fit into a real array: make that with dtype=complex"
        )
