"""The elementary functions on arrays of balls, to about 95 bits.

The machine's own functions serve only for first guesses. A poor guess widens a ball and can do
no other harm, so nothing here depends on the platform's mathematical library.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import gmpy2
import numpy as np

from emulators.functions.balls import UNDERFLOW, Ball, Doubles, Series, choose
from emulators.functions.function import fraction

OnBalls = Callable[[Ball], Ball]

_STEPS = 256  # of the tables: to a doubling, and to a half turn
_LONGEST_CHAIN = 2**16  # the largest power to take by repeated squaring

with gmpy2.context(precision=256):
    _PI, _LN2, _LN10 = map(fraction, (gmpy2.const_pi(), gmpy2.const_log2(), gmpy2.log(10)))

_ONE, _TWO = Ball(1.0), Ball(2.0)
_EXPM1_OVER_X = Series.of(lambda k: Fraction(1, math.factorial(k + 1)), 2.0**-9)
_SIN_OVER_X = Series.of(lambda k: Fraction((-1) ** k, math.factorial(2 * k + 1)), 2.0**-14)
_COS = Series.of(lambda k: Fraction((-1) ** k, math.factorial(2 * k)), 2.0**-14)


@cache
def _powers_and_sines() -> tuple[Ball, Ball]:
    with gmpy2.context(precision=256):
        powers = [gmpy2.exp2(j / _STEPS) for j in range(_STEPS)]
        sines = [j % _STEPS and gmpy2.sin(gmpy2.const_pi() * j / _STEPS) for j in range(2 * _STEPS)]
        return Ball.table(map(fraction, powers)), Ball.table(map(fraction, sines))


def _reduced(x: Ball, step: Fraction, limit: float) -> tuple[Doubles, Ball]:
    """x = count × step + rest. Past the limit the rest is large, and a series will refuse it."""
    count = np.fmax(np.fmin(np.rint(x.high / float(step)), limit), -limit)
    return count.astype(np.int64), x - Ball(count) * Ball.around(step)


def _exp_and_expm1(x: Ball) -> tuple[Ball, Ball]:
    count, rest = _reduced(x, _LN2 / _STEPS, 900 * _STEPS)
    small, power = rest * _EXPM1_OVER_X(rest), _powers_and_sines()[0].at(count % _STEPS)
    value = (power + power * small).scaled(np.ldexp(1.0, (count // _STEPS).astype(np.intc)))
    return value, choose(count == 0, small, value - _ONE)


def exp(x: Ball) -> Ball:
    return _exp_and_expm1(x)[0]


def expm1(x: Ball) -> Ball:
    return _exp_and_expm1(x)[1]


def _corrected_log(guess: Doubles, d: Ball) -> Ball:
    """guess + log(1 + d)"""
    correction = (d - (d * d).scaled(0.5)).widened(d.most**3 + UNDERFLOW)
    return (Ball(guess) + correction).provided(d.most < 0.5)


def log(x: Ball) -> Ball:
    guess = np.log(x.high)
    return _corrected_log(guess, x * exp(Ball(-guess)) - _ONE)


def log1p(x: Ball) -> Ball:
    guess = np.log1p(x.high)
    inverse, less_one = _exp_and_expm1(Ball(-guess))
    d = choose(abs(x.high) < 0.5, x * inverse + less_one, (_ONE + x) * inverse - _ONE)
    return _corrected_log(guess, d)


def sin_and_cos(x: Ball) -> tuple[Ball, Ball]:
    count, rest = _reduced(x, _PI / _STEPS, 2.0**50)
    square = rest * rest
    sin, cos = rest * _SIN_OVER_X(square), _COS(square)
    s, c = (_powers_and_sines()[1].at(k % (2 * _STEPS)) for k in (count, count + _STEPS // 2))
    return s * cos + c * sin, c * cos - s * sin


def arctan2(y: Ball, x: Ball) -> Ball:
    guess = np.copysign(np.arctan2(y.high, x.high), y.high)
    sin, cos = sin_and_cos(Ball(guess))
    along = x * cos + y * sin
    d = (y * cos - x * sin) / along
    angle = Ball(guess) + d.widened(d.most**3 + UNDERFLOW)
    return angle.provided((along.high > 0) & (d.most < 0.5) & (abs(guess) < 4))


def _other_leg(x: Ball) -> Ball:
    return ((_ONE - x) * (_ONE + x)).sqrt()


def arcsin(x: Ball) -> Ball:
    return arctan2(x, _other_leg(x))


def arccos(x: Ball) -> Ball:
    return arctan2(_other_leg(x), x)


def _odd(on_positive: OnBalls) -> OnBalls:
    def function(x: Ball) -> Ball:
        sign = np.copysign(1.0, x.high)
        return on_positive(x.scaled(sign)).scaled(sign)

    return function


@_odd
def sinh(x: Ball) -> Ball:
    value, less_one = _exp_and_expm1(x)
    return (less_one + less_one / value).scaled(0.5)


def cosh(x: Ball) -> Ball:
    value = exp(x.scaled(np.copysign(1.0, x.high)))
    return (value + _ONE / value).scaled(0.5)


@_odd
def tanh(x: Ball) -> Ball:
    less_one = expm1(x.scaled(2.0))
    return less_one / (less_one + _TWO)


def power(x: Ball, y: Ball) -> Ball:
    negative = x.high < 0
    whole = (y.low == 0) & (y.high == np.rint(y.high)) & (y.least > 0) & (y.most < 2.0**53)
    magnitude = exp(y * log(x.scaled(np.where(negative, -1.0, 1.0))))
    sign = np.where(negative & (y.high % 2 == 1), -1.0, 1.0)
    return magnitude.scaled(sign).provided(whole | ~negative)


def integer_power(x: Ball, n: Ball) -> Ball:
    if not 0 < abs(n.high) <= _LONGEST_CHAIN:
        return power(x, n)
    result = x
    for bit in f"{abs(int(n.high)):b}"[1:]:
        result = result * result * x if bit == "1" else result * result
    return result if n.high > 0 else _ONE / result


def logaddexp(x: Ball, y: Ball) -> Ball:
    first = x.high > y.high
    most, least = choose(first, x, y), choose(first, y, x)
    return most + log1p(exp(least - most))


def _times(constant: Fraction, of: OnBalls = lambda x: x) -> OnBalls:
    return lambda x: of(x) * Ball.around(constant)


deg2rad, rad2deg = _times(_PI / 180), _times(180 / _PI)
log2, log10 = _times(1 / _LN2, log), _times(1 / _LN10, log)
_from_base_two, _to_base_two = _times(_LN2), _times(1 / _LN2)


def exp2(x: Ball) -> Ball:
    return exp(_from_base_two(x))


def logaddexp2(x: Ball, y: Ball) -> Ball:
    return _to_base_two(logaddexp(_from_base_two(x), _from_base_two(y)))


def hypot(x: Ball, y: Ball) -> Ball:
    return (x * x + y * y).sqrt()


def arccosh(x: Ball) -> Ball:
    return log1p(x - _ONE + ((x - _ONE) * (x + _ONE)).sqrt()).provided(x.high > 0)


arcsinh = _odd(lambda x: log1p(x + x * x / (_ONE + (_ONE + x * x).sqrt())))
arctanh = _odd(lambda x: log1p(x.scaled(2.0) / (_ONE - x)).scaled(0.5))
cbrt = _odd(lambda x: exp(log(x) * Ball.around(Fraction(1, 3))))
