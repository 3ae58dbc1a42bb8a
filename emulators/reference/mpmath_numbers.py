"""mpmath's constants on the way in, and its numbers on the way out, apart from `mp.prec`."""

from fractions import Fraction
from typing import Any

GUARD_BITS = 8


def is_constant(value: Any) -> bool:
    """Whether this is `mpmath.pi` or its like, whose digits have no end. `mpmath.eps` is not."""
    is_lazy = type(value).__name__ == "constant" and hasattr(value, "func")
    return is_lazy and value.func(2, "f") != value.func(2, "c")


def enclosure(constant: Any, bits: int) -> tuple[Fraction, Fraction]:
    """Bounds that agree to so many bits."""
    if "/" in constant.name and not constant.name.strip("+-/0123456789"):  # mpmath.fraction
        return (value := Fraction(constant.name)), value
    negative, significand, exponent, length = constant.func(bits + GUARD_BITS, "n")
    middle = int(-significand if negative else significand) * Fraction(2) ** exponent
    margin = Fraction(2) ** (exponent + length - bits)
    return middle - margin, middle + margin


def multiple(constant: Any, factor: int) -> Any:
    """A constant that is this one times ± a power of two, such as 2π or −π."""
    import mpmath

    def digits(bits: int, rounding: str) -> Any:
        exactly = mpmath.libmp.from_int(factor)
        return mpmath.libmp.mpf_mul(constant.func(bits, rounding), exactly)

    return type(constant)(digits, f"{factor} times {constant.name}")


def constant_named(name: str) -> Any:
    """The constant that has this `name`."""
    import mpmath

    named = (value for value in vars(mpmath).values() if is_constant(value) and value.name == name)
    return next(named, None) or mpmath.fraction(*Fraction(name).as_integer_ratio())


def to_mpf(value: Fraction | float) -> Any:
    """Exactly. Raises ValueError for a number that has no end in binary."""
    import mpmath  # only now, as it takes a tenth of a second

    if isinstance(value, float):
        return mpmath.mp.make_mpf(mpmath.libmp.from_float(value))
    if value.denominator.bit_count() > 1:
        raise ValueError(
            "an mpf is binary, and cannot hold this number exactly: round it first, as with "
            "astype('binary:p=200'), or take exact()"
        )
    exponent = 1 - value.denominator.bit_length()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(value.numerator, exponent))


def to_mpc(real: Any, imag: Any) -> Any:
    """Of two mpfs, with every bit."""
    import mpmath

    return mpmath.mp.make_mpc((real._mpf_, imag._mpf_))
