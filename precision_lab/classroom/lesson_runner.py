"""Runs a lesson's cells, as Jupyter would, and words its text from their results."""

import ast
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from io import StringIO
from typing import Any

from jinja2 import Environment, StrictUndefined

from emulators import FloatArithmetic
from studies.classroom.lessons import Source, template_context
from studies.emulation.code.sources import keep_text

_TEMPLATES = Environment(undefined=StrictUndefined, trim_blocks=True)
_TEMPLATES.filters.update(template_context.FILTERS)


@dataclass(frozen=True)
class Block:
    """One piece of a lesson that has run."""

    kind: str  # heading, text, cell, exercise or answer
    text: str  # a cell's code
    printed: str = ""
    value: Any = None  # of a cell's last line


def obstacle(source: Source, arithmetic: FloatArithmetic) -> str:
    """Why the lesson cannot run in this arithmetic. Empty if it can."""
    reasons = (
        _filled(text, template_context.facts(arithmetic))
        for kind, text in source.pieces
        if kind == "obstacle"
    )
    return template_context.too_long(arithmetic) or " ".join(" ".join(reasons).split())


def run(
    source: Source,
    arithmetic: FloatArithmetic,
    variables: dict[str, Any],
    progress: Callable[[int], object],
) -> Iterator[Block]:
    """The lesson's blocks. The cells leave their results in `variables`.

    The only code that runs is the package's own, with a spec that has been parsed.
    """
    notes = template_context.facts(arithmetic)
    cells = 0
    for kind, text in source.pieces:
        known = notes | variables
        if kind == "cell":
            yield _run_cell(_filled(text, known), variables, source.name)
            progress(cells := cells + 1)
        elif kind == "notes":
            exec(compile(text, f"<notes of lesson {source.name}>", "exec"), known)
            notes = {name: value for name, value in known.items() if name not in variables}
        elif kind == "text":
            paragraphs = (" ".join(lines.split()) for lines in _filled(text, known).split("\n\n"))
            yield from (Block("text", paragraph) for paragraph in paragraphs if paragraph)
        elif kind != "obstacle":
            yield Block(kind, text)


def _filled(template: str, known: dict[str, Any]) -> str:
    return _TEMPLATES.from_string(template).render(known)


def _run_cell(code: str, variables: dict[str, Any], lesson: str) -> Block:
    printed, where = StringIO(), f"<cell {zlib.crc32(code.encode()):x} of lesson {lesson}>"
    keep_text(where, code)
    variables["print"] = partial(print, file=printed)
    statements = ast.parse(code)
    last = statements.body.pop() if isinstance(statements.body[-1], ast.Expr) else None
    exec(compile(statements, where, "exec"), variables)
    value = None
    if isinstance(last, ast.Expr):
        value = eval(compile(ast.Expression(last.value), where, "eval"), variables)
    del variables["print"]
    return Block("cell", code, printed.getvalue(), value)
