"""Symbols spelt out, for a stream whose encoding lacks them."""

import codecs
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀᵏˣʸ"
_SPELT = str.maketrans(
    {"‖": "||", "≤": "<=", "≥": ">=", "≲": "<~", "≈": "~=", "±": "+/-", "√": "sqrt ", "∞": "inf"}
    | {"ε": "eps", "Σ": "sum", "§": "section ", "⌊": "floor(", "⌋": ")", "ᵢ": "_i", "ⱼ": "_j"}
    | {"ₖ": "_k", "\u0303": "~", "\u0302": "^", "\u0304": "_bar"}
    | dict(zip("×·÷−–─═│┤└′“”‘’", "x*/---=|++'\"\"''", strict=True))
)
_for_a_file = ContextVar("for_a_file", default=False)


def spelled(text: str) -> str:
    """The text as standard output can take it, which on Windows may be in cp1252."""
    encoding = getattr(sys.stdout, "encoding", None)
    if not encoding or _for_a_file.get():
        return text
    return text.encode(encoding, __name__).decode(encoding)


@contextmanager
def for_a_file() -> Iterator[None]:
    """Nothing is spelt out within this, so that a file is the same wherever the output goes."""
    token = _for_a_file.set(True)
    try:
        yield
    finally:
        _for_a_file.reset(token)


def spell_out(error: UnicodeError) -> tuple[str, int]:
    """An error handler for `codecs`."""
    assert isinstance(error, UnicodeEncodeError)
    # A power is spelt whole, though cp1252 has the last sign of ⁻¹.
    power = re.compile(f"[{_RAISED}]+").match(error.object, error.start)
    text = f"^{power[0]}" if power else error.object[error.start]
    text = unicodedata.normalize("NFKC", text.translate(_SPELT)).translate(_SPELT)
    return "".join(map(_in_ascii, text)), power.end() if power else error.start + 1


def _in_ascii(character: str) -> str:
    """Nothing is lost: a letter of the user's own alphabet is given by its number."""
    greek = re.fullmatch(r"GREEK SMALL LETTER (\w+)", unicodedata.name(character, ""))
    return greek[1].lower() if greek else character.encode("ascii", "backslashreplace").decode()


codecs.register_error(__name__, spell_out)
