"""Any floating-point format, by the model, an element at a time. Faster engines fall back on it."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators.engines.engine import Element, Enclosure, Engine, Stored
from emulators.formats import flags
from emulators.formats.binary import BINARY, DOUBLE
from emulators.formats.format import UNBOUNDED, Format
from emulators.formats.number import FINITE, INFINITE, NAN, QUIET_NAN, SIGNALLING, Number
from emulators.formats.rounding import Rounding
from emulators.functions.digits import digits_of
from emulators.functions.function import Function, rising_precisions
from emulators.reference.exact import Exact, approximate, is_special, require_reach, scaled
from emulators.reference.model import Model, Result, value_of
from emulators.reference.operations import Op
from emulators.reference.random_stream import Stream

_DOUBLE = Model(DOUBLE, Rounding.NEAREST)
_LONGEST_IN_MESSAGE = 20_000


class FloatEngine(Engine):
    """An element is the model's `Number`, unless a subclass has a more compact form."""

    def __init__(self, arithmetic: Any, model: Model, stream: Stream | None = None) -> None:
        super().__init__(arithmetic)
        self.model, self.stream = model, stream
        self.format, self.rounding, self.family = model.format, model.rounding, model.format.family
        self.bounded, self.all_doubles = self.format.bounded, self.format.all_doubles
        self._truncating = model.in_mode(Rounding.ZERO)
        self._significands = self.model.power(self.format.digits)
        self._located: dict[int, tuple[Element, int] | None] = {}

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        """Whether this engine can compute in the format."""
        return True

    def number(self, element: Element) -> Number:
        number: Number = element
        return number

    def element(self, number: Number) -> Element:
        return number

    def draw(self) -> int:
        return self.stream.bits_at(self.stream.reserve(1)) if self.stream else 0

    def traps(self) -> int:
        return self.format.traps | flags.requested_traps(self.arithmetic)

    def deliver(self, result: Result, operation: Callable[[], str]) -> Element:
        """Reports a result's flags, and gives its element unless one of them traps."""
        number, raised = result
        if raised and flags.watched():
            flags.record(self.arithmetic, raised)
        if raised & flags.SERIOUS and raised & self.traps():
            raise flags.trap(self.arithmetic, raised, operation())
        return self.element(number)

    def describe(self, x: Number) -> str:
        if abs(x.exponent) > _LONGEST_IN_MESSAGE:
            return f"about {self.format.radix}^{x.exponent + self.format.digits}"
        return approximate(value_of(x, self.family))

    def operate(self, op: Op, *elements: Element) -> Element:
        numbers = [self.number(element) for element in elements]
        result = self.model.operations[op](*numbers, self.draw())
        return self.deliver(result, lambda: op.describe(*map(self.describe, numbers)))

    def round(self, value: Exact) -> Element:
        result = self.model.from_exact(value, self.draw())
        return self.deliver(result, lambda: Op.ROUND.describe(approximate(value)))

    def round_enclosed(self, enclose: Enclosure) -> Element:
        random_bits = self.draw()
        for bits in rising_precisions(int(self.format.bits) + 64):
            low, high = enclose(bits)
            result = self.model.from_exact(low, random_bits)
            if low is high or result == self.model.from_exact(high, random_bits):
                break
        return self.deliver(result, lambda: Op.ROUND.describe(approximate(low)))

    def function_value(self, function: Function, *elements: Element) -> Element:
        numbers = [self.number(element) for element in elements]
        value = digits_of(function, numbers, self.family, self.model.needed)
        result = self._rounded_value(value, [x.kind for x in numbers])
        return self.deliver(result, lambda: function.describe(*map(self.describe, numbers)))

    def _rounded_value(self, value: Number, kinds: list[int]) -> Result:
        random_bits = self.draw()
        if SIGNALLING in kinds:
            return QUIET_NAN, flags.INVALID
        if value.kind == NAN:
            return QUIET_NAN, 0 if NAN in kinds else flags.INVALID
        if value.kind == INFINITE:
            return self.model.infinity(value.negative), flags.DIVIDE if max(kinds) == FINITE else 0
        return self.model.round(value.negative, value.significand, value.exponent, random_bits)

    def convert(self, source: Engine, stored: Stored, model: Model | None = None) -> Stored:
        """Rounds another engine's array, by this engine's model unless another is given."""
        if not isinstance(source, FloatEngine):
            return super().convert(source, stored)

        def converted(element: Element) -> Element:
            x = source.number(element)
            result = (model or self.model).convert(x, source.format, self.draw())
            return self.deliver(result, lambda: Op.ROUND.describe(source.describe(x)))

        return self.pack(map(converted, source.unpack(stored)), stored.shape)

    def exact(self, element: Element) -> Exact:
        return value_of(self.number(element), self.family)

    def to_double(self, element: Element) -> float:
        x, _ = _DOUBLE.convert(self.number(element), self.format)
        if x.kind != FINITE:
            return float(value_of(x, BINARY))
        return math.copysign(math.ldexp(x.significand, x.exponent), -x.negative)

    def negate(self, element: Element) -> Element:
        x = self.number(element)
        return self.element(self.model.zero(not x.negative) if x.is_zero else x.negated())

    def is_negative(self, element: Element) -> bool:
        return self.number(element).negative

    def key(self, element: Element) -> Any:
        kind, negative, significand, exponent = self.number(element)
        if kind >= NAN:
            return math.nan
        rank = significand and (exponent + 2 * UNBOUNDED) * self._significands + significand
        if kind == INFINITE:
            rank = 4 * UNBOUNDED * self._significands
        return -rank if negative else rank

    def locate(self, value: Exact) -> tuple[Element, int] | None:
        if type(value) is int and abs(value) < 256:  # programs compare with these over and over
            if value not in self._located:
                self._located[value] = self.locate(Fraction(value))
            return self._located[value]
        x, raised = self._truncating.from_exact(value)
        if is_special(value) and raised:
            return None
        return self.element(x), (1 if value > 0 else -1) if raised else 0

    def are_nan(self, stored: Stored) -> NDArray[np.bool_]:
        return self.map(lambda element: self.number(element).kind >= NAN, stored, bool)

    def are_finite(self, stored: Stored) -> NDArray[np.bool_]:
        return self.map(lambda element: self.number(element).kind == FINITE, stored, bool)

    def scaled_integers(self, stored: Stored) -> tuple[NDArray[Any], Fraction]:
        if parts := self.binary_parts(stored):
            return _on_one_scale(*parts)
        numbers = [self.number(element) for element in self.unpack(stored)]
        if any(x.kind for x in numbers):
            self.require_finite(stored)
        lowest = min((x.exponent for x in numbers if x.significand), default=0)
        highest = max((x.exponent for x in numbers if x.significand), default=0)
        require_reach(self.format.radix, highest - lowest)
        power = self.model.power
        integers = (
            significand and (-significand if negative else significand) * power(exponent - lowest)
            for _, negative, significand, exponent in numbers
        )
        scale = scaled(1, self.family, lowest)
        return np.fromiter(integers, object).reshape(stored.shape), scale


def _on_one_scale(
    significands: NDArray[np.int64], exponents: NDArray[np.int64]
) -> tuple[NDArray[Any], Fraction]:
    nonzero = significands != 0
    lowest = int(exponents[nonzero].min()) if nonzero.any() else 0
    places = np.where(nonzero, exponents - lowest, 0).astype(object)
    return np.asarray(significands.astype(object) << places, object), scaled(1, BINARY, lowest)
