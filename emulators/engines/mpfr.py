"""Binary formats of more than 256 bits and no bounds, computed by MPFR."""

from typing import TYPE_CHECKING, Any

import gmpy2
import numpy as np

from emulators.engines.engine import Element, Stored
from emulators.engines.floating import PlainEngine
from emulators.formats.flags import watched
from emulators.formats.format import Format
from emulators.formats.number import FINITE, NAN, Number
from emulators.formats.rounding import Rounding
from emulators.reference.operations import Op

if TYPE_CHECKING:
    from emulators.backends.floating import FloatArithmetic

_MODES = {
    Rounding.NEAREST: gmpy2.RoundToNearest,
    Rounding.ZERO: gmpy2.RoundToZero,
    Rounding.UP: gmpy2.RoundUp,
    Rounding.DOWN: gmpy2.RoundDown,
}
# A result out of range traps. An infinity or NaN stays the model's `Number`, which MPFR refuses.
_LEFT_TO_THE_MODEL = (ArithmeticError, ValueError, TypeError)


class _Unordered:
    """The key of a NaN. Comparing with a real one would raise a flag in the user's context."""

    def __lt__(self, other: object) -> bool:
        return False

    __le__ = __gt__ = __ge__ = __eq__ = __lt__


class MpfrEngine(PlainEngine):
    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return format.radix == 2 and not format.bounded and rounding in _MODES

    def __init__(self, arithmetic: "FloatArithmetic") -> None:
        super().__init__(arithmetic)
        self._context = context = gmpy2.context(
            precision=self.format.digits,
            round=_MODES[self.rounding],
            emin=self.format.emin + 1,
            emax=self.format.emax + 1,
            trap_underflow=True,
            trap_overflow=True,
            trap_invalid=True,
            trap_divzero=True,
        )
        functions = (context.add, context.sub, context.mul, context.div, context.sqrt, context.fma)
        self._functions = dict(zip(Op, functions, strict=False))
        self._ufuncs: dict[Op, Any] = {
            op: np.frompyfunc(function, count, 1)
            for (op, function), count in zip(
                self._functions.items(), (2, 2, 2, 2, 1, 3), strict=True
            )
        }
        self._zero = gmpy2.mpfr(0, self.format.digits, context)

    def number(self, element: Element) -> Number:
        if isinstance(element, Number):
            return element
        if not element:
            return self.model.zero(self._context.is_signed(element))
        significand, exponent = map(int, element.as_mantissa_exp())
        short = self.format.digits - significand.bit_length()
        return Number(FINITE, significand < 0, abs(significand) << short, exponent - short)

    def element(self, number: Number) -> Element:
        kind, negative, significand, exponent = number
        if kind != FINITE:
            return number
        context = self._context
        size = gmpy2.mpfr(significand, self.format.digits, context)
        size = (
            context.mul_2exp(size, exponent) if exponent > 0 else context.div_2exp(size, -exponent)
        )
        return context.minus(size) if negative else size

    def key(self, element: Element) -> Any:
        if not isinstance(element, Number):
            return element
        return _Unordered() if element.kind >= NAN else self.exact(element)

    def negate(self, element: Element) -> Element:
        return element.negated() if isinstance(element, Number) else self._context.minus(element)

    def operate(self, op: Op, *elements: Element) -> Element:
        if not watched():
            try:
                return self._functions[op](*elements)
            except _LEFT_TO_THE_MODEL:
                pass
        return super().operate(op, *elements)

    def apply(self, op: Op, *operands: Stored) -> Stored:
        if not watched():
            try:
                return np.asarray(self._ufuncs[op](*operands), object)
            except _LEFT_TO_THE_MODEL:
                pass
        return super().apply(op, *operands)

    def running_sums(self, rows: Stored) -> Stored:
        if not watched():
            try:
                return np.asarray(self._ufuncs[Op.ADD].accumulate(rows), object)
            except _LEFT_TO_THE_MODEL:
                pass
        return super().running_sums(rows)

    def products(self, a: Stored, b: Stored, start: Stored | None, fused: bool) -> Stored:
        brief = len(a) * b.size <= 2**20  # NumPy's loop cannot be interrupted
        if brief and not fused and not watched() and (start is None or len(b) == 1):
            try:
                # NumPy sums a product of objects from left to right, in the current context.
                with gmpy2.context(self._context):
                    return a @ b if start is None else start + a @ b
            except _LEFT_TO_THE_MODEL:
                pass
        return super().products(a, b, start, fused)
