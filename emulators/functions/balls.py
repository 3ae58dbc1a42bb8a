"""Arrays of balls: a centre of two doubles, and a radius that bounds every error made so far.

With u = 2⁻⁵³, each centre has |low| ≤ u|high|. A radius is itself computed in doubles, so it may
fall short by a few u in each operation; `Ball.error` doubles it, which covers any chain here.
Overflow and invalid operations leave a NaN or an infinite radius, from which nothing is concluded.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import numpy as np

Doubles = Any  # a float, or an ndarray of them

# Above all that underflow can take from one operation.
UNDERFLOW = 2.0**-950


def two_sum(a: Doubles, b: Doubles) -> tuple[Doubles, Doubles]:
    """a + b, and its exact error (Knuth)."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _halves(a: Doubles) -> tuple[Doubles, Doubles]:
    lifted = a * (2.0**27 + 1)
    upper = lifted - (lifted - a)
    return upper, a - upper


def _two_product(a: Doubles, b: Doubles) -> tuple[Doubles, Doubles]:
    """a·b, and its exact error (Dekker)."""
    product, (a1, a2), (b1, b2) = a * b, _halves(a), _halves(b)
    return product, a1 * b1 - product + a1 * b2 + a2 * b1 + a2 * b2


class Ball:
    """Real numbers within `error` of high + low, one for each entry of those arrays."""

    __slots__ = ("high", "low", "radius")

    def __init__(self, high: Doubles, low: Doubles = 0.0, radius: Doubles = 0.0) -> None:
        self.high, self.low, self.radius = high, low, radius

    @staticmethod
    def around(value: Fraction) -> "Ball":
        """Of a constant that is known to 150 bits or more."""
        high = float(value)
        return Ball(high, float(value - Fraction(high)), abs(high) * 2.0**-105)

    @staticmethod
    def table(values: Iterable[Fraction]) -> "Ball":
        return Ball(*np.array([Ball.around(value).parts() for value in values]).T.copy())

    def parts(self) -> tuple[Doubles, Doubles, Doubles]:
        return self.high, self.low, self.radius

    def at(self, index: Any) -> "Ball":
        return Ball(*(part[index] for part in self.parts()))

    @property
    def error(self) -> Doubles:
        return 2 * self.radius

    @property
    def most(self) -> Doubles:
        """An upper bound of the magnitude."""
        return (abs(self.high) + self.error) * (1 + 2.0**-50)

    @property
    def least(self) -> Doubles:
        """A lower bound of the magnitude, if that is positive."""
        return abs(self.high) * (1 - 2.0**-50) - self.error

    def widened(self, error: Doubles) -> "Ball":
        return Ball(self.high, self.low, self.radius + error)

    def provided(self, condition: Any) -> "Ball":
        return Ball(self.high, self.low, np.where(condition, self.radius, np.nan))

    def scaled(self, factor: Doubles) -> "Ball":
        """By ± a power of two."""
        return Ball(self.high * factor, self.low * factor, self.radius * abs(factor) + UNDERFLOW)

    def __neg__(self) -> "Ball":
        return Ball(-self.high, -self.low, self.radius)

    def __add__(self, other: "Ball") -> "Ball":
        total, rest = two_sum(self.high, other.high)
        # Two roundings, of at most u² and 2u² times the operands' size.
        error = (abs(self.high) + abs(other.high)) * 2.0**-104
        centre = two_sum(total, rest + (self.low + other.low))
        return Ball(*centre, self.radius + other.radius + error)

    def __sub__(self, other: "Ball") -> "Ball":
        return self + -other

    def __mul__(self, other: "Ball") -> "Ball":
        product, rest = _two_product(self.high, other.high)
        # Four roundings, and low·low left out: at most 8u² of the product.
        error = abs(product) * 2.0**-102 + UNDERFLOW
        spread = abs(self.high) * other.radius + (abs(other.high) + other.radius) * self.radius
        centre = two_sum(product, rest + (self.high * other.low + self.low * other.high))
        return Ball(*centre, spread + error)

    def __truediv__(self, other: "Ball") -> "Ball":
        first = self.high / other.high
        centre = two_sum(first, (self - other * Ball(first)).high / other.high)
        radius = (self - other * Ball(*centre)).most / other.least + UNDERFLOW
        return Ball(*centre, radius).provided(other.least > 0)

    def sqrt(self) -> "Ball":
        first = np.sqrt(self.high)
        root = Ball(*two_sum(first, (self - Ball(first) * Ball(first)).high / (2 * first)))
        return root.widened((self - root * root).most / root.least).provided(self.least > 0)


def choose(condition: Any, a: Ball, b: Ball) -> Ball:
    """`np.where` for balls."""
    return Ball(*(np.where(condition, x, y) for x, y in zip(a.parts(), b.parts(), strict=True)))


class Series(NamedTuple):
    """Σ cₖxᵏ for |x| ≤ reach ≤ 2⁻⁶, where |c₀| = 1 and |cₖ| never rises."""

    reach: float
    head: list[Ball]
    tail: list[float]  # terms so small that one double will do
    error: float  # of the tail, and of all that follows it

    @staticmethod
    def of(coefficient: Callable[[int], Fraction], reach: float) -> "Series":
        def first_below(bits: int) -> int:
            return next(k for k in count() if abs(coefficient(k)) * reach**k < 2.0**-bits)

        middle, end = first_below(48), first_below(102)
        tail = [float(coefficient(k)) for k in range(middle, end)]
        error = abs(tail[0]) * 2.0**-51 + 2 * abs(coefficient(end)) * reach ** len(tail)
        return Series(reach, [Ball.around(coefficient(k)) for k in range(middle)], tail, error)

    def __call__(self, x: Ball) -> Ball:
        error = self.error + 2 * abs(self.tail[0]) * x.radius
        total = Ball(np.polyval(self.tail[::-1], x.high), 0.0, error)
        for coefficient in reversed(self.head):
            total = total * x + coefficient
        return total.provided(x.most <= self.reach)
