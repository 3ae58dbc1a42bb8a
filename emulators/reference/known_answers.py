"""A few results that the processor and gmpy2 must get right before they are trusted.

A requirement guards an install, but not a later downgrade or another machine of a cluster.
"""

import math
import sys
from fractions import Fraction
from functools import cache

import gmpy2

_BITS = 300


class UnsoundPlatform(ImportError):
    """The processor or a library gives wrong answers here, which is as if it were missing."""


@cache
def check_platform() -> None:
    """Raises UnsoundPlatform, each time, until it has once found nothing wrong."""
    one, least = float("1"), sys.float_info.min  # not constants, which Python would fold
    if least / 4 * 4 != least or (one + 2.0**-54, one - 2.0**-54) != (1, 1):
        raise UnsoundPlatform(
            "the processor is set to flush tiny numbers to zero or not to round to nearest, as a "
            "library built with -ffast-math can leave it: run without that library"
        )
    try:
        wrong = _wrong_in_gmpy2()
    except (AttributeError, TypeError) as error:
        wrong = f"a known case ({error})"
    if wrong:
        raise UnsoundPlatform(
            f"gmpy2 {gmpy2.version()} gives a wrong result for {wrong}: "
            "upgrade it with pip install --upgrade 'gmpy2>=2.3.2'"
        )


def _wrong_in_gmpy2() -> str | None:
    """Each true value lies between 1 and 2, and is known from integers far beyond the last bit."""
    unit, scale = Fraction(1, 2 ** (_BITS - 1)), 2 ** (2 * _BITS)
    x, tiny = 1 + unit, unit / 8
    series = sum(Fraction(scale // (math.factorial(k) << k), scale) for k in range(_BITS // 3))
    cases = {
        "add": ((1, tiny), 1 + tiny),
        "sub": ((x, tiny), x - tiny),
        "mul": ((x, x), x * x),
        "div": ((4, 3), Fraction(4, 3)),
        "fma": ((x, x, tiny), x * x + tiny),
        "sqrt": ((2,), Fraction(math.isqrt(2 * scale**2), scale)),
        "exp": ((Fraction(1, 2),), series),
    }
    for mode, whole in ((gmpy2.RoundDown, math.floor), (gmpy2.RoundUp, math.ceil)):
        context = gmpy2.context(precision=_BITS, round=mode)
        for name, (operands, true) in cases.items():
            result = getattr(context, name)(*(gmpy2.mpfr(v, _BITS, context) for v in operands))
            if Fraction(*map(int, result.as_integer_ratio())) != whole(true / unit) * unit:
                return f"{name} at {_BITS} bits"
    return None
