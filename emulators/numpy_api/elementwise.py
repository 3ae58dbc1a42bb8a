"""The ufuncs that compute, and the tests of single numbers."""

import operator
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from numbers import Real
from typing import Any

import numpy as np

from emulators.core.array import Array, Scalar, scalar, stored_in, wrap
from emulators.core.dispatch import implements
from emulators.core.intake import holds
from emulators.engines.in_bulk import evaluate_in_bulk
from emulators.functions.function import Function
from emulators.functions.table import DIVIDE_BY, FUNCTIONS, LDEXP, MULTIPLY_BY, POWN, ROUND
from emulators.numpy_api import complex_functions
from emulators.numpy_api.complex_numbers import from_parts
from emulators.numpy_api.operands import adopted, engine_of, is_complex, real_arrays, truth
from emulators.reference.exact import Exact, enclose_root, exact_value
from emulators.reference.operations import Op

_SQRT = Op.SQRT


def _operator(name: str, mirror: str) -> Callable[[Any, Any], Any]:
    forward, backward = f"__{name}__", f"__{mirror}__"

    def apply(x: Any, y: Any) -> Any:
        result = getattr(x, forward)(y) if isinstance(x, Array) else getattr(y, backward)(x)
        if result is NotImplemented:
            raise TypeError(f"cannot combine {type(x).__name__} with {type(y).__name__}")
        return result

    return apply


for _ufunc, _name, _mirror in (
    (np.add, "add", "radd"),
    (np.subtract, "sub", "rsub"),
    (np.multiply, "mul", "rmul"),
    (np.divide, "truediv", "rtruediv"),
    (np.matmul, "matmul", "rmatmul"),
    (np.less, "lt", "gt"),
    (np.less_equal, "le", "ge"),
    (np.greater, "gt", "lt"),
    (np.greater_equal, "ge", "le"),
    (np.equal, "eq", "eq"),
    (np.not_equal, "ne", "ne"),
):
    implements(_ufunc)(_operator(_name, _mirror))

implements(np.absolute)(abs)
implements(np.fabs)(lambda x: abs(real_arrays("fabs", x)[0]))
implements(np.negative)(operator.neg)
implements(np.positive)(operator.pos)
implements(np.square)(lambda x: x * x)
implements(np.reciprocal)(lambda x: 1 / x)


@implements(np.sqrt)
def sqrt(x: Array) -> Array:
    engine = x.engine
    if engine.is_complex:
        root: Array = complex_functions.sqrt(x)
        return root
    if isinstance(x, Scalar):
        return scalar(engine, engine.operate(_SQRT, x.element))
    return wrap(engine, engine.apply(_SQRT, x.stored))


def evaluate(function: Function, *operands: Any) -> Array:
    """A function of the table, correctly rounded in the operands' arithmetic."""
    engine = engine_of(*operands)
    if engine.is_complex:
        value: Array = complex_functions.evaluate_complex(evaluate, function, *operands)
        return value
    stored = [stored_in(engine, x) for x in operands]
    return wrap(engine, evaluate_in_bulk(engine, function, *stored))


for _name, _function in FUNCTIONS.items():
    implements(getattr(np, _name))(partial(evaluate, _function))
implements(np.radians)(partial(evaluate, FUNCTIONS["deg2rad"]))
implements(np.degrees)(partial(evaluate, FUNCTIONS["rad2deg"]))
implements(np.fix)(lambda x: np.trunc(x))
implements(np.divmod)(lambda x, y: (np.floor_divide(x, y), np.remainder(x, y)))


def _integers(values: Any) -> Any:
    """Plain integers as an ndarray, or None for anything else."""
    if type(values) is int:
        return np.array(values, object)
    if isinstance(values, np.ndarray | np.generic | list | tuple | range):
        plain = None if holds(values, Array) else np.asarray(values)
        return plain if plain is not None and plain.dtype.kind in "iub" else None
    return None


def _for_each_integer(at: Callable[[Array, int], Array], x: Array, integers: Any) -> Array:
    if not integers.ndim:
        return at(x, int(integers))
    shape = np.broadcast_shapes(x.shape, integers.shape)
    bases, integers = np.broadcast_to(x.stored, shape), np.broadcast_to(integers, shape).ravel()
    results, order = np.empty(integers.size, bases.dtype), np.argsort(integers, kind="stable")
    for places in np.split(order, np.flatnonzero(np.diff(integers[order])) + 1):
        if places.size:
            chosen = wrap(x.engine, bases.flat[places])
            results[places] = at(chosen, int(integers[places[0]])).stored
    return wrap(x.engine, results.reshape(shape))


def _with_parameter(function: Function, x: Array, n: int) -> Array:
    return evaluate(_bound(function, n), x)


@lru_cache(maxsize=256)
def _bound(function: Function, n: int) -> Function:
    return replace(function, parameter=n)


def _integer_power(x: Array, n: int) -> Array:
    if n == 2:
        return x * x
    return 1 / x if n == -1 else _with_parameter(POWN, x, n)


@implements(np.power)
def power(x: Any, y: Any) -> Array:
    """As in NumPy, only this takes the short cut, which differs at −0 and −inf."""
    return sqrt(x) if isinstance(y, Real) and y == 0.5 else float_power(x, y)


@implements(np.float_power)
def float_power(x: Any, y: Any) -> Array:
    """A plain whole exponent is a count, and is not rounded: half has no 2049."""
    if type(y) is int:
        return _integer_power(x, y)
    if holds(y, Array) or is_complex(y) or np.ma.is_masked(y):  # `evaluate` refuses a mask
        return evaluate(FUNCTIONS["power"], x, y)
    if (integers := _integers(y)) is not None:
        return _for_each_integer(_integer_power, x, integers)
    plain = np.asarray(y, None if isinstance(y, np.ndarray) else object)
    exact = partial(exact_value, saturate=x.engine.bounded)
    if all(_is_count(exact(value)) for value in plain.flat):
        counts = np.fromiter(map(int, map(exact, plain.flat)), object).reshape(plain.shape)
        return _for_each_integer(_integer_power, x, counts)
    return evaluate(FUNCTIONS["power"], x, y)


def _is_count(value: Exact) -> bool:
    return type(value) is int or (-(2**63) < value < 2**63 and value == int(value))


@implements(np.ldexp)
def ldexp(x: Array, n: Any) -> Array:
    if (integers := _integers(n)) is None:
        raise TypeError("numpy.ldexp needs plain integers as exponents")
    return _for_each_integer(partial(_with_parameter, LDEXP), x, integers)


def divide_by_count(x: Array, count: Any) -> Array:
    """The count is not rounded: in half, 70,000 would be infinite."""

    def divided(x: Array, n: int) -> Array:
        return x / n if x.engine.holds(n) else _with_parameter(DIVIDE_BY, x, n)

    if x.engine.is_complex:
        quotient: Array = from_parts(*(divide_by_count(part, count) for part in (x.real, x.imag)))
        return quotient
    integers = _integers(count)
    return x / count if integers is None else _for_each_integer(divided, x, integers)


def divide_by_root(x: Array, count: int | Fraction) -> Array:
    """x times 1/√count, which is rounded once."""
    engine = x.engine.real_engine
    factor = scalar(engine, engine.round_enclosed(partial(enclose_root, Fraction(1, count))))
    scaled: Array = (
        from_parts(x.real * factor, x.imag * factor) if x.engine.is_complex else x * factor
    )
    return scaled


def multiply_by_count(x: Array, count: Any) -> Array:
    """The same for a product, with plain integers."""
    integers = _integers(count)
    if all(map(x.engine.holds, np.unique(integers).tolist())):
        product: Array = x * count
        return product
    return _for_each_integer(partial(_with_parameter, MULTIPLY_BY), x, integers)


@implements(np.round, np.around)
def around(a: Array, decimals: int = 0) -> Array:
    if not decimals:
        return evaluate(FUNCTIONS["rint"], a)
    return _with_parameter(ROUND, a, operator.index(decimals))


@implements(np.modf)
def modf(x: Array) -> tuple[Array, Array]:
    return copysign(np.fmod(np.where(isinf(x), 0, x), 1), x), evaluate(FUNCTIONS["trunc"], x)


@implements(np.isnan)
def isnan(x: Array) -> Any:
    return x.engine.are_nan(x.stored)[()]


@implements(np.isfinite)
def isfinite(x: Array) -> Any:
    return x.engine.are_finite(x.stored)[()]


@implements(np.isinf)
def isinf(x: Array) -> Any:
    if x.engine.is_complex:
        return isinf(x.real) | isinf(x.imag)
    return ~(isfinite(x) | isnan(x))


@implements(np.signbit)
def signbit(x: Array) -> Any:
    return x.engine.are_negative(x.stored)[()]


implements(np.isposinf)(lambda x: isinf(x) & ~signbit(x))
implements(np.isneginf)(lambda x: isinf(x) & signbit(x))


def _plain_signbit(values: Any) -> Any:
    """A sign is read, not rounded: es1061 has no −inf, and a double no −10⁴⁰⁰."""
    plain = np.asarray(values)
    if plain.dtype.kind in "fiub":
        return np.signbit(plain)
    exact = (exact_value(value, saturate=True) for value in plain.flat)
    signs = [np.signbit(value) if isinstance(value, float) else value < 0 for value in exact]
    return np.array(signs, bool).reshape(plain.shape)


@implements(np.copysign)
def copysign(x: Any, y: Any) -> Array:
    engine = engine_of(x, y)
    negative = signbit(adopted(engine, y)) if holds(y, Array) else _plain_signbit(y)
    magnitude = abs(adopted(engine, x))
    shape = np.broadcast_shapes(magnitude.shape, np.shape(negative))
    result = np.broadcast_to(magnitude.stored, shape).copy()
    negative = np.broadcast_to(negative, shape)
    result[negative] = engine.negate_all(result[negative])
    return wrap(engine, result)


@implements(np.sign)
def sign(x: Array) -> Any:
    if x.engine.is_complex:
        return complex_functions.sign(x)
    signs = np.subtract(x > 0, x < 0, dtype=float)
    return np.where(isnan(x), x, signs)


@implements(np.heaviside)
def heaviside(x: Any, at_zero: Any) -> Any:
    x, at_zero = real_arrays("heaviside", x, at_zero)
    return np.where(isnan(x), x, np.where(x == 0, at_zero, x > 0))


@implements(np.nan_to_num)
def nan_to_num(
    x: Array, copy: bool = True, nan: Any = 0, posinf: Any = None, neginf: Any = None
) -> Any:
    result, eps2 = x.copy() if copy or not x.ndim else x, x.arithmetic.eps2
    if x.engine.is_complex:
        parts = [
            nan_to_num(part, False, nan, posinf, neginf) for part in (result.real, result.imag)
        ]
        return result if x.ndim else from_parts(*parts)
    for places, value, side in (
        (isnan(x), nan, 0),
        (np.isposinf(x), posinf, 1),
        (np.isneginf(x), neginf, -1),
    ):
        if places.any():
            if value is None and eps2 is None:
                raise ValueError(f"{x.arithmetic} has no largest number: give posinf and neginf")
            replacement = side / (eps2 or 1) if value is None else value
            if not x.ndim:
                return adopted(x.engine, replacement)
            result[places] = replacement
    return result


def _logical(ufunc: np.ufunc, *operands: Any) -> Any:
    return ufunc(*map(truth, operands))


for _logic in (np.logical_and, np.logical_or, np.logical_xor, np.logical_not):
    implements(_logic)(partial(_logical, _logic))
