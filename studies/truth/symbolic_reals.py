"""Enclosures that remember a formula each, so that equal numbers are known to be equal."""

import itertools
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import reduce
from typing import Any
from weakref import WeakKeyDictionary

from gmpy2 import mpq

from emulators.functions.function import Function
from emulators.functions.intervals import ONE, UNKNOWN, ZERO, Interval, Real, Reals, length, order
from emulators.functions.table import FUNCTIONS
from studies.truth.formulas import (
    Algebra,
    Atom,
    Formula,
    TooMuchWork,
    as_rational,
    atoms_in,
    constant,
    plus,
    scaled,
    term_lengths,
)
from studies.truth.square_roots import REMEMBERED

# These keep a loop from building ever longer products, and chains of definitions.
_HIGHEST_DEGREE = _DEEPEST = 12
_EVEN = {"cos", "cosh"}
_ODD = {"sin", "tan", "sinh", "tanh", "arcsin", "arctan", "arcsinh", "arctanh", "cbrt", "deg2rad"}
_ODD |= {"erf"}


def _is_enclosed(x: Real) -> bool:
    return type(x) is Interval and x is not UNKNOWN


def _is_finite(x: Real) -> bool:
    return type(x) is not float and x is not UNKNOWN


def _is_small_half_integer(x: Real) -> bool:
    return type(x) is mpq and x.denominator <= 2 and abs(x) <= _HIGHEST_DEGREE


def _alone(atom: Atom, coefficient: Real = ONE) -> Formula:
    return {(1, (atom,)): coefficient}


class SymbolicReals(Reals):
    """Good for one run. A formula of more than `terms` terms gives way to a name.

    Equal formulas get the same name, so a computation that is done twice still ties with itself.
    """

    def __init__(self, bits: int, terms: int) -> None:
        super().__init__(bits)
        self.terms, self.plain = terms, Reals(bits)
        self.algebra = Algebra(self.plain)
        self.shortened = self.outgrown = False  # whether a formula was too long; a rational
        self._formulas: WeakKeyDictionary[Interval, Formula] = WeakKeyDictionary()
        self._recent: OrderedDict[Hashable, Any] = OrderedDict()
        self._ages = itertools.count(1)

    @property
    def wants_terms(self) -> bool:
        """Whether more terms might prove more. A rational that is too long needs bits instead."""
        return self.shortened and not self.outgrown

    # Names

    def formula(self, x: Real) -> Formula:
        """Of a finite number. One of unknown origin is given a name."""
        if type(x) is not Interval:
            return constant(x)
        if (known := self._formulas.get(x)) is None:
            known = self._formulas[x] = _alone(self._atom(x))
        return known

    def _atom(self, x: Real, **definition: Formula) -> Atom:
        atom = Atom(next(self._ages))
        atom.enclosure = Interval(*self.ends(x))  # a copy, so that the table can let go of x
        depth = max((a.depth + 1 for f in definition.values() for a in atoms_in(f)), default=0)
        if depth <= _DEEPEST:
            vars(atom).update(definition, depth=depth)
        return atom

    def _once(self, purpose: Hashable, formulas: list[Formula], make: Callable[[], Any]) -> Any:
        key = purpose, *(frozenset(f.items()) for f in formulas)
        if key not in self._recent:
            self._recent[key] = make()
            if len(self._recent) > REMEMBERED:
                self._recent.popitem(last=False)
        self._recent.move_to_end(key)
        return self._recent[key]

    def _split(self, f: Formula) -> tuple[Real, Formula]:
        """A rational factor, and a rest that x shares with −x, and with 3x if it is short."""
        lead = f[max(f)]
        factor = lead if 2 * length(lead) <= self.longest else ONE if lead > 0 else -ONE
        return factor, scaled(f, 1 / factor)

    def _named(self, f: Formula, x: Real) -> Formula:
        self.shortened = True
        factor, rest = self._split(f)
        atom = self._once("name", [rest], lambda: self._atom(self.plain.divide(x, factor)))
        return _alone(atom, factor)

    def _is_short(self, f: Formula) -> bool:
        return (
            len(f) <= self.terms
            and max(term_lengths(f)) <= self.longest
            and all(len(atoms) <= _HIGHEST_DEGREE for _, atoms in f)
        )

    def _attempt(self, operation: Callable[..., Any], *formulas: Formula) -> Any:
        """None if it is too much work."""
        self.algebra.allowance = 1000 + 4 * self.terms**2
        try:
            return operation(*formulas)
        except (TooMuchWork, RecursionError):
            self.shortened = True
            return None

    def _known_as(self, x: Interval, f: Formula) -> Real:
        """The result of an operation, from its new enclosure and its formula."""
        if (q := as_rational(f)) is not None:
            if length(q) <= self.longest:
                return q
            self.outgrown = True
        if order(x, ZERO) is None and self._attempt(self.algebra.vanishes, f):
            return ZERO
        self._formulas[x] = f if self._is_short(f) else self._named(f, x)
        return x

    # Operations. An infinity, NaN or UNKNOWN among the operands never gives an enclosed result.

    def add(self, x: Real, y: Real) -> Real:
        if not _is_enclosed(total := self.plain.add(x, y)):
            return total
        return self._known_as(total, plus(self.formula(x), self.formula(y)))

    def negate(self, x: Real) -> Real:
        if not _is_enclosed(opposite := self.plain.negate(x)):
            return opposite
        return self._known_as(opposite, scaled(self.formula(x), -ONE))

    def subtract(self, x: Real, y: Real) -> Real:
        if not _is_enclosed(difference := self.plain.subtract(x, y)):
            return difference
        return self._known_as(difference, plus(self.formula(x), scaled(self.formula(y), -ONE)))

    def multiply(self, x: Real, y: Real) -> Real:
        if not _is_enclosed(product := self.plain.multiply(x, y)):
            return product
        return self._product(product, x, y)

    def _product(self, product: Interval, x: Real, y: Real) -> Real:
        f, g = self.formula(x), self.formula(y)
        if (formula := self._attempt(self.algebra.times, f, g)) is None:
            formula = self._attempt(self.algebra.times, self._named(f, x), self._named(g, y))
        return product if formula is None else self._known_as(product, formula)

    def divide(self, x: Real, y: Real) -> Real:
        if not _is_enclosed(quotient := self.plain.divide(x, y)):
            return quotient
        if type(y) is mpq:
            return self._product(quotient, x, 1 / y)
        inverse = self._once("inverse", [self.formula(y)], lambda: self._inverse(y))
        return self._product(quotient, x, inverse) if _is_finite(inverse) else quotient

    def _inverse(self, y: Interval) -> Real:
        if not _is_enclosed(inverse := self.plain.divide(ONE, y)):
            return inverse
        formula = self._attempt(self.algebra.inverse, self.formula(y))
        if formula is None or not self._is_short(formula):
            factor, rest = self._split(self.formula(y))
            value = self.plain.multiply(inverse, factor)
            atom = self._once("1/", [rest], lambda: self._atom(value, reciprocal=rest))
            self.shortened |= formula is not None
            formula = _alone(atom, 1 / factor)
        return self._known_as(inverse, formula)

    def sqrt(self, x: Real) -> Real:
        if not _is_enclosed(root := self.plain.sqrt(x)):
            return root
        if formula := self._attempt(self.algebra.root, self.formula(x)):
            return self._known_as(root, formula)
        factor, rest = self._split(self.formula(x))
        if factor < 0:
            factor, rest = -factor, scaled(rest, -ONE)
        value = self.plain.divide(root, self.plain.sqrt(factor))
        atom = self._once("root", [rest], lambda: self._atom(value, square=rest))
        [((radicand, _), coefficient)] = self.algebra.root_of(factor).items()
        return self._known_as(root, {(radicand, (atom,)): coefficient})

    def order(self, x: Real, y: Real) -> float | None:
        sign = order(x, y)
        if sign is None and _is_finite(x) and _is_finite(y):
            return order(self.subtract(x, y), ZERO)
        return sign

    def function_value(self, function: Function, *operands: Real) -> Real:
        """The same object for the same operands, as long as they are remembered."""
        if not all(map(_is_finite, operands)):
            return function.interval(self, *operands)
        x, name = operands[0], function.name
        if (name in _EVEN or name in _ODD) and order(x, ZERO) == -1:
            mirrored = self.function_value(function, self.negate(x))
            return mirrored if name in _EVEN else self.negate(mirrored)
        purpose, formulas = (name, function.parameter), list(map(self.formula, operands))
        return self._once(purpose, formulas, lambda: self._first_value(function, *operands))

    def _first_value(self, function: Function, *operands: Real) -> Real:
        if not _is_enclosed(value := function.interval(self, *operands)):
            return value
        x, n = operands[0], operands[-1] if function.parameter is None else mpq(function.parameter)
        if function.name == "divide_by":
            return self.divide(x, n)
        if function.name == "multiply_by":
            return self.multiply(x, n)
        if function.name == "cos":
            sine = self.function_value(FUNCTIONS["sin"], x)
            square = self.subtract(ONE, self.multiply(sine, sine))
            self._formulas[value] = _alone(self._atom(value, square=self.formula(square)))
        elif function.name in ("power", "pown") and _is_small_half_integer(n):
            base = x if n.denominator == 1 else self.sqrt(x)
            power = reduce(self.multiply, [base] * abs(n.numerator), ONE)
            return power if n > 0 else self.divide(ONE, power)
        return value
