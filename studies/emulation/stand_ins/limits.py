"""`np.finfo` and `sys.float_info`, which describe the running arithmetic."""

import math
import sys
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from emulators.core.arithmetic import precision_in_bits
from emulators.core.array import Array, scalar
from emulators.formats.format import Format
from emulators.numpy_api.neighbours import UNBOUNDED_EXPONENT
from emulators.reference.exact import leading_place
from studies.emulation.stand_ins.registry import stands_for
from studies.emulation.values.host import Host
from studies.emulation.values.numbers import as_float


class Limits:
    """What both have in common. Nothing is read unasked, as the truth tells if ε₁ was."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._arithmetic = getattr(host.arithmetic, "inner", host.arithmetic)  # as blame traces one
        self._format: Format | None = getattr(self._arithmetic, "format", None)

    def _number(self, value: Fraction) -> Any:
        return scalar(self._host.engine, self._host.round_computed(value))

    @property
    def _radix(self) -> int:
        return self._format.radix if self._format else 2

    @property
    def _digits(self) -> int:
        return self._format.digits if self._format else precision_in_bits(self._arithmetic)

    @property
    def _decimal_digits(self) -> int:
        return leading_place(1 / self._arithmetic.eps1, 10)

    @cached_property
    def _range(self) -> tuple[Fraction, Fraction, Fraction]:
        """The smallest number, the smallest normal one, and the largest."""
        format = self._format
        if format and format.smallest and format.smallest_normal and format.largest:
            return format.smallest, format.smallest_normal, format.largest
        if eps2 := self._arithmetic.eps2:
            return self._arithmetic.eps1, self._arithmetic.eps1, 1 / eps2
        largest = Fraction(self._radix) ** int(UNBOUNDED_EXPONENT / math.log2(self._radix))
        return 1 / largest, 1 / largest, largest

    def _exponent(self, end: int, radix: int) -> int:
        return leading_place(self._range[end], radix)


class Finfo(Limits):
    dtype, bits = np.dtype(np.float64), 64

    eps = property(lambda self: self._number(self._arithmetic.eps1))
    epsneg = property(lambda self: self._number(self._arithmetic.eps1 / self._radix))
    max = property(lambda self: self._number(self._range[2]))
    min = property(lambda self: -self.max)
    tiny = smallest_normal = property(lambda self: self._number(self._range[1]))
    smallest_subnormal = property(lambda self: self._number(self._range[0]))
    precision = property(lambda self: self._decimal_digits)
    resolution = property(lambda self: self._number(Fraction(1, 10**self.precision)))
    nmant = property(lambda self: self._digits - 1)
    machep = property(lambda self: 1 - self._digits)
    negep = property(lambda self: -self._digits)
    minexp = property(lambda self: self._exponent(1, self._radix))
    maxexp = property(lambda self: self._exponent(2, self._radix) + 1)

    def __repr__(self) -> str:
        return f"finfo(resolution={self.resolution}, min={self.min}, max={self.max}, dtype=float64)"


class FloatInfo(Finfo):
    rounds = sys.float_info.rounds

    epsilon = property(lambda self: as_float(self.eps))
    max = property(lambda self: as_float(self._number(self._range[2])))
    min = property(lambda self: as_float(self.tiny))
    radix = property(lambda self: self._radix)
    mant_dig = property(lambda self: self._digits)
    dig = Finfo.precision
    max_exp = Finfo.maxexp
    min_exp = property(lambda self: self.minexp + 1)
    max_10_exp = property(lambda self: self._exponent(2, 10))
    min_10_exp = property(lambda self: self._exponent(1, 10) + 1)

    def __repr__(self) -> str:
        names = "max max_exp max_10_exp min min_exp min_10_exp dig mant_dig epsilon radix rounds"
        return f"sys.float_info({', '.join(f'{n}={getattr(self, n)}' for n in names.split())})"


@stands_for(np.finfo)
def _finfo(host: Host, dtype: Any) -> Any:
    if isinstance(dtype, Array | float) or dtype == host.arithmetic:
        return Finfo(host)
    host.is_running(np.finfo(dtype).dtype)
    return Finfo(host)
