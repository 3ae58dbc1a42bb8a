"""Comparisons are exact, against plain numbers too: they round nothing and raise no flag."""

import operator
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators.core.intake import as_doubles
from emulators.engines.engine import Element, Engine, Stored
from emulators.engines.floating import FloatEngine
from emulators.reference.exact import Exact, exact_value
from emulators.reference.mpmath_numbers import enclosure, is_constant
from emulators.reference.written import Written

Relation = Callable[[Any, Any], Any]


def comparands(engine: Engine, stored: Stored) -> NDArray[Any]:
    """An object array that compares exactly with those of `plain_comparands`."""
    return engine.map(engine.comparand, stored, object)


def plain_comparands(engine: Engine, values: Any) -> NDArray[Any]:
    """The exact values of plain numbers, as an object array."""
    if type(values) is int or type(values) is float:
        return np.array(values, object)
    plain = np.asarray(values, None if isinstance(values, np.ndarray) else object)
    exact = map(partial(_plain_comparand, engine), plain.flat)
    return np.fromiter(exact, object).reshape(plain.shape)


def _plain_comparand(engine: Engine, value: Any) -> Any:
    if type(value) is Written:
        value = float(value) if value.compares_as_double else value.meant
    if is_constant(value):
        return engine.enclosed_comparand(partial(enclosure, value))
    return exact_value(value, engine.bounded)


def compare_scalar(relation: Relation, engine: Engine, element: Element, value: Exact) -> Any:
    """One element with one plain number."""
    if type(element) is float and engine.all_doubles:
        return relation(engine.to_double(element), value)
    located = engine.locate(value)
    if located is None:
        return relation(engine.comparand(element), value)
    key, neighbour = engine.key(element), engine.key(located[0])
    return relation(0, located[1]) if key == neighbour else relation(key, neighbour)


def compare_plain(relation: Relation, engine: Engine, stored: Stored, other: Any) -> Any:
    """A stored array with plain numbers, or NotImplemented if == meets something else."""
    if (
        engine.all_doubles
        and isinstance(other, float | int | np.ndarray)
        and type(other) is not Written
    ):
        held = isinstance(other, float) or (type(other) is int and abs(other) <= 2**53)
        doubles = other if held else as_doubles(np.asarray(other))
        if doubles is not None:
            return relation(engine.to_doubles(stored), doubles)
    elif isinstance(engine, FloatEngine) and type(other) is np.ndarray and other.ndim:
        doubles = as_doubles(other)
        if doubles is not None:
            return _compare_doubles(relation, engine, stored, doubles)
    try:
        values = plain_comparands(engine, other)
    except (TypeError, ValueError):
        if relation in (operator.eq, operator.ne) and not isinstance(other, _NUMERIC):
            return NotImplemented
        raise
    if not values.ndim and (located := engine.locate(values.item())):
        neighbour, side = engine.store(located[0]), located[1]
        result = compare_stored(relation, engine, stored, neighbour)
        if not side:
            return result
        tied = compare_stored(operator.eq, engine, stored, neighbour)
        return np.where(tied, relation(0, side), result)[()]
    with np.errstate(invalid="ignore"):
        return np.asarray(relation(comparands(engine, stored), values), bool)[()]


def _compare_doubles(relation: Relation, engine: Engine, stored: Stored, doubles: Any) -> Any:
    """Rounding is monotonic, so the nearest double decides wherever it is not the other operand."""
    nearest, stored, doubles = np.broadcast_arrays(engine.to_doubles(stored), stored, doubles)
    result, tied = relation(nearest, doubles), nearest == doubles
    result[tied] = relation(comparands(engine, stored[tied]), doubles[tied].astype(object))
    return result


# To call one of these unequal, without a word, could be wrong.
_NUMERIC = (complex, np.ndarray, np.generic, list, tuple)


def compare_parts(relation: Relation, z: Any, other: tuple[Any, Any]) -> Any:
    """Complex numbers in NumPy's order: by the real parts, and then by the imaginary ones."""
    if relation in (operator.eq, operator.ne):
        both = operator.and_ if relation is operator.eq else operator.or_
        return both(relation(z.real, other[0]), relation(z.imag, other[1]))
    tied = z.real == other[0]
    if not np.any(tied):
        return relation(z.real, other[0])
    return (tied & relation(z.imag, other[1])) | (~tied & relation(z.real, other[0]))


def compare_stored(relation: Relation, engine: Engine, x: Stored, y: Stored) -> Any:
    """Two arrays of one engine, with broadcasting. NaN is unordered."""
    keys = engine.keys(x), engine.keys(y)
    with np.errstate(invalid="ignore") if keys[0].dtype.hasobject else nullcontext():
        result = np.asarray(relation(*keys), bool)
    if isinstance(engine, FloatEngine) and not engine.format.nans:
        return result[()]
    unordered = engine.are_nan(x) | engine.are_nan(y)
    return result | unordered if relation is operator.ne else result & ~unordered


def sort_keys(engine: Engine, stored: Stored, nans_first: bool = False) -> NDArray[Any]:
    """A plain array that is ordered as this one, with all its NaNs equal and at one end."""
    keys, nan = engine.keys(stored), engine.are_nan(stored)
    if not np.count_nonzero(nan):
        return keys
    ranks = np.full(stored.shape, -1 if nans_first else stored.size)
    ranks[~nan] = np.unique(keys[~nan], return_inverse=True)[1]
    return ranks
