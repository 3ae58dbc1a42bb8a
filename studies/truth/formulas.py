"""Real numbers as polynomials in square roots and named numbers, to prove that one is zero.

Every step is an identity between real numbers. Nothing assumes that the roots and the named numbers
are independent, so a relation that is missed leaves a zero unproved, and never proves a false one.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from typing import TypeAlias

from gmpy2 import mpq

from emulators.functions.intervals import ONE, ZERO, Real, Reals, length, order
from studies.truth.square_roots import SquareRoots


class Atom(int):
    """A real number with a name. The integer tells its age: a definition uses only older atoms."""

    enclosure: Real
    square: "Formula | None" = None
    reciprocal: "Formula | None" = None
    depth = 0  # of the definitions beneath it


# The root of an integer times some atoms, in order. One that has a `square` comes at most once.
Monomial: TypeAlias = tuple[int, tuple[Atom, ...]]
# A sum of monomials, with rational coefficients other than zero. It is never changed.
Formula: TypeAlias = dict[Monomial, Real]

_UNIT: Monomial = (1, ())
_BITS_PER_STEP = 1024


class TooMuchWork(Exception):
    """One operation has used up its allowance."""


def constant(q: Real) -> Formula:
    return {_UNIT: q} if q else {}


def as_rational(f: Formula) -> Real | None:
    return f.get(_UNIT, ZERO) if f.keys() <= {_UNIT} else None


def scaled(f: Formula, q: Real) -> Formula:
    """For a rational q other than zero."""
    return {monomial: c * q for monomial, c in f.items()}


def plus(f: Formula, g: Formula) -> Formula:
    total = f | g
    for monomial in f.keys() & g.keys():
        total[monomial] += f[monomial]
        if not total[monomial]:
            del total[monomial]
    return total


def atoms_in(f: Formula) -> Iterator[Atom]:
    return (atom for _, atoms in f for atom in atoms)


def term_lengths(f: Formula) -> list[int]:
    """In bits."""
    return [length(c) + radicand.bit_length() for (radicand, _), c in f.items()]


def _weight(f: Formula) -> int:
    return len(f) + sum(term_lengths(f)) // _BITS_PER_STEP


class Algebra:
    """The operations that can be long. They raise TooMuchWork once `allowance` is spent."""

    def __init__(self, reals: Reals) -> None:
        self.reals, self.roots = reals, SquareRoots()
        self.allowance = 0  # in products of two short terms

    def _spend(self, steps: int) -> None:
        self.allowance -= steps
        if self.allowance < 0:
            raise TooMuchWork

    def root_of(self, q: Real) -> Formula:
        """Of a positive rational."""
        factor, radicand = self.roots.of(q.numerator * q.denominator)
        return {(radicand, ()): factor / q.denominator}

    def times(self, f: Formula, g: Formula) -> Formula:
        self._spend(_weight(f) * _weight(g))
        total: Formula = {}
        for (m, left), p in f.items():
            for (n, right), q in g.items():
                factor, radicand = (ONE, m * n) if 1 in (m, n) else self.roots.product(m, n)
                squares = {a: a.square for a in left if a.square and a in right}
                atoms = tuple(sorted(a for a in left + right if a not in squares))
                term = {(radicand, atoms): p * q * factor}
                for monomial, c in reduce(self.times, squares.values(), term).items():
                    total[monomial] = total.get(monomial, ZERO) + c
        return {monomial: c for monomial, c in total.items() if c}

    def _level(self, *monomials: Monomial) -> int:
        """Orders the roots of integers. The product of two of one level has a lower one."""
        return max((self.roots.characters(m[0]).bit_length() for m in monomials), default=0)

    def _conjugate(self, f: Formula) -> Formula | None:
        """f with the sign of its newest root changed, so that their product lacks that root."""
        if (newest := max(atoms_in(f), default=None)) is not None:
            changed = {m for m in f if newest.square and newest in m[1]}
        else:
            level = self._level(*f)
            changed = {m for m in f if level and self._level(m) == level}
        return {m: -c if m in changed else c for m, c in f.items()} if changed else None

    def inverse(self, f: Formula) -> Formula | None:
        """1/f, if conjugates make the denominator rational."""
        numerator = constant(ONE)
        while (denominator := as_rational(f)) is None:
            if (conjugate := self._conjugate(f)) is None:
                return None
            numerator, f = self.times(numerator, conjugate), self.times(f, conjugate)
        return scaled(numerator, 1 / denominator) if denominator else None

    def root(self, f: Formula) -> Formula | None:
        """√f in roots of integers, if it is found: √(3 + 2√2) is 1 + √2."""
        if (q := as_rational(f)) is not None:
            return self.root_of(q) if q > 0 else None
        if any(atoms_in(f)) or (conjugate := self._conjugate(f)) is None:
            return None
        # If n² = f·g, then (f + n)² = f·(f + g + 2n).
        n = self.root(self.times(f, conjugate))
        if n is None or self._level(*n) >= self._level(*f):
            return None
        divisor = self.root(plus(plus(f, conjugate), scaled(n, mpq(2))))
        if divisor is None or (inverse := self.inverse(divisor)) is None:
            return None
        root = self.times(plus(f, n), inverse)
        return scaled(root, mpq(sign)) if (sign := self._sign(root)) else None

    def _sign(self, f: Formula) -> float | None:
        """None if the enclosure leaves it open."""
        self._spend(_weight(f))
        reals, total = self.reals, ZERO
        for (radicand, atoms), c in f.items():
            factors = (reals.sqrt(mpq(radicand)), *(atom.enclosure for atom in atoms))
            total = reals.add(total, reduce(reals.multiply, factors, c))
        return order(total, ZERO)

    def vanishes(self, f: Formula) -> bool:
        """True is a proof. Factors that are not zero take the atoms out, the newest first."""
        newest = max(atoms_in(f), default=None)
        if newest is None or self._sign(f):
            return not f
        by_power: dict[int, Formula] = defaultdict(dict)
        for (radicand, atoms), c in f.items():
            by_power[atoms.count(newest)][radicand, tuple(a for a in atoms if a != newest)] = c
        if newest.reciprocal:
            cleared: Formula = {}
            for power in range(max(by_power) + 1):
                cleared = plus(self.times(cleared, newest.reciprocal), by_power[power])
            return self.vanishes(cleared)
        conjugate = self._conjugate(f)
        if conjugate and self._sign(conjugate):
            return self.vanishes(self.times(f, conjugate))
        return all(self.vanishes(by_power[power]) for power in sorted(by_power, reverse=True))
