"""The fast path: settles most entries of an array at once, with a proof for each.

An entry is settled if its value is a double, or if a ball around the value holds no rounding
boundary. The centre of such a ball rounds as the value does, in every mode and with its flags.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators.backends.spec import arithmetic
from emulators.core.comparison import all_doubles
from emulators.engines.engine import Engine, Stored
from emulators.engines.floating import PlainEngine
from emulators.functions.balls import UNDERFLOW, Ball, Doubles, two_sum
from emulators.functions.function import Function
from emulators.functions.on_balls import ON_BALLS
from emulators.reference.operations import Op

# Which entries are settled, and a function that rounds a selection of those.
Attempt = tuple[NDArray[np.bool_], Callable[[Any], Stored]]

MOST_BITS = 90  # that a rounding may read: the balls are not much sharper
_BITS_FOR_ONE_DOUBLE = 40
_RANGE = 2.0**800


def attempt(engine: PlainEngine, function: Function, *operands: Stored) -> Attempt | None:
    """The operands are vectors of one length."""
    if function.parameter is not None and abs(function.parameter) >= 2**31:
        return None
    extra = [] if function.parameter is None else [function.parameter]
    bits = engine.model.needed * math.log2(engine.format.radix)
    with np.errstate(all="ignore"):
        if function.name in _EXACT_IN_DOUBLES and all_doubles(engine):
            doubles = [engine.to_doubles(x) for x in operands]
            values, exact = _EXACT_IN_DOUBLES[function.name](*doubles, *extra)
            exact = exact & np.isfinite(doubles).all(0) & (abs(values) < _ceiling(engine))
            return exact, lambda chosen: engine.round_doubles(values[chosen])
        if function.name not in ON_BALLS or bits > MOST_BITS:
            return None
        balls = [_ball_of(engine, x, bits) for x in operands] + [Ball(np.float64(n)) for n in extra]
        ball = ON_BALLS[function.name](*balls)
        if bits <= _BITS_FOR_ONE_DOUBLE:
            ball = Ball(ball.high, 0.0, ball.radius + abs(ball.low))
        settled = _holds_no_boundary(ball, engine.format.radix, engine.model.needed)
        settled &= abs(ball.high) < _ceiling(engine)
    if bits <= _BITS_FOR_ONE_DOUBLE:
        return settled, lambda chosen: engine.round_doubles(ball.high[chosen])
    return settled, lambda chosen: _rounded_sum(engine, ball.high[chosen], ball.low[chosen])


def _ceiling(engine: PlainEngine) -> Any:
    """What might trap is left to the slow path, whose message names the function."""
    return np.float64(engine.format.radix) ** engine.format.emax if engine.traps() else np.inf


@cache
def _wide() -> Engine:
    # Its range is an unlikely one, so that no user is watching its flags.
    return arithmetic("binary:p=128,emax=4999").engine


def _rounded_sum(engine: PlainEngine, high: Doubles, low: Doubles) -> Stored:
    wide = _wide()
    return engine.convert(wide, wide.apply(Op.ADD, *map(wide.round_doubles, (high, low))))


def _ball_of(engine: PlainEngine, stored: Stored, bits: float) -> Ball:
    if all_doubles(engine):
        return Ball(engine.to_doubles(stored))
    if bits <= _BITS_FOR_ONE_DOUBLE:
        nearest = engine.to_doubles(stored)
        return Ball(nearest, 0.0, abs(nearest) * 2.0**-53 + UNDERFLOW)
    wide = _wide()
    values = wide.convert(engine, stored)
    high = wide.to_doubles(values)
    low = wide.to_doubles(wide.apply(Op.SUBTRACT, values, wide.round_doubles(high)))
    return Ball(high, low, abs(high) * 2.0**-105 + UNDERFLOW)


def _holds_no_boundary(ball: Ball, radix: int, digits: int) -> Any:
    """Every boundary is a number of so many digits. Scaling turns those into integers."""
    in_range = (abs(ball.high) > 1 / _RANGE) & (abs(ball.high) < _RANGE)
    exponents = np.frexp(np.where(in_range, ball.high, 1))[1]
    leading = np.floor((exponents - 1.001) / math.log2(radix)).astype(int)  # never too high
    table, first = _powers(radix)
    scaled = ball * table.at(digits - 1 - leading - first)
    part = (scaled.high - np.rint(scaled.high)) + (scaled.low - np.rint(scaled.low))
    # The margin covers the rounding of `part`, and of the centre to 128 bits.
    clear = abs(part - np.rint(part)) > scaled.error + scaled.most * 2.0**-120 + 2.0**-50
    return in_range & clear


@cache
def _powers(radix: int) -> tuple[Ball, int]:
    last = int(910 / math.log2(radix))
    return Ball.table(Fraction(radix) ** k for k in range(-last, last + 1)), -last


def _remainder(x: Doubles, y: Doubles) -> tuple[Doubles, Any]:
    rest = np.fmod(x, y)
    rest, error = two_sum(rest, np.where((rest != 0) & ((rest < 0) != (y < 0)), y, 0))
    return np.copysign(rest, y), error == 0


def _floor_divide(x: Doubles, y: Doubles) -> tuple[Doubles, Any]:
    """Two roundings cannot move a quotient below 2⁵⁰ by a half."""
    rest = np.fmod(x, y)
    whole = np.rint((x - rest) / y) - ((rest != 0) & ((rest < 0) != (y < 0)))
    return np.copysign(whole, x / y), abs(whole) < 2.0**50


def _ldexp(x: Doubles, n: int) -> tuple[Doubles, Any]:
    values = np.ldexp(x, n)
    return values, (x == 0) | (abs(values) > 2.0**-1022)


def _always_exact(ufunc: np.ufunc) -> Callable[..., tuple[Doubles, Any]]:
    return lambda *doubles: (ufunc(*doubles), True)


_EXACT_IN_DOUBLES: dict[str, Callable[..., tuple[Doubles, Any]]] = {
    **{f.__name__: _always_exact(f) for f in (np.floor, np.ceil, np.trunc, np.rint, np.fmod)},
    "remainder": _remainder,
    "floor_divide": _floor_divide,
    "ldexp": _ldexp,
}
