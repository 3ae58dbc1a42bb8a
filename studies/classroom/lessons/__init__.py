"""The lessons' sources: one template of Markdown each, in this folder.

A source starts with the lines `title:`, `arithmetic:` (its default) and `question:`. The rest is:

- `## Heading`, and `### Exercise` and `### Answer` under `## Exercises`;
- paragraphs, which are Jinja templates and may mark `code`;
- ```python cells, which the student sees, and which use only the public `precision_lab`;
- ```python notes, which work out what the text needs from the cells' results. They round nothing
  in the lesson's arithmetic, or a notebook would see other random bits than the text does;
- one ```obstacle template. If it gives any text, that is why this arithmetic cannot show the
  effect, and the lesson runs in its default.
"""

import re
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

from emulators.backends.spec import unknown

# In the order of a course.
NAMES = (
    "floats",
    "cancellation",
    "summation",
    "wobble",
    "rounding",
    "conditioning",
    "more-precision",
    "karmarkar",
)

_PIECE = re.compile(r"^```([a-z ]+)\n(.*?)\n```$|^(#{2,3}) ([^\n]+)$", re.MULTILINE | re.DOTALL)
_KINDS = {"python": "cell", "python notes": "notes", "obstacle": "obstacle"}


class Piece(NamedTuple):
    kind: str  # heading, exercise, answer, text, cell, notes or obstacle
    text: str


@dataclass(frozen=True)
class Source:
    """A lesson as it is written, before it has run."""

    name: str
    title: str
    arithmetic: str
    question: str
    pieces: tuple[Piece, ...]


def source(name: str) -> Source:
    """A lesson, by its name or by its number in the course."""
    key = str(name).strip().lower().replace("_", "-")
    key = {str(number): known for number, known in enumerate(NAMES, 1)}.get(key, key)
    if key not in NAMES:
        raise unknown("lesson", key, NAMES)
    head, body = (files(__name__) / f"{key}.md.jinja").read_text("utf-8").split("\n\n", 1)
    facts = dict(line.split(": ", 1) for line in head.splitlines())
    return Source(key, facts["title"], facts["arithmetic"], facts["question"], _pieces(body))


def _pieces(body: str) -> tuple[Piece, ...]:
    pieces, done = [], 0
    for match in _PIECE.finditer(body):
        fence, code, level, heading = match.groups()
        pieces.append(Piece("text", body[done : match.start()].strip()))
        if fence:
            pieces.append(Piece(_KINDS[fence], code))
        else:
            pieces.append(Piece("heading" if level == "##" else heading.lower(), heading))
        done = match.end()
    pieces.append(Piece("text", body[done:].strip()))
    return tuple(piece for piece in pieces if piece.text)
