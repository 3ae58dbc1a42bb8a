"""The roots of unity, with each part rounded once. Their order is a count, and is not rounded."""

from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import gmpy2
import numpy as np

from emulators.engines.engine import Engine, Stored
from emulators.engines.floating import FloatEngine
from emulators.engines.in_bulk import FEW, from_balls
from emulators.formats.flags import watched
from emulators.functions import on_balls
from emulators.functions.balls import Ball
from emulators.functions.function import fraction

_LONGEST_KEPT = 2**20
# By Niven's theorem, these are the only rational cosines of a rational share of a turn.
_RATIONAL = {Fraction(k, 12): Fraction(c, 2) for k, c in ((0, 2), (2, 1), (3, 0), (4, -1), (6, -2))}


def roots_of_unity(engine: Engine, n: int) -> Stored:
    """exp(2πik/n) for each k below n, as the complex engine stores them. Do not write to it."""
    real = engine.real_engine
    is_fixed = isinstance(real, FloatEngine) and not real.stream and not watched()
    return _kept(real.arithmetic, n) if is_fixed and n <= _LONGEST_KEPT else _rounded(real, n)


@lru_cache(maxsize=16)
def _kept(arithmetic: Any, n: int) -> Stored:
    return _rounded(arithmetic.engine, n)


def _rounded(engine: Engine, n: int) -> Stored:
    """A sine is the cosine of a quarter turn less, and each cosine is found once."""
    turn, steps = 4 * n, (4 * np.arange(n) - [[0], [n]]) % (4 * n)
    folded, places = np.unique(np.minimum(steps, turn - steps), return_inverse=True)

    def one_by_one(chosen: Any) -> Stored:
        shares = [Fraction(k, turn) for k in folded[chosen].tolist()]
        return engine.pack(map(partial(_cosine, engine), shares), (len(shares),))

    def balls() -> Ball:
        degrees = Ball(folded * 360.0) / Ball(np.float64(turn))
        return on_balls.sin_and_cos(on_balls.deg2rad(degrees))[1]

    cosines = from_balls(engine, balls, one_by_one) if n > FEW else one_by_one(...)
    return engine.complex_engine.joined(*cosines[places.reshape(2, n)])


def _cosine(engine: Engine, share: Fraction) -> Any:
    """Of up to half a turn, where it falls."""
    if share in _RATIONAL:
        return engine.round(_RATIONAL[share])

    def end(bits: int, way: int, opposite: int) -> Fraction:
        outward, inward = (gmpy2.context(precision=bits + 32, round=r) for r in (way, opposite))
        angle = inward.div(inward.mul(inward.const_pi(), 2 * share.numerator), share.denominator)
        return fraction(outward.cos(angle))

    ways = gmpy2.RoundDown, gmpy2.RoundUp
    return engine.round_enclosed(lambda bits: (end(bits, *ways), end(bits, *ways[::-1])))
