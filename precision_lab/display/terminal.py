"""What commands print: tables, sentences, JSON and progress. Users' text stays text."""

import codecs
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import Any

Rows = Iterable[Sequence[object] | None]

MISSING = "–"
MAX_LINE = 100


def allow_for_missing_symbols() -> None:
    """Where the output's encoding lacks a symbol such as ε₁, it is spelt out."""
    codecs.register_error(__name__, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=__name__)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    from studies.files.spelling import spell_out  # only now, as it loads NumPy

    return spell_out(error)


def plain(text: object) -> str:
    """The text with its control characters spelt out, so that a terminal obeys none of them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def scientific(value: Decimal | Fraction | float | None, digits: int = 2) -> str:
    """Like 3.1e-7, at any magnitude."""
    if value is None:
        return MISSING
    if isinstance(value, Fraction):
        from studies.exact.measurements import measurement

        value = measurement(value)
    number = value if isinstance(value, Decimal) else Decimal.from_float(value)
    if not number.is_finite():
        return str(float(number))
    return f"{number:.{digits - 1}e}".replace("e+", "e") if number else "0"


def print_text(text: str = "") -> None:
    """A paragraph, wrapped to the terminal."""
    width = min(shutil.get_terminal_size((MAX_LINE, 24)).columns, MAX_LINE)
    print(wrapped(text, width))


def wrapped(text: str, width: int = MAX_LINE, start: str = "") -> str:
    """A paragraph that hangs from `start`. A number such as 1e-8 is never broken."""
    wrapper = textwrap.TextWrapper(width, start, " " * len(start), break_long_words=False)
    wrapper.break_on_hyphens = False
    return wrapper.fill(plain(text))


def print_table(headers: Sequence[str], rows: Rows, *, left: Iterable[int] = (0,)) -> None:
    from studies.files.spelling import spelled

    head, *body = ([spelled(plain(cell)) for cell in row or ()] for row in (headers, *rows))
    print(format_table(head, body, left=left))


def format_table(headers: Sequence[str], rows: Rows, *, left: Iterable[int] = (0,)) -> str:
    """Columns are set right, but for those numbered in `left`. A row None is a blank line.

    No cell is cut or wrapped to fit the terminal, as that would lose digits.
    """
    from rich.cells import cell_len

    lines = [[plain(cell) for cell in row or ()] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip_longest(*lines, fillvalue="")]
    lines.insert(1, ["─" * width for width in widths])
    set_left, text = set(left), []
    for line in lines:
        cells = []
        for i, cell in enumerate(line):
            padding = " " * (widths[i] - cell_len(cell))
            cells.append(cell + padding if i in set_left else padding + cell)
        text.append("  ".join(cells).rstrip())
    return "\n".join(text)


def print_json(value: object) -> None:
    print(to_json(value))


def to_json(value: object) -> str:
    """Strict JSON. A number that a double cannot hold becomes a string, like "1.5e-600" or "inf".

    As a JSON number, most readers would turn it into 0 without a word.
    """
    return json.dumps(jsonable(value), allow_nan=False, indent=2)


def jsonable(value: Any) -> Any:
    """The value in plain dicts, lists, floats and strings, by the rule of `to_json`."""
    from studies.exact.measurements import fits_double, measurement

    if isinstance(value, Mapping):
        return {str(key): jsonable(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(entry) for entry in value]
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if isinstance(value, Fraction):
        value = measurement(value)
    if isinstance(value, Decimal):
        if value.is_finite() and not fits_double(value):
            return scientific(value, 17)
        value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value
