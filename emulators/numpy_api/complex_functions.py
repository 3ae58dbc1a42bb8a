"""Elementary functions of z = x + yi, by formulas in the real ones. Each step of those is rounded.

Branch cuts are C's, and the sign of a zero chooses the side. The inverses follow Kahan, "Branch
cuts for complex elementary functions".
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from emulators.functions.function import Function
from emulators.numpy_api.complex_numbers import from_parts, squared_modulus
from emulators.numpy_api.operands import adopted, arrays

Formula = Callable[..., Any]


def _by_cases(condition: Any, first: Formula, second: Formula, *operands: Any) -> Any:
    """Each formula sees only its own entries, so the others raise no flag and spring no trap."""
    if np.all(condition) or not np.any(condition):
        return (first if np.all(condition) else second)(*operands)
    chosen = first(*(x[condition] for x in operands))
    result = np.zeros_like(chosen, shape=condition.shape)
    result[condition], result[~condition] = chosen, second(*(x[~condition] for x in operands))
    return result


def _exceeds(x: Any, bound: float) -> Any:
    """For a choice between formulas that differ only in their rounding."""
    return x.engine.prefers(x.stored, adopted(x.engine, bound).stored)


def _times(size: Any, factor: Any) -> Any:
    """A part that is zero stays so, though the other overflows."""
    if (infinite := np.isinf(size)).any():
        size = np.where(infinite & (factor == 0), np.sign(size), size)
    return size * factor


def exp(z: Any) -> Any:
    size = np.exp(z.real)
    return from_parts(_times(size, np.cos(z.imag)), _times(size, np.sin(z.imag)))


def expm1(z: Any) -> Any:
    x, y = z.real, z.imag
    real = np.expm1(x) * np.cos(y) - 2 * np.sin(y / 2) ** 2
    return from_parts(real, _times(np.exp(x), np.sin(y)))


def log(z: Any) -> Any:
    def near_one(z: Any, size: Any) -> Any:
        x, y = abs(z.real), abs(z.imag)
        larger, smaller = np.maximum(x, y), np.minimum(x, y)
        return np.log1p((larger - 1) * (larger + 1) + smaller * smaller) / 2

    size = abs(z)
    is_near = _exceeds(size, 0.75) & ~_exceeds(size, 1.5)
    real = _by_cases(is_near, near_one, lambda z, size: np.log(size), z, size)
    return from_parts(real, np.angle(z))


def log1p(z: Any) -> Any:
    def small(z: Any) -> Any:
        x, y = z.real, z.imag
        return from_parts(np.log1p(x * (2 + x) + y * y) / 2, np.arctan2(y, 1 + x))

    return _by_cases(_exceeds(abs(z), 0.5), lambda z: log(from_parts(1 + z.real, z.imag)), small, z)


def _log_to_base(base: int) -> Formula:
    return lambda z: _partwise(lambda part: part / np.log(z.arithmetic.array(base)), log(z))


def sqrt(z: Any) -> Any:
    """The larger part is t = √((|x| + |z|)/2), and the smaller |y|/2t."""

    def right(t: Any, y: Any) -> Any:
        return from_parts(t, y / _by_cases(t == 0, np.ones_like, lambda t: t + t, t))

    def left(t: Any, y: Any) -> Any:
        return from_parts(abs(y) / (t + t), np.copysign(t, y))

    def finite(z: Any) -> Any:
        x, size = abs(z.real), abs(z)
        mean = _by_cases(_exceeds(size, 1), lambda a, b: a / 2 + b / 2, _mean, x, size)
        return _by_cases(z.real < 0, left, right, np.sqrt(mean), z.imag)

    return _by_cases(np.isinf(z.imag), lambda z: from_parts(abs(z.imag), z.imag), finite, z)


def _mean(a: Any, b: Any) -> Any:
    return (a + b) / 2


def power(z: Any, w: Any) -> Any:
    """exp(w log z)."""

    def of_zero(z: Any, w: Any) -> Any:
        return np.where(w.real > 0, z, _by_cases(w == 0, np.ones_like, undefined, w))

    def undefined(w: Any) -> Any:
        return _by_cases(w.real > 0, np.zeros_like, lambda w: np.zeros_like(w) / 0, w)

    z, w = np.broadcast_arrays(z, w)
    return _by_cases(z == 0, of_zero, lambda z, w: exp(w * log(z)), z, w)


def whole_power(z: Any, n: int) -> Any:
    """By repeated squaring."""
    if n < 0:
        return 1 / whole_power(z, -n)
    result = z.copy() if n else np.ones_like(z)
    for bit in f"{n:b}"[1:]:
        result = result * result * z if bit == "1" else result * result
    return result


def sinh(z: Any) -> Any:
    x, y = z.real, z.imag
    return from_parts(_times(np.sinh(x), np.cos(y)), _times(np.cosh(x), np.sin(y)))


def cosh(z: Any) -> Any:
    x, y = z.real, z.imag
    return from_parts(_times(np.cosh(x), np.cos(y)), _times(np.sinh(x), np.sin(y)))


def tanh(z: Any) -> Any:
    """sinh z / cosh z, with both divided by cosh x, so that neither overflows."""
    t, c, s = np.tanh(z.real), np.cos(z.imag), np.sin(z.imag)
    return from_parts(t * c, s) / from_parts(c, t * s)


def _roots_about_one(z: Any) -> tuple[Any, Any]:
    """√(1 − z) and √(1 + z)."""
    return sqrt(from_parts(1 - z.real, -z.imag)), sqrt(from_parts(1 + z.real, z.imag))


def arcsin(z: Any) -> Any:
    below, above = _roots_about_one(z)
    across = below.real * above.real - below.imag * above.imag
    up = below.real * above.imag - below.imag * above.real
    return from_parts(np.arctan2(z.real, across), np.arcsinh(up))


def arccos(z: Any) -> Any:
    below, above = _roots_about_one(z)
    up = above.real * below.imag - above.imag * below.real
    return from_parts(2 * np.arctan2(below.real, above.real), np.arcsinh(up))


def arccosh(z: Any) -> Any:
    below, above = (sqrt(from_parts(z.real + step, z.imag)) for step in (-1, 1))
    across = below.real * above.real + below.imag * above.imag
    return from_parts(np.arcsinh(across), 2 * np.arctan2(below.imag, above.real))


def arctanh(z: Any) -> Any:
    def of_right_half(z: Any) -> Any:
        x, y = z.real, z.imag
        real = np.log1p(4 * x / squared_modulus(from_parts(1 - x, y))) / 4
        return from_parts(real, np.arctan2(2 * y, (1 - x) * (1 + x) - y * y) / 2)

    def of_large(z: Any) -> Any:
        inverse = near(1 / z)
        return from_parts(inverse.real, inverse.imag + np.arctan2(np.copysign(1, z.imag), 0))

    def near(z: Any) -> Any:
        return _by_cases(_exceeds(z.real, 0), of_right_half, lambda z: -of_right_half(-z), z)

    return _by_cases(_exceeds(abs(z), 4), of_large, near, z)


def _turned(function: Formula) -> Formula:
    """f(iz)/i, of an odd function that is real on the real axis."""

    def turned(z: Any) -> Any:
        value = function(from_parts(z.imag, z.real))
        return from_parts(value.imag, value.real)

    return turned


def _partwise(function: Formula, z: Any) -> Any:
    return from_parts(function(z.real), function(z.imag))


_FORMULAS: dict[str, Formula] = {
    **{f.__name__: f for f in (exp, expm1, log, log1p, power, sinh, cosh, tanh)},
    **{f.__name__: f for f in (arcsin, arccos, arccosh, arctanh)},
    "exp2": lambda z: power(*arrays(2, z)),
    "log2": _log_to_base(2),
    "log10": _log_to_base(10),
    "pown": whole_power,
    "sin": _turned(sinh),
    "cos": lambda z: cosh(from_parts(-z.imag, z.real)),
    "tan": _turned(tanh),
    "arcsinh": _turned(arcsin),
    "arctan": _turned(arctanh),
}
_PARTWISE = ("rint", "round", "ldexp", "divide_by", "multiply_by")


def evaluate_complex(evaluate: Formula, function: Function, *operands: Any) -> Any:
    """A function of the table, which `evaluate` computes on real Arrays."""
    operands = tuple(arrays(*operands))
    if function.name in _PARTWISE:
        return _partwise(lambda part: evaluate(function, part), *operands)
    if function.name not in _FORMULAS:
        raise TypeError(f"{function.name} needs real numbers, not complex ones")
    fixed = () if function.parameter is None else (function.parameter,)
    return _FORMULAS[function.name](*operands, *fixed)
