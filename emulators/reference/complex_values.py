"""Plain complex numbers of any type, taken apart with no bit lost."""

import re
import sys
from dataclasses import dataclass
from numbers import Complex, Real
from typing import Any

import gmpy2
import numpy as np

from emulators.reference.exact import Exact

# An optional real part, and an imaginary one. A sign after an exponent's letter is that one's own.
_TEXT = re.compile(r"\(?(?:(.*[^ep])(?=[-+]))?([-+]?)([^()]+)j\)?")
_IMAGINARY = re.compile(r"(\d|\.|inf|nan)j[ )]*$", re.IGNORECASE)
_NEVER = frozenset({float, int, bool, np.float64})


@dataclass(frozen=True, eq=False)
class ExactComplex:
    """A complex number whose parts are Fractions, or floats where they are infinite or NaN."""

    real: Exact
    imag: Exact

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, ExactComplex | Complex):
            return NotImplemented
        return bool(self.real == other.real and self.imag == other.imag)

    def __hash__(self) -> int:
        return hash_of_parts(hash(self.real), hash(self.imag))


def hash_of_parts(real: int, imag: int) -> int:
    """Python's hash of a complex number, from those of its parts."""
    half = 1 << sys.hash_info.width - 1
    return (real + sys.hash_info.imag * imag + half) % (2 * half) - half


def is_complex(values: Any) -> bool:
    """Whether this is a complex number or array of any kind, or a nest of lists with one in it."""
    if type(values) in _NEVER:
        return False
    if (engine := getattr(values, "engine", None)) is not None:
        return getattr(engine, "is_complex", False)
    if isinstance(values, list | tuple):
        return not _NEVER.issuperset(map(type, values)) and any(map(is_complex, values))
    if isinstance(values, str):
        return bool(_IMAGINARY.search(values))
    if (kind := getattr(getattr(values, "dtype", None), "kind", None)) is not None:
        is_loose = kind in "OU" and isinstance(values, np.ndarray)
        return kind == "c" or (is_loose and is_complex(values.ravel().tolist()))
    is_number = isinstance(values, Complex) and not isinstance(values, Real)
    return is_number or isinstance(values, ExactComplex | gmpy2.mpc)


def real_and_imaginary(value: Any) -> tuple[Any, Any]:
    """The real and the imaginary part of one number, each as `exact_value` reads it."""
    if not is_complex(value):
        return value, 0
    if not isinstance(value, str):
        return value.real, value.imag
    found = _TEXT.fullmatch(value.lower().replace(" ", "").replace("−", "-"))
    if found is None:
        raise ValueError(f"{value!r:.60} is not a complex number; write it like 0.1-2j")
    return found[1] or 0, found[2] + found[3]
