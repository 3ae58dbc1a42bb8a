"""What a user's inputs are, and the same inputs rounded."""

import copy
from collections.abc import Mapping
from numbers import Complex, Integral, Real as RealNumber
from typing import Any

import numpy as np

from emulators import Arithmetic, Array
from emulators.reference.exact import exact_value
from studies.emulation.running.copier import is_container
from studies.emulation.values.matrix import Matrix, as_matrix
from studies.emulation.values.numbers import Float, as_float

_PLAIN = frozenset({float, int, np.float64})


def rounded(value: Any, arithmetic: Arithmetic, lists: bool, emulated: bool) -> Any:
    """A fresh copy with each number rounded once. With `lists`, lists and tuples stay so."""

    def again(item: Any) -> Any:
        return rounded(item, arithmetic, lists, emulated)

    if hasattr(value, "_make"):
        return value._make(map(again, value))
    sequence = isinstance(value, list | tuple)
    is_instance = emulated and is_container(value) and not sequence
    if not (sequence and lists) and not is_instance and shape_of(value) is not None:
        array = arithmetic.array(value)
        return _as_held(array, value) if emulated else array
    if isinstance(value, Mapping):
        entries = copy.copy(value) if emulated and isinstance(value, dict) else {}
        for key, item in value.items():
            entries[key] = again(item)
        return entries
    if sequence:
        return type(value)(map(again, value))
    return value.copy() if isinstance(value, np.ndarray) else value


def _as_held(array: Array, given: Any) -> Any:
    """Emulated code tells a Python float from one of NumPy's, and a matrix from an array."""
    if isinstance(given, np.matrix | Matrix):
        return as_matrix(array)
    is_numpys = isinstance(given, np.generic | np.ndarray | Array) and type(given) is not Float
    return array if array.ndim or is_numpys else as_float(array)


def in_doubles(value: Any) -> Any:
    """Undoes `rounded`, for plain Python."""
    if isinstance(value, Array):
        doubles = value.engine.to_doubles(value.stored)
        return (
            float(doubles)
            if type(value) is Float
            else as_matrix(doubles)
            if type(value) is Matrix
            else doubles[()]
        )
    if isinstance(value, dict):
        entries = copy.copy(value)
        for key, item in value.items():
            entries[key] = in_doubles(item)
        return entries
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(map(in_doubles, value))
    return value


def has_lists(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(has_lists, value.values()))
    return isinstance(value, list | tuple) and holds_numbers(value)


def is_whole(value: Any) -> bool:
    if isinstance(value, list | tuple | range):
        return all(map(is_whole, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iu"
    return isinstance(value, Integral)


def _is_number(value: Any) -> bool:
    if isinstance(value, Complex) and not isinstance(value, RealNumber):
        raise TypeError(f"complex inputs such as {value} are not supported: pass the two parts")
    if isinstance(value, bool | np.bool_):
        return False
    try:
        exact_value(value, saturate=True)
    except (TypeError, ValueError):
        return False
    return True


def shape_of(value: Any) -> tuple[int, ...] | None:
    """Of a number or of a rectangular array of numbers. None for anything else."""
    if type(value) in _PLAIN:
        return ()
    if isinstance(value, Array):
        return value.shape
    if isinstance(value, list | tuple | range):
        found = {()} if set(map(type, value)) <= _PLAIN else set(map(shape_of, value))
        inner = found.pop() if len(found) == 1 else None
        return None if inner is None else (len(value), *inner)
    if not hasattr(value, "__array__"):
        return () if _is_number(value) else None
    plain = np.asarray(value)
    return plain.shape if plain.dtype.kind in "iuf" or all(map(_is_number, plain.flat)) else None


def holds_numbers(value: Any) -> bool:
    if shape_of(value) is not None:
        return True
    items = value.values() if isinstance(value, Mapping) else value
    return isinstance(value, Mapping | list | tuple) and any(map(holds_numbers, items))
