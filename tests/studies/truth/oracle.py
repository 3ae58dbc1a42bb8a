"""An answer that owes nothing to the search: mpmath at 8000 bits, where nearly equal is equal."""

import operator
from fractions import Fraction

import mpmath
import numpy as np

from studies.truth.results import numbers_in

MP = mpmath.mp.clone()
MP.prec = 8000
NOISE = MP.ldexp(1, -7000)


def to_mpf(x):
    if isinstance(x, Snapped):
        return x.value
    return MP.mpf(int(x.numerator)) / int(x.denominator) if hasattr(x, "numerator") else MP.mpf(x)


def _binary(operation, reflected=False):
    def method(self, other):
        if isinstance(other, np.ndarray):
            return NotImplemented
        operands = self.value, to_mpf(other)
        return Snapped(operation(*operands[:: -1 if reflected else 1]))

    return method


def _comparison(relation):
    return lambda self, other: relation((self - other).value, 0)


def _function(function):
    return lambda self: Snapped(function(self.value))


class Snapped:
    """A number for NumPy's arrays of objects. Rounding noise about zero becomes zero."""

    def __init__(self, value):
        self.value = MP.chop(to_mpf(value), NOISE)

    __add__ = __radd__ = _binary(operator.add)
    __mul__ = __rmul__ = _binary(operator.mul)
    __sub__, __rsub__ = _binary(operator.sub), _binary(operator.sub, True)
    __truediv__, __rtruediv__ = _binary(operator.truediv), _binary(operator.truediv, True)
    __pow__, hypot = _binary(operator.pow), _binary(MP.hypot)
    __lt__, __le__, __eq__ = map(_comparison, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__, __ne__ = map(_comparison, (operator.gt, operator.ge, operator.ne))
    __neg__, __abs__, sqrt, exp = map(_function, (operator.neg, abs, MP.sqrt, MP.exp))
    sin, cos = map(_function, (MP.sin, MP.cos))

    def arccos(self):
        return Snapped(0 if self == 1 else MP.acos(self.value))

    def __floor__(self):
        return int(MP.floor(self.value + NOISE))

    __int__ = __floor__


def expected(function, inputs):
    """The function's result, as a flat list of mpmath's numbers."""
    snapped = np.frompyfunc(Snapped, 1, 1)
    return list(map(to_mpf, _flat(function(*map(snapped, inputs)))))


def _flat(value):
    if isinstance(value, tuple | list | np.ndarray):
        return [x for item in value for x in _flat(item)]
    return [value]


def assert_encloses(truth, numbers):
    assert truth.established, truth.method
    lows, highs = (
        [x for _, part in numbers_in(ends) for x in np.ravel(part)]
        for ends in (truth.low, truth.high)
    )
    for low, number, high in zip(lows, numbers, highs, strict=True):
        assert isinstance(low, Fraction)
        assert to_mpf(low) - NOISE <= number <= to_mpf(high) + NOISE
