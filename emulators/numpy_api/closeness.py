"""`np.isclose`: whether |a − b| ≤ atol + rtol·|b|, decided exactly."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from emulators.core.array import Array
from emulators.core.comparison import plain_comparands
from emulators.core.dispatch import implements
from emulators.core.intake import as_doubles, holds
from emulators.engines.engine import Engine
from emulators.numpy_api.operands import adopted, engine_of
from emulators.reference.exact import is_special


@implements(np.isclose)
def isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> Any:
    engine = engine_of(a, b, rtol, atol)
    if engine.unrounding:
        return _by_comparisons(engine, a, b, rtol, atol, equal_nan)
    operands = [_operand(engine, x) for x in (a, b, rtol, atol)]
    x, y, relative, absolute = map(_nearest_doubles, operands)
    with np.errstate(all="ignore"):
        gap, allowed = abs(x - y), absolute + relative * abs(y)
        close = np.array(gap <= allowed)
        # Doubles settle all but the cases within their own error of the border.
        error = (abs(x) + abs(y) + abs(absolute) + 1e-290) * (1 + abs(relative)) * 2.0**-48
        doubtful = ~(abs(gap - allowed) > error)
        parts = (np.broadcast_to(operand, close.shape)[doubtful] for operand in operands)
        exact = (
            engine.map(engine.exact, p.stored, object) if isinstance(p, Array) else p.astype(object)
            for p in parts
        )
        close[doubtful] = list(map(partial(_close, equal_nan), *exact))
    return close[()]


@implements(np.allclose)
def allclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> bool:
    return bool(np.all(isclose(a, b, rtol, atol, equal_nan)))


def _by_comparisons(engine: Any, a: Any, b: Any, rtol: Any, atol: Any, equal_nan: bool) -> Any:
    """The same in steps that an engine can follow, which would lose track of exact values."""
    with engine.unrounding():
        a, b, rtol, atol = (adopted(engine, x) for x in (a, b, rtol, atol))
        allowed = atol + rtol * abs(b)
        finite = np.isfinite(a) & np.isfinite(b)
        close = np.array(finite & (abs(a - b) <= allowed))
    if not finite.all():
        a, b = (np.broadcast_to(x, close.shape)[~finite] for x in (a, b))
        close[~finite] = (a == b) | (equal_nan & np.isnan(a) & np.isnan(b))
    return close[()]


def _operand(engine: Engine, x: Any) -> Any:
    if holds(x, Array):
        return adopted(engine, x)
    doubles = as_doubles(np.asarray(x)) if isinstance(x, float | int | np.ndarray) else None
    return plain_comparands(engine, x) if doubles is None else doubles


def _nearest_doubles(x: Any) -> Any:
    if isinstance(x, Array):
        return x.engine.to_doubles(x.stored)
    return np.full(x.shape, np.nan) if x.dtype.hasobject else x


def _close(equal_nan: bool, x: Any, y: Any, *tolerances: Any) -> bool:
    if is_special(x) or is_special(y):
        return bool(x == y or (equal_nan and x != x and y != y))
    x, y, relative, absolute = (v if is_special(v) else Fraction(v) for v in (x, y, *tolerances))
    return bool(x == y or abs(x - y) <= absolute + relative * abs(y))
