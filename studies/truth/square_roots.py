"""Square roots of integers in one spelling, so that √8 meets 2√2, without factorising."""

from functools import lru_cache

import gmpy2
from gmpy2 import mpq

from emulators.functions.intervals import ONE, Real

# How many of the latest results each table keeps. One that is forgotten only leaves a tie open.
REMEMBERED = 4096
_PRIMES = [p for p in range(3, 200) if gmpy2.is_prime(p)]


def characters(n: int) -> int:
    """Bits that a square factor leaves alone. Those of a product are the exclusive or."""
    bits = 0
    for p in _PRIMES:
        rest, power = gmpy2.remove(n, p)
        bits = bits << 2 | (power & 1) << 1 | (gmpy2.legendre(rest, p) < 0)
    return bits


class SquareRoots:
    """Of the radicands that differ by a square factor, the first to be met stands for all."""

    def __init__(self) -> None:
        self.characters = lru_cache(REMEMBERED)(characters)
        self.product = lru_cache(REMEMBERED)(self._product)
        self._first_with = lru_cache(REMEMBERED)(lambda characters: list[int]())

    def of(self, n: int) -> tuple[Real, int]:
        """A rational q and an integer m with √n = q√m, for n > 0."""
        if gmpy2.is_square(n):
            return mpq(gmpy2.isqrt(n)), 1
        first = self._first_with(self.characters(n))
        if not first:
            first.append(n)
        root, rest = gmpy2.isqrt_rem(n * first[0])  # the characters suggest, and this proves
        return (ONE, n) if rest else (mpq(root, first[0]), first[0])

    def _product(self, m: int, n: int) -> tuple[Real, int]:
        """The same for √m·√n."""
        common = gmpy2.gcd(m, n)
        factor, radicand = self.of((m // common) * (n // common))
        return factor * common, radicand
