"""Labelled lines under headings, laid out for a terminal or for Jupyter from the same content."""

import re
from abc import ABC, abstractmethod
from html import escape
from typing import Any, NamedTuple

from emulators.reference.exact import Exact
from precision_lab.display.terminal import wrapped
from studies.classroom.grid import Cut
from studies.classroom.numerals import MORE, in_full
from studies.files.spelling import spelled

WIDTH = 92
LONGEST_DIGITS = 64

# Jupyter knows nothing of our style sheet, and its themes may be dark.
_CELL = "text-align:left;vertical-align:top;padding:.1em .8em .1em 0;border:0;background:none;"
_LABEL = _CELL + "width:5.6em;white-space:nowrap;opacity:.7;font-weight:normal"
_PROSE = _CELL + "white-space:normal;overflow-wrap:anywhere"
_FIGURES = _CELL + "white-space:pre-wrap;word-break:break-all;font-family:ui-monospace,monospace"
_DROPPED = re.compile(r"\|[0-9A-F]*…?")


class Line(NamedTuple):
    label: str
    text: str
    figures: bool = False  # digits, whose spacing must be kept


class Part(NamedTuple):
    """A heading, and the lines under it."""

    heading: str
    lines: list[Line]


class Listing(ABC):
    """A result that prints as labelled lines, and shows as a table in Jupyter."""

    @abstractmethod
    def parts(self) -> list[Part]:
        """The headings and lines that are shown."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. Exact values are strings, which `Fraction` reads back."""

    def __repr__(self) -> str:
        return spelled("\n\n".join(map(_as_text, self.parts())))

    def _repr_html_(self) -> str:
        return f'<div class="listing">{"".join(map(_as_html, self.parts()))}</div>'


def _as_text(part: Part) -> str:
    written = [wrapped(part.heading, WIDTH)]
    width = max([8, *(len(line.label) for line in part.lines)])
    for label, text, figures in part.lines:
        start = f"   {label:{width}}  "
        written.append(start + text if figures else wrapped(text, WIDTH, start))
    return "\n".join(written)


def _as_html(part: Part) -> str:
    rows = []
    for label, text, figures in part.lines:
        shown = escape(text)
        if figures:
            shown = _DROPPED.sub(r'<span style="color:#d55e00">\g<0></span>', shown)
        rows.append(
            f'<tr style="background:none"><th scope="row" style="{_LABEL}">{escape(label)}</th>'
            f'<td style="{_FIGURES if figures else _PROSE}">{shown}</td></tr>'
        )
    table = f'<table style="margin:0;table-layout:auto">{"".join(rows)}</table>' if rows else ""
    return f'<p style="margin:.7em 0 .2em"><b>{escape(part.heading)}</b></p>{table}'


def shortened(digits: str, longest: int = LONGEST_DIGITS) -> str:
    """Both ends of a long run of digits."""
    end = longest * 3 // 8
    return digits if len(digits) <= longest else digits[:end] + MORE + digits[-end:]


def written(cut: Cut) -> str:
    """Like 1.0110|011… × 2^-4."""
    dropped = f"|{cut.dropped}" if cut.dropped else ""
    return f"{'-' * cut.negative}{shortened(cut.kept)}{dropped} × {cut.radix}^{cut.exponent}"


def exact_text(value: Exact | None) -> str | None:
    return None if value is None else in_full(value)
