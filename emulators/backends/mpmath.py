"""mpmath's arithmetic: binary of any precision, with an unbounded exponent and one zero."""

from collections.abc import Callable
from functools import partial
from typing import Any

from emulators.backends.floating import FloatArithmetic
from emulators.formats.flags import INEXACT, SERIOUS
from emulators.formats.format import Format
from emulators.formats.number import Number
from emulators.formats.rounding import Rounding
from emulators.reference.model import Model, Result
from emulators.reference.operations import Op

# mpmath's letters. Its own "up" and "down" are away from zero and toward it.
_MODES = {Rounding.NEAREST: "n", Rounding.ZERO: "d", Rounding.UP: "c", Rounding.DOWN: "f"}


def mpmath_format(digits: int) -> Format:
    """Binary with one zero, where an operation that has no finite result is an error."""
    return Format(2, digits, signed_zero=False, traps=SERIOUS)


class MpmathModel(Model):
    """mpmath itself computes + − × ÷ √, by functions that take the precision and keep no state."""

    def __init__(self, format: Format, rounding: Rounding) -> None:
        from mpmath import libmp  # only now, as it takes a tenth of a second

        super().__init__(format, rounding)
        self._to_mpf = libmp.from_man_exp
        functions = libmp.mpf_add, libmp.mpf_sub, libmp.mpf_mul, libmp.mpf_div, libmp.mpf_sqrt
        for op, function in zip(Op, functions, strict=False):
            self.operations[op] = partial(self._compute, function, self.operations[op])

    def _compute(self, function: Any, by_model: Callable[..., Result], *arguments: Any) -> Result:
        """What has no rounding to do, or traps, or leaves our range, is left to the model."""
        operands: list[Number] = list(arguments[:-1])  # the last is the random bits
        root_of_negative = len(operands) == 1 and operands[0].negative
        if root_of_negative or not all(x.significand for x in operands):
            return by_model(*arguments)
        values = [self._to_mpf(-m if negative else m, e) for _, negative, m, e in operands]
        rounded = partial(function, *values, self.format.digits)
        negative, significand, exponent, length = rounded(_MODES[self.rounding])
        if not self.format.emin < exponent + length - 1 < self.format.emax:
            return by_model(*arguments)
        number, _ = self.round(bool(negative), int(significand), int(exponent), 0)
        return number, 0 if rounded("f") == rounded("c") else INEXACT


class Mpmath(FloatArithmetic):
    """`mpmath:p=N`, with ε₁ = 2^(1−N). Division by zero is an error, as in mpmath.

    Our kernels give the bits of mpmath's + − × ÷ √, sooner. With `kernels=off` mpmath computes
    them. Neither reads nor changes `mp.prec`.

    >>> from emulators import arithmetic
    >>> [(arithmetic("mpmath:p=10", kernels=on).array(1) / 3).exact() for on in (True, False)]
    [Fraction(683, 2048), Fraction(683, 2048)]
    """

    roundings, engines = tuple(_MODES), FloatArithmetic.engines

    def __post_init__(self) -> None:
        if self.rounding not in self.roundings:
            digits = self.format.digits
            raise ValueError(f"mpmath has no round={self.rounding}: use binary:p={digits}")
        super().__post_init__()

    def model(self, format: Format) -> Model:
        return (Model if self.kernels else MpmathModel)(format, self.rounding)
