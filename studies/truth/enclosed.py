"""Bounds on matrices in `RealArithmetic`, and guesses about them on which no proof rests."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq

import emulators
from emulators import Array
from emulators.backends.named_formats import MAX_BITS
from emulators.core.array import wrap
from emulators.functions.intervals import NOUGHT, UNKNOWN, ZERO, Float, Real, Reals, nearby
from emulators.numpy_api.complex_numbers import from_parts
from studies.truth.time_limit import share_time_limit

SHARP = (
    2.0**-40
)  # a vector that is known less well counts as unknown, so that its sign is no branch
_NOT_UNIQUE = (
    "Vectors have no one true value if their eigenvalue or singular value is repeated, if that "
    "singular value is zero, or if they only fill up a square U or V."
)
_FEWEST_BITS = 260  # above 256 nothing needs compiling


def reals_of(x: Array) -> Reals:
    reals: Reals = x.engine.real_engine.reals  # type: ignore[attr-defined]
    return reals


def array_of(like: Array, entries: Iterable[Real], shape: tuple[int, ...]) -> Any:
    engine = like.engine.real_engine
    return wrap(engine, engine.pack(entries, shape))


def partwise(function: Callable[[Array], Any], x: Array) -> Any:
    return from_parts(function(x.real), function(x.imag)) if x.engine.is_complex else function(x)


def unknown_like(x: Array, shape: tuple[int, ...]) -> Any:
    nothing = array_of(x, [UNKNOWN] * int(np.prod(shape)), shape)
    return from_parts(nothing, nothing) if x.engine.is_complex else nothing


def remark_unless(are_known: Any, like: Array) -> None:
    """Leaves the likely reason, should the search end with no truth."""
    if not are_known:
        like.engine.real_engine.remark = _NOT_UNIQUE  # type: ignore[attr-defined]


def norm(M: Array) -> Float:
    """At least Frobenius's norm."""
    reals, total = reals_of(M), NOUGHT
    for part in (M.real, M.imag) if M.engine.is_complex else (M,):
        for x in part.stored.flat:
            total = reals.up.add(total, max(map(reals.up.square, reals.ends(x))))
    return reals.up.sqrt(total)


def widened(M: Array, radius: Float) -> Any:
    """Each entry gets an error of its own, since one object would stand for one number."""
    reals = reals_of(M)
    low = reals.down.minus(radius)
    return partwise(
        lambda x: x + array_of(x, (reals.between(low, radius) for _ in range(x.size)), x.shape), M
    )


def rational_near(reals: Reals, x: Real) -> Real:
    return x if type(x) is mpq else ZERO if x is UNKNOWN else mpq(nearby(x, reals.up))


def guessed(method: Callable[[Array], tuple[Array, ...]], A: Array) -> list[Any]:
    """What the method gives in floating point of the enclosures' precision, as exact numbers."""
    reals = reals_of(A)
    bits = min(max(reals.bits, _FEWEST_BITS), MAX_BITS)
    fine = dataclasses.replace(emulators.arithmetic("binary", p=bits))  # type: ignore[type-var]
    share_time_limit(fine.engine, A.engine.real_engine)

    def rounded(x: Array) -> Array:
        return fine.array(x.engine.map(lambda v: rational_near(reals, v), x.stored, object))

    def exact(x: Array) -> Any:
        return array_of(A, map(mpq, map(x.engine.exact, x.engine.unpack(x.stored))), x.shape)

    with gmpy2.context():
        return [partwise(exact, result) for result in method(partwise(rounded, A))]
