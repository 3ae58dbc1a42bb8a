"""Exact rationals written out in digits. Nothing here passes through a double."""

import math
from collections.abc import Sequence
from fractions import Fraction

import gmpy2

from emulators.reference.exact import Exact, leading_place

MORE = "…"


def digits_from(value: Fraction, radix: int, top: int, count: int) -> tuple[str, Fraction]:
    """The `count` digits of |value| from the place radix^top down, and what lies below them.

    The rest is a fraction of the last of those places. The value has no digit above `top`.
    """
    shifted = abs(gmpy2.mpq(value)) * gmpy2.mpq(radix) ** (count - 1 - top)
    whole, rest = divmod(shifted.numerator, shifted.denominator)
    digits: str = whole.digits(radix)
    return digits.upper().zfill(count), Fraction(int(rest), int(shifted.denominator))


def tail(rest: Fraction, radix: int, count: int) -> str:
    """The first digits of a fraction in [0, 1), with … if more follow. Empty for zero."""
    digits, beyond = digits_from(rest, radix, -1, count)
    return digits + MORE if beyond else digits.rstrip("0")


def in_decimal(value: Exact, most: int = 40) -> str:
    """The exact decimal if it has at most `most` digits, and otherwise those digits and …"""
    if isinstance(value, float) and not (value and math.isfinite(value)):
        return str(value).removesuffix(".0")
    if not value:
        return "0"
    value = Fraction(value)
    top = leading_place(value, 10)
    digits, rest = digits_from(value, 10, top, most)
    return _laid_out(value < 0, digits if rest else digits.rstrip("0"), top, MORE if rest else "")


def in_full(value: Exact) -> str:
    """The value with nothing left out: a decimal if there is one, and otherwise a ratio."""
    if isinstance(value, float) and not (value and math.isfinite(value)):
        return in_decimal(value)
    numerator, denominator = map(gmpy2.mpz, value.as_integer_ratio())
    odd, twos = gmpy2.remove(denominator, 2)
    other, fives = gmpy2.remove(odd, 5)
    if other != 1:
        return f"{numerator}/{denominator}"
    return in_decimal(value, int(numerator.num_digits() + max(twos, fives)))


def rounded(value: Exact, digits: int = 2) -> str:
    """The value to a few significant digits, as a sentence would quote it."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if not value:
        return "0"
    value = Fraction(value)
    unit = Fraction(10) ** (leading_place(value, 10) - digits + 1)
    value = round(value / unit) * unit
    top = leading_place(value, 10)
    kept = digits_from(value, 10, top, digits)[0].rstrip("0")
    return _laid_out(value < 0, kept, top, "", longest=max(digits, 5))


def _laid_out(negative: bool, digits: str, top: int, more: str, longest: int = 21) -> str:
    sign = "-" * negative
    if -4 <= top < 0:
        return f"{sign}0.{'0' * (-top - 1)}{digits}{more}"
    if 0 <= top < (min(longest, len(digits) - 1) if more else longest):
        whole, part = digits[: top + 1].ljust(top + 1, "0"), digits[top + 1 :]
        return f"{sign}{whole}{'.' * bool(part)}{part}{more}"
    return f"{sign}{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}{more}e{top}"


def counted(count: int, noun: str) -> str:
    """Like "1 case" or "1,200 cases"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], most: int = 6) -> str:
    """Like "a, b and c", or past `most` of them "a, b and 7 more"."""
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
