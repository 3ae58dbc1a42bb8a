"""Binary formats of more than 256 bits and no bounds, computed by MPFR."""

from collections.abc import Callable
from typing import Any

import gmpy2
import numpy as np

from emulators.engines.engine import Element, Stored
from emulators.engines.floating import FloatEngine
from emulators.formats.binary import BINARY
from emulators.formats.flags import watched
from emulators.formats.format import Format
from emulators.formats.number import FINITE, NAN, Number
from emulators.formats.rounding import Rounding
from emulators.reference.model import Model
from emulators.reference.operations import Op
from emulators.reference.random_stream import Stream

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


def _or_by_the_model(by_mpfr: Callable[..., Any]) -> Any:
    """The method of the same name does what MPFR refuses or leaves as None, and gives flags."""

    def method(self: FloatEngine, *operands: Any) -> Any:
        try:
            result = None if watched() else by_mpfr(self, *operands)
        except _LEFT_TO_THE_MODEL:
            result = None
        return getattr(FloatEngine, by_mpfr.__name__)(self, *operands) if result is None else result

    return method


class MpfrEngine(FloatEngine):
    """An element is an mpfr, or the model's `Number` for an infinity or NaN."""

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return format.family is BINARY and not format.bounded and rounding in _MODES

    def __init__(self, arithmetic: Any, model: Model, stream: Stream | None = None) -> None:
        super().__init__(arithmetic, model, stream)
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
            op: np.frompyfunc(function, {Op.SQRT: 1, Op.FMA: 3}.get(op, 2), 1)
            for op, function in self._functions.items()
        }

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
        scale = context.mul_2exp if exponent > 0 else context.div_2exp
        size = scale(size, abs(exponent))
        return context.minus(size) if negative else size

    def key(self, element: Element) -> Any:
        if not isinstance(element, Number):
            return element
        return _Unordered() if element.kind >= NAN else self.exact(element)

    def negate(self, element: Element) -> Element:
        return element.negated() if isinstance(element, Number) else self._context.minus(element)

    @_or_by_the_model
    def operate(self, op: Op, *elements: Element) -> Element:
        return self._functions[op](*elements)

    @_or_by_the_model
    def apply(self, op: Op, *operands: Stored) -> Stored:
        return np.asarray(self._ufuncs[op](*operands), object)

    @_or_by_the_model
    def running_sums(self, rows: Stored) -> Stored:
        return np.asarray(self._ufuncs[Op.ADD].accumulate(rows), object)

    @_or_by_the_model
    def products(self, a: Stored, b: Stored, start: Stored | None, fused: bool) -> Stored | None:
        brief = len(a) * b.size <= 2**20  # NumPy's loop cannot be interrupted
        if not brief or fused or (start is not None and len(b) > 1):
            return None
        # NumPy sums a product of objects from left to right, in the current context.
        with gmpy2.context(self._context):
            return a @ b if start is None else start + a @ b
