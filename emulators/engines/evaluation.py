"""Rounds a function's value into an engine's numbers: the default of `Engine.evaluate`."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import gmpy2
import numpy as np

from emulators.engines.engine import Element, Engine, Stored
from emulators.engines.floating import PlainEngine
from emulators.formats import flags
from emulators.formats.number import FINITE, INFINITE, NAN, QUIET_NAN, SIGNALLING, Number
from emulators.functions.digits import deciding_digits, digits_at_once
from emulators.functions.function import Function, Real, binary, fraction, is_ordinary, size
from emulators.reference.exact import MAX_BINARY_EXPONENT, approximate
from emulators.reference.model import Result, value_of

# A user's arithmetic is taken to have no two rounding boundaries that are closer than
# 2^-_SLIVER of the width of an enclosure whose ends round alike.
_SLIVER = 4096

FEW = 48  # entries: so many are sooner done one by one
_BLOCK = 8192  # entries at a time, so that the fast path's many temporaries stay in the cache


def evaluate(engine: Engine, function: Function, *operands: Stored) -> Stored:
    if operands[0].shape != operands[-1].shape:
        operands = np.broadcast_arrays(*operands)
    total = operands[0].size
    if (
        total <= FEW
        or not isinstance(engine, PlainEngine)
        or not getattr(engine.arithmetic, "kernels", False)
    ):
        return one_by_one(engine, function, *operands)
    results = np.empty(total, engine.dtype)
    for first in range(0, total, _BLOCK):
        block = slice(first, first + _BLOCK)
        _fill(results[block], engine, function, [x.flat[block] for x in operands])
    return results.reshape(operands[0].shape)


def _fill(results: Stored, engine: PlainEngine, function: Function, operands: list[Stored]) -> None:
    from emulators.engines.in_bulk import attempt

    if (found := attempt(engine, function, *operands)) is None:
        results[:] = one_by_one(engine, function, *operands)
        return
    settled, rounded = found
    if engine.stream:  # the entries must draw their random bits in order
        for run in np.split(np.arange(len(results)), np.flatnonzero(np.diff(settled)) + 1):
            rest = (x[run] for x in operands)
            results[run] = rounded(run) if settled[run[0]] else one_by_one(engine, function, *rest)
        return
    results[settled] = rounded(settled)
    if not settled.all():
        results[~settled] = _each_once(engine, function, [x[~settled] for x in operands])


def _each_once(engine: Engine, function: Function, operands: list[Stored]) -> Stored:
    """What the fast path leaves is mostly the same few operands, such as 0 and 1."""
    if engine.dtype.hasobject:
        return one_by_one(engine, function, *operands)
    images = np.stack(operands, 1).view(f"V{len(operands) * engine.dtype.itemsize}").ravel()
    _, first, inverse = np.unique(images, return_index=True, return_inverse=True)
    return one_by_one(engine, function, *(x[first] for x in operands))[inverse]


def one_by_one(engine: Engine, function: Function, *operands: Stored) -> Stored:
    at: Callable[..., Element]
    if isinstance(engine, PlainEngine):
        at = partial(_in_format, engine, function)
    else:
        at = partial(_by_enclosure, engine, function)
    return engine.pack(map(at, *map(engine.unpack, operands)), operands[0].shape)


def _in_format(engine: PlainEngine, function: Function, *elements: Element) -> Element:
    numbers, radix = [engine.number(element) for element in elements], engine.format.radix
    value = digits_at_once(function, numbers, radix, engine.model.needed)
    if value is None:
        with gmpy2.context():
            values = function.arguments([_real(x, radix) for x in numbers])
            value = deciding_digits(function, values, radix, engine.model.needed)
    result = _rounded(engine, value, [x.kind for x in numbers])
    return engine.deliver(result, lambda: function.describe(*map(engine.describe, numbers)))


def _real(x: Number, radix: int) -> Real:
    if radix == 10 or not x.significand:
        return value_of(x, radix)
    significand = -x.significand if x.negative else x.significand
    return binary(significand, x.exponent * (radix.bit_length() - 1))


def _rounded(engine: PlainEngine, value: Number, kinds: list[int]) -> Result:
    random_bits = engine.draw()
    if SIGNALLING in kinds:
        return QUIET_NAN, flags.INVALID
    if value.kind == NAN:
        return QUIET_NAN, 0 if NAN in kinds else flags.INVALID
    if value.kind == INFINITE:
        return engine.model.infinity(value.negative), flags.DIVIDE if max(kinds) == FINITE else 0
    return engine.model.round(value.negative, value.significand, value.exponent, random_bits)


def _by_enclosure(engine: Engine, function: Function, *elements: Element) -> Element:
    """For an arithmetic of which nothing is known but its `round`."""
    values = [engine.exact(element) for element in elements]
    first, other = function.enclose(64, *values)
    with gmpy2.context():
        exact = first if first is other else function.rational(*function.arguments(values))
        flag = 0
        if exact is not None and exact != 0 and not is_ordinary(exact):
            flag = flags.INVALID if gmpy2.is_nan(exact) else flags.DIVIDE
    if flag:
        flags.record(engine.arithmetic, flag)
        raise flags.trap(engine.arithmetic, flag, function.describe(*map(approximate, values)))
    if exact is not None and not _is_far(exact):
        return engine.round(fraction(exact))

    def enclose(bits: int) -> tuple[Fraction, Fraction]:
        ends = function.enclose(bits, *values)
        if far := next(filter(_is_far, ends), None):
            if bits > _SLIVER:
                call = function.describe(*map(approximate, values))
                raise OverflowError(f"{call} is past the limit of 2^±{MAX_BINARY_EXPONENT}")
            return _stand_ins(far)
        low, high = map(fraction, ends)
        # The value is never an end, though it may be closer to one than any precision can show.
        sliver = (high - low) / 2**_SLIVER if bits > 64 else 0
        return low + sliver, high - sliver

    return engine.round_enclosed(enclose)


def _is_far(x: Real) -> bool:
    return is_ordinary(x) and abs(size(x)) > MAX_BINARY_EXPONENT


def _stand_ins(far: Real) -> tuple[Fraction, Fraction]:
    """Two numbers toward one too long to write. If they round alike, the range has ended."""
    sign, direction = 1 if far > 0 else -1, 1 if size(far) > 0 else -1
    low, high = sorted(sign * Fraction(2) ** (direction * k * _SLIVER) for k in (16, 32))
    return low, high
