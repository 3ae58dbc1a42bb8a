"""Comparisons are exact, against plain numbers too: they round nothing and raise no flag."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from emulators.engines.engine import Element, Engine, Stored
from emulators.intake import as_doubles
from emulators.values import Exact, exact_value

Relation = Callable[[Any, Any], Any]


def compare_scalar(relation: Relation, engine: Engine, element: Element, value: Exact) -> Any:
    located = engine.locate(value)
    if located is None:
        return relation(engine.exact(element), value)
    key, neighbour = engine.key(element), engine.key(located[0])
    return relation(0, located[1]) if key == neighbour else relation(key, neighbour)


def compare(
    relation: Relation, engine: Engine, stored: Stored, other: Any, own: bool = False
) -> Any:
    """`other` is in the engine's own storage, or else it is plain numbers."""
    if own:
        return _compare_stored(relation, engine, stored, other)
    plain = other if isinstance(other, np.ndarray) else np.array(other, dtype=object)
    if stored.dtype == np.float64 and (doubles := as_doubles(plain)) is not None:
        return relation(stored, doubles)
    try:
        values = [exact_value(value, engine.bounded) for value in plain.flat]
    except (TypeError, ValueError):
        if relation in (operator.eq, operator.ne):
            return NotImplemented
        raise
    if not plain.ndim and (located := engine.locate(values[0])):
        neighbour, side = engine.store(located[0]), located[1]
        result = _compare_stored(relation, engine, stored, neighbour)
        if not side:
            return result
        tied = _compare_stored(operator.eq, engine, stored, neighbour)
        return np.where(tied, relation(0, side), result)[()]
    exact = engine.map(engine.exact, stored, object)
    with np.errstate(invalid="ignore"):
        return relation(exact, np.fromiter(values, object).reshape(plain.shape))


def _compare_stored(relation: Relation, engine: Engine, x: Stored, y: Stored) -> Any:
    if x.dtype == np.float64:
        return relation(x, y)
    with np.errstate(invalid="ignore"):
        result = relation(engine.keys(x), engine.keys(y))
    unordered = engine.are_nan(x) | engine.are_nan(y)
    return result | unordered if relation is operator.ne else result & ~unordered
