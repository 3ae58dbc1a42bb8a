"""The one list of the functions, each with every way that we have to compute it.

NumPy's dispatch, the fast path for arrays, ground truth and `blame` all read it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr

from emulators.functions import (
    bounds,
    in_doubles,
    on_balls,
    on_intervals,
    special,
    special_on_balls,
    stepwise,
)
from emulators.functions.balls import Ball
from emulators.functions.function import Bounds, Function, Real, nearest_integer, ratio
from emulators.functions.intervals import ONE, ZERO, Reals
from emulators.functions.on_intervals import monotonic

Way = Callable[..., Any]


def _smooth(name: str, *ways: Any, at_point: bounds.AtPoint | str = "", **known: Any) -> Function:
    """`ways` are on intervals and on balls. `at_point` is by default MPFR's of this name."""
    if isinstance(at_point, str):
        known["in_mpfr"] = at_point or name.replace("arc", "a")
        at_point = partial(bounds.by_mpfr, known["in_mpfr"])
    piece = bounds.quadrant if name in ("sin", "cos", "tan") else None
    return Function(name, partial(bounds.at_corners, at_point, piece), *ways, **known)


def _stepwise(name: str, value_at: Way, on_intervals: Way, in_doubles: Way | None) -> Function:
    def exactly(bits: int, *values: Real) -> Bounds:
        value = value_at(*values)
        return value, value

    return Function(name, exactly, on_intervals, in_doubles=in_doubles, jumps=True)


def _whole(name: str, to_integer: Way, on_intervals: Way) -> Function:
    exact = in_doubles.always_exact(getattr(np, name))
    return _stepwise(name, partial(stepwise.whole, to_integer), on_intervals, exact)


def _division(name: str, on_intervals: Way, in_doubles: Way) -> Function:
    return _stepwise(name, partial(stepwise.division, getattr(np, name)), on_intervals, in_doubles)


def _angle(name: str, to_radians: bool, on_balls: Way) -> Function:
    interval = partial(on_intervals.times_angle, to_radians)
    return _smooth(name, interval, on_balls, at_point=partial(bounds.times_angle, to_radians))


def _log_of_sum(name: str, base_two: bool, on_balls: Way, **known: Any) -> Function:
    at_point, interval = (partial(way.log_of_sum, base_two) for way in (bounds, on_intervals))
    logarithm = partial(bounds.log_of_log_of_sum, base_two)
    return Function(name, at_point, interval, on_balls, logarithm=logarithm, **known)


_POWER: dict[str, Any] = {
    "at_point": "pow",
    "rational": bounds.rational_power,
    "logarithm": lambda x, y: y * bounds.log_of_magnitude(x),
}

_ROWS = (
    _smooth("exp", on_intervals.exp, on_balls.exp, logarithm=mpfr),
    _smooth("exp2", monotonic("exp2"), on_balls.exp2, logarithm=lambda x: x * gmpy2.const_log2()),
    _smooth("expm1", monotonic("expm1"), on_balls.expm1, logarithm=bounds.log_of_expm1),
    _smooth("log", on_intervals.log, on_balls.log),
    _smooth("log2", monotonic("log2", ZERO), on_balls.log2),
    _smooth("log10", monotonic("log10", ZERO), on_balls.log10, rational=bounds.rational_log10),
    _smooth("log1p", on_intervals.log1p, on_balls.log1p),
    _smooth("sin", on_intervals.sin, lambda x: on_balls.sin_and_cos(x)[0]),
    _smooth("cos", on_intervals.cos, lambda x: on_balls.sin_and_cos(x)[1]),
    _smooth("tan", on_intervals.tan, lambda x: Ball.__truediv__(*on_balls.sin_and_cos(x))),
    _smooth("arcsin", monotonic("asin", -ONE, ONE), on_balls.arcsin),
    _smooth("arccos", monotonic("acos", -ONE, ONE, rising=False), on_balls.arccos),
    _smooth("arctan", on_intervals.arctan, lambda x: on_balls.arctan2(x, Ball(1.0))),
    _smooth("arctan2", on_intervals.arctan2, on_balls.arctan2),
    _smooth("sinh", monotonic("sinh"), on_balls.sinh, logarithm=bounds.log_of_half_exp),
    _smooth("cosh", on_intervals.cosh, on_balls.cosh, logarithm=bounds.log_of_half_exp),
    _smooth("tanh", monotonic("tanh"), on_balls.tanh),
    _smooth("arcsinh", monotonic("asinh"), on_balls.arcsinh),
    _smooth("arccosh", monotonic("acosh", ONE), on_balls.arccosh),
    _smooth("arctanh", monotonic("atanh", -ONE, ONE), on_balls.arctanh),
    _smooth("cbrt", on_intervals.cbrt, on_balls.cbrt, rational=bounds.rational_cube_root),
    _smooth("hypot", on_intervals.hypot, on_balls.hypot, rational=bounds.rational_hypot),
    _smooth("power", on_intervals.power, on_balls.power, **_POWER),
    _angle("deg2rad", True, on_balls.deg2rad),
    _angle("rad2deg", False, on_balls.rad2deg),
    _log_of_sum("logaddexp", False, on_balls.logaddexp),
    _log_of_sum(
        "logaddexp2",
        True,
        on_balls.logaddexp2,
        rational=lambda x, y: ratio(x) + 1 if x == y else None,
    ),
    _whole("floor", math.floor, on_intervals.floor),
    _whole("ceil", math.ceil, on_intervals.ceil),
    _whole("trunc", math.trunc, on_intervals.trunc),
    _whole("rint", nearest_integer, on_intervals.rint),
    _division("floor_divide", on_intervals.floor_divide, in_doubles.floor_divide),
    _division("remainder", on_intervals.remainder, in_doubles.remainder),
    _division("fmod", on_intervals.fmod, in_doubles.always_exact(np.fmod)),
)
FUNCTIONS = {function.name: function for function in _ROWS}  # by NumPy's names

_SPECIAL_ROWS = (
    _smooth("erf", monotonic("erf"), special_on_balls.erf),
    _smooth(
        "erfc",
        monotonic("erfc", rising=False),
        special_on_balls.erfc,
        logarithm=special.log_of_erfc,
    ),
    Function(
        "gamma",
        special.gamma,
        special.gamma_on_interval,
        special_on_balls.gamma,
        rational=special.rational_gamma,
        logarithm=special.log_of_gamma,
        in_mpfr="gamma",
    ),
    Function("lgamma", special.lgamma, special.lgamma_on_interval, special_on_balls.lgamma),
)
SPECIAL = {function.name: function for function in _SPECIAL_ROWS}  # by `math`'s: NumPy has none

# These await an integer, which is never rounded, as their parameter.
POWN = _smooth("pown", on_intervals.power, on_balls.integer_power, **_POWER)
DIVIDE_BY = _smooth(
    "divide_by", Reals.divide, Ball.__truediv__, at_point="div", rational=bounds.rational_quotient
)
MULTIPLY_BY = _smooth(
    "multiply_by", Reals.multiply, Ball.__mul__, at_point="mul", rational=bounds.rational_product
)
LDEXP = _smooth(
    "ldexp",
    on_intervals.ldexp,
    at_point=bounds.times_power_of_two,
    in_doubles=in_doubles.ldexp,
    rational=bounds.rational_ldexp,
    logarithm=lambda x, n: bounds.log_of_magnitude(x) + n * gmpy2.const_log2(),
)
ROUND = _stepwise("round", stepwise.to_decimals, on_intervals.to_decimals, None)
