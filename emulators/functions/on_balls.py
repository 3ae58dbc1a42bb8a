"""The elementary functions on arrays of balls, to about 95 bits.

The machine's own functions serve only for first guesses. A poor guess widens a ball and can do
no other harm, so nothing here depends on the platform's mathematical library.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import gmpy2
import numpy as np

from emulators.functions.balls import UNDERFLOW, Ball, Doubles, Series, choose
from emulators.functions.function import fraction

_STEPS = 256  # of the tables: to a doubling, and to a half turn
_LONGEST_CHAIN = 2**16  # the largest power to take by repeated squaring

with gmpy2.context(precision=256):
    _PI, _LN2, _LN10 = map(fraction, (gmpy2.const_pi(), gmpy2.const_log2(), gmpy2.log(10)))
    _POWERS = Ball.table(fraction(gmpy2.exp2(j / _STEPS)) for j in range(_STEPS))
    _SINES = Ball.table(
        fraction(gmpy2.sin(gmpy2.const_pi() * j / _STEPS)) if j % _STEPS else Fraction(0)
        for j in range(2 * _STEPS)
    )

_ONE, _TWO = Ball(1.0), Ball(2.0)
_EXPM1_OVER_X = Series.of(lambda k: Fraction(1, math.factorial(k + 1)), 2.0**-9)
_SIN_OVER_X = Series.of(lambda k: Fraction((-1) ** k, math.factorial(2 * k + 1)), 2.0**-14)
_COS = Series.of(lambda k: Fraction((-1) ** k, math.factorial(2 * k)), 2.0**-14)


def _reduced(x: Ball, step: Fraction, limit: float) -> tuple[Doubles, Ball]:
    """x = count × step + rest. Past the limit the rest is large, and a series will refuse it."""
    count = np.fmax(np.fmin(np.rint(x.high / float(step)), limit), -limit)
    return count.astype(np.int64), x - Ball(count) * Ball.around(step)


def _exp_and_expm1(x: Ball) -> tuple[Ball, Ball]:
    count, rest = _reduced(x, _LN2 / _STEPS, 900 * _STEPS)
    small, power = rest * _EXPM1_OVER_X(rest), _POWERS.at(count % _STEPS)
    value = (power + power * small).scaled(np.ldexp(1.0, (count // _STEPS).astype(np.intc)))
    return value, choose(count == 0, small, value - _ONE)


def _exp(x: Ball) -> Ball:
    return _exp_and_expm1(x)[0]


def _expm1(x: Ball) -> Ball:
    return _exp_and_expm1(x)[1]


def _corrected_log(guess: Doubles, d: Ball) -> Ball:
    """guess + log(1 + d)"""
    correction = (d - (d * d).scaled(0.5)).widened(d.most**3 + UNDERFLOW)
    return (Ball(guess) + correction).provided(d.most < 0.5)


def _log(x: Ball) -> Ball:
    guess = np.log(x.high)
    return _corrected_log(guess, x * _exp(Ball(-guess)) - _ONE)


def _log1p(x: Ball) -> Ball:
    guess = np.log1p(x.high)
    inverse, less_one = _exp_and_expm1(Ball(-guess))
    d = choose(abs(x.high) < 0.5, x * inverse + less_one, (_ONE + x) * inverse - _ONE)
    return _corrected_log(guess, d)


def _sin_and_cos(x: Ball) -> tuple[Ball, Ball]:
    count, rest = _reduced(x, _PI / _STEPS, 2.0**50)
    square = rest * rest
    sin, cos = rest * _SIN_OVER_X(square), _COS(square)
    s, c = (_SINES.at(k % (2 * _STEPS)) for k in (count, count + _STEPS // 2))
    return s * cos + c * sin, c * cos - s * sin


def _arctan2(y: Ball, x: Ball) -> Ball:
    guess = np.copysign(np.arctan2(y.high, x.high), y.high)
    sin, cos = _sin_and_cos(Ball(guess))
    along = x * cos + y * sin
    d = (y * cos - x * sin) / along
    angle = Ball(guess) + d.widened(d.most**3 + UNDERFLOW)
    return angle.provided((along.high > 0) & (d.most < 0.5) & (abs(guess) < 4))


def _other_leg(x: Ball) -> Ball:
    return ((_ONE - x) * (_ONE + x)).sqrt()


def _odd(on_positive: Callable[[Ball], Ball]) -> Callable[[Ball], Ball]:
    def function(x: Ball) -> Ball:
        sign = np.copysign(1.0, x.high)
        return on_positive(x.scaled(sign)).scaled(sign)

    return function


def _sinh(x: Ball) -> Ball:
    value, less_one = _exp_and_expm1(x)
    return (less_one + less_one / value).scaled(0.5)


def _cosh(x: Ball) -> Ball:
    value = _exp(x.scaled(np.copysign(1.0, x.high)))
    return (value + _ONE / value).scaled(0.5)


def _tanh(x: Ball) -> Ball:
    less_one = _expm1(x.scaled(2.0))
    return less_one / (less_one + _TWO)


def _power(x: Ball, y: Ball) -> Ball:
    negative = x.high < 0
    whole = (y.low == 0) & (y.high == np.rint(y.high)) & (y.least > 0) & (y.most < 2.0**53)
    magnitude = _exp(y * _log(x.scaled(np.where(negative, -1.0, 1.0))))
    sign = np.where(negative & (y.high % 2 == 1), -1.0, 1.0)
    return magnitude.scaled(sign).provided(whole | ~negative)


def _integer_power(x: Ball, n: Ball) -> Ball:
    if not 0 < abs(n.high) <= _LONGEST_CHAIN:
        return _power(x, n)
    result = x
    for bit in f"{abs(int(n.high)):b}"[1:]:
        result = result * result * x if bit == "1" else result * result
    return result if n.high > 0 else _ONE / result


def _logaddexp(x: Ball, y: Ball) -> Ball:
    first = x.high > y.high
    most, least = choose(first, x, y), choose(first, y, x)
    return most + _log1p(_exp(least - most))


def _times(constant: Fraction, x: Ball) -> Ball:
    return x * Ball.around(constant)


ON_BALLS: dict[str, Callable[..., Ball]] = {
    "exp": _exp,
    "exp2": lambda x: _exp(_times(_LN2, x)),
    "expm1": _expm1,
    "log": _log,
    "log2": lambda x: _times(1 / _LN2, _log(x)),
    "log10": lambda x: _times(1 / _LN10, _log(x)),
    "log1p": _log1p,
    "logaddexp": _logaddexp,
    "logaddexp2": lambda x, y: _times(1 / _LN2, _logaddexp(_times(_LN2, x), _times(_LN2, y))),
    "sin": lambda x: _sin_and_cos(x)[0],
    "cos": lambda x: _sin_and_cos(x)[1],
    "tan": lambda x: Ball.__truediv__(*_sin_and_cos(x)),
    "arcsin": lambda x: _arctan2(x, _other_leg(x)),
    "arccos": lambda x: _arctan2(_other_leg(x), x),
    "arctan": lambda x: _arctan2(x, _ONE),
    "arctan2": _arctan2,
    "sinh": _odd(_sinh),
    "cosh": _cosh,
    "tanh": _odd(_tanh),
    "arcsinh": _odd(lambda x: _log1p(x + x * x / (_ONE + (_ONE + x * x).sqrt()))),
    "arccosh": lambda x: _log1p(x - _ONE + ((x - _ONE) * (x + _ONE)).sqrt()).provided(x.high > 0),
    "arctanh": _odd(lambda x: _log1p(x.scaled(2.0) / (_ONE - x)).scaled(0.5)),
    "cbrt": _odd(lambda x: _exp(_times(Fraction(1, 3), _log(x)))),
    "hypot": lambda x, y: (x * x + y * y).sqrt(),
    "power": _power,
    "pown": _integer_power,
    "divide_by": Ball.__truediv__,
    "deg2rad": lambda x: _times(_PI / 180, x),
    "rad2deg": lambda x: _times(180 / _PI, x),
}
