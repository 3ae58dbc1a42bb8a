"""erf, erfc, Γ and ln|Γ| on arrays of balls, to about 90 bits."""

from fractions import Fraction
from functools import cache
from typing import Any

import gmpy2
import numpy as np

from emulators.functions.balls import Ball, choose
from emulators.functions.function import fraction
from emulators.functions.on_balls import exp, log, sin_and_cos

_STEPS, _REACH = 64, 16  # the nodes of erf's table: so many to a unit, up to here
_TAYLOR_TERMS = 20
_STIRLING_FROM = _STIRLING_TERMS = 16

_ONE, _TWO = Ball(1.0), Ball(2.0)
with gmpy2.context(precision=256):
    _PI, _LN_ROOT_TWO_PI, _TWO_OVER_ROOT_PI = (
        Ball.around(fraction(constant))
        for constant in (
            gmpy2.const_pi(),
            gmpy2.log(2 * gmpy2.const_pi()) / 2,
            2 / gmpy2.sqrt(gmpy2.const_pi()),
        )
    )


@cache
def _nodes() -> tuple[Ball, Ball, Ball, list[Ball]]:
    """At each node a: erf, erfc, erf′, and cₖ/(k + 1), where exp(−2at − t²) = Σ cₖtᵏ."""
    a = Ball(np.arange(_STEPS * _REACH + 1) / _STEPS)
    tails = list(map(fraction, map(gmpy2.context(precision=170).erfc, a.high.tolist())))
    c = [Ball(np.zeros_like(a.high)), Ball(np.ones_like(a.high))]
    for k in range(1, _TAYLOR_TERMS):
        c.append((a * c[-1] + c[-2]) * Ball.around(Fraction(-2, k)))
    terms = [c[k] * Ball.around(Fraction(1, k)) for k in range(1, len(c))]
    slopes = exp(-(a * a)) * _TWO_OVER_ROOT_PI
    return Ball.table(1 - tail for tail in tails), Ball.table(tails), slopes, terms


def _from_node(x: Ball) -> tuple[Any, Ball]:
    """The node a that is nearest to |x|, and erf|x| − erf a."""
    *_, slopes, terms = _nodes()
    node = np.fmin(np.rint(abs(x.high) * _STEPS), _STEPS * _REACH).astype(np.intc)
    h = x.scaled(np.copysign(1.0, x.high)) - Ball(node / _STEPS)
    total = terms[-1].at(node)
    for term in terms[-2::-1]:
        total = total * h + term.at(node)
    # Cauchy's estimate on |t| = ½ gives |cₖ| ≤ 2ᵏ·exp(a + ¼), and exp(a + ¼) < 2^(⌊3a/2⌋ + 2).
    rest = np.ldexp((2 * h.most) ** _TAYLOR_TERMS, 3 * node // (2 * _STEPS) + 2)
    return node, (total.widened(rest) * h * slopes.at(node)).provided(h.most < 0.25)


def erf(x: Ball) -> Ball:
    node, rise = _from_node(x)
    return (_nodes()[0].at(node) + rise).scaled(np.copysign(1.0, x.high))


def erfc(x: Ball) -> Ball:
    node, rise = _from_node(x)
    tail = _nodes()[1].at(node) - rise
    return choose(np.signbit(x.high), _TWO - tail, tail)


@cache
def _stirling_coefficients() -> list[Ball]:
    import mpmath  # only now, as it takes a tenth of a second

    evens = range(2, 2 * _STIRLING_TERMS + 3, 2)
    bernoulli = (Fraction(*map(int, mpmath.bernfrac(n))) for n in evens)
    return [Ball.around(b / (n * (n - 1))) for n, b in zip(evens, bernoulli, strict=True)]


def _stirling(z: Ball) -> Ball:
    """ln Γ(z). For z > 0 the series errs by less than its next term."""
    *coefficients, following = _stirling_coefficients()
    inverse = _ONE / z
    square, total = inverse * inverse, Ball(0.0, 0.0, following.most)
    for coefficient in reversed(coefficients):
        total = total * square + coefficient
    return (z - Ball(0.5)) * log(z) - z + _LN_ROOT_TWO_PI + total * inverse


def _exponent_and_factor(x: Ball) -> tuple[Ball, Ball]:
    """Γ(x) = exp(exponent)·factor, by Γ(y + 1) = yΓ(y) and Γ(−y)Γ(y) = −π/(y sin πy)."""
    negative = x.high < 0
    y = product = x.scaled(np.where(negative, -1.0, 1.0))
    for k in range(1, _STIRLING_FROM):
        product = product * (y + Ball(float(k)))
    small = y.high < _STIRLING_FROM
    exponent = _stirling(choose(small, y + Ball(float(_STIRLING_FROM)), y))
    product = choose(small, product, _ONE)
    reflected = _PI * product / (x * sin_and_cos(_PI * y)[0])
    return choose(negative, -exponent, exponent), choose(negative, reflected, _ONE / product)


def gamma(x: Ball) -> Ball:
    exponent, factor = _exponent_and_factor(x)
    return exp(exponent) * factor


def lgamma(x: Ball) -> Ball:
    exponent, factor = _exponent_and_factor(x)
    return exponent + log(factor.scaled(np.copysign(1.0, factor.high)))
