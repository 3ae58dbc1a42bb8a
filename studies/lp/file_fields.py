"""The lines, fields and numbers of a linear program's file."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

MAX_EXPONENT = 1_000
MAX_NUMBER_LENGTH = 2_000

_CONTENT = re.compile(r"^(?!\*)[^\S\n]*+(?!\*\s)\S.*", re.MULTILINE)
_NUMBER = re.compile(r"([+-]?(?:\d++\.?\d*+|\.\d++))(?:[de]([+-]?\d++))?", re.ASCII | re.IGNORECASE)
# Fields begin in columns 2, 5, 15, 25, 40 and 50, and only blanks lie between them.
_FIXED_FIELDS = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_WIDTH, _CARD_WIDTH = 61, 72
INFINITIES = ("inf", "infinity")
_INFINITE = 10**30


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments, each with its number."""
    number, position = 1, 0
    for match in _CONTENT.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.start()
        yield number, match.group().rstrip()


def fixed_fields(line: str) -> list[str]:
    """The fields that are filled, by their columns, so that a name may hold spaces."""
    match = _FIXED_FIELDS.fullmatch(line[:_CARD_WIDTH].ljust(_FIXED_WIDTH))
    return [field.strip() for field in match.groups() if field.strip()] if match else line.split()


@lru_cache(maxsize=4096)
def number(text: str) -> Fraction:
    """Exactly the decimal that is written."""
    if len(text) > MAX_NUMBER_LENGTH:
        raise ValueError(f"a number is longer than the limit of {MAX_NUMBER_LENGTH:,} characters")
    match = _NUMBER.fullmatch(text)
    if not match:
        raise ValueError(f"{quoted(text)} is not a finite number like 12, -.5 or 1.5E+3")
    exponent = int(match[2] or 0)
    if abs(exponent) > MAX_EXPONENT:
        raise ValueError(f"the exponent of {quoted(text)} is past the limit of ±{MAX_EXPONENT:,}")
    return Fraction(match[1]) * Fraction(10) ** exponent


def limit(text: str, side: int) -> Fraction | None:
    """A lower (`side` −1) or upper (+1) limit, or None if it is infinite, as 1e30 is by custom."""
    if text.lower().lstrip("+-") in INFINITIES:
        if text.startswith("-") != (side < 0):
            kind = "an upper" if side > 0 else "a lower"
            raise ValueError(f"{quoted(text)} cannot be {kind} limit")
        return None
    value = number(text)
    return None if side * value >= _INFINITE else value


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")


def not_linear(what: str) -> ValueError:
    """The refusal of something that only a relaxation can leave out."""
    return ValueError(
        f"{what} is not part of a linear program; ask for the relaxation with relax=True or --relax"
    )
