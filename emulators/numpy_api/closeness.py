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
from emulators.numpy_api.complex_numbers import squared_modulus
from emulators.numpy_api.operands import adopted, engine_of, is_complex, taken_in
from emulators.reference.complex_values import real_and_imaginary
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
        exact = (_exact(np.broadcast_to(operand, close.shape)[doubtful]) for operand in operands)
        close[doubtful] = list(map(partial(_close, equal_nan), *exact))
    return close[()]


@implements(np.allclose)
def allclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> bool:
    return bool(np.all(isclose(a, b, rtol, atol, equal_nan)))


def _by_comparisons(engine: Any, a: Any, b: Any, rtol: Any, atol: Any, equal_nan: bool) -> Any:
    """The same in steps that an engine can follow, which would lose track of exact values."""
    with engine.unrounding():
        a, b = adopted(engine, a), adopted(engine, b)
        rtol, atol = adopted(engine.real_engine, rtol), adopted(engine.real_engine, atol)
        finite = np.isfinite(a) & np.isfinite(b)
        if engine.is_complex:
            within = _within(squared_modulus(a - b), squared_modulus(b), rtol, atol)
        else:
            within = abs(a - b) <= atol + rtol * abs(b)
        close = np.array(finite & within)
    if not finite.all():
        a, b = (np.broadcast_to(x, close.shape)[~finite] for x in (a, b))
        close[~finite] = (a == b) | (equal_nan & np.isnan(a) & np.isnan(b))
    return close[()]


def _operand(engine: Engine, x: Any) -> Any:
    if holds(x, Array):
        return taken_in(engine, x)
    if is_complex(x):
        return np.asarray(x, complex)
    doubles = as_doubles(np.asarray(x)) if isinstance(x, float | int | np.ndarray) else None
    return plain_comparands(engine, x) if doubles is None else doubles


def _nearest_doubles(x: Any) -> Any:
    if isinstance(x, Array):
        return x.engine.to_doubles(x.stored)
    return np.full(x.shape, np.nan) if x.dtype.hasobject else x


def _exact(x: Any) -> list[Any]:
    """Each entry as a pair of parts."""
    if not isinstance(x, Array):
        return list(map(real_and_imaginary, x.tolist()))
    exact, elements = x.engine.real_engine.exact, x.engine.unpack(x.stored)
    return [tuple(map(exact, z)) if x.engine.is_complex else (exact(z), 0) for z in elements]


def _close(equal_nan: bool, x: Any, y: Any, rtol: Any, atol: Any) -> bool:
    if any(map(is_special, (*x, *y))):
        are_nan = all(any(part != part for part in z) for z in (x, y))
        return bool((x[0] == y[0] and x[1] == y[1]) or (equal_nan and are_nan))
    numbers = (v if is_special(v) else Fraction(v) for v in (*x, *y, rtol[0], atol[0]))
    a, b, c, d, relative, absolute = numbers
    if b or d:
        return bool(_within((a - c) ** 2 + (b - d) ** 2, c * c + d * d, relative, absolute))
    return bool(a == c or abs(a - c) <= absolute + relative * abs(c))


def _within(gap: Any, size: Any, relative: Any, absolute: Any) -> Any:
    """Whether √gap ≤ absolute + relative·√size, with no root taken."""
    excess = gap - absolute**2 - relative**2 * size
    return (excess <= 0) | (excess**2 <= 4 * (absolute * relative) ** 2 * size)
