"""A lesson as text, as HTML and as JSON."""

import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from precision_lab.classroom.charts import Chart
from precision_lab.classroom.lesson_runner import Block
from precision_lab.classroom.listing import WIDTH, Listing
from precision_lab.display.pages import picture, render_page
from precision_lab.display.terminal import wrapped

if TYPE_CHECKING:
    from precision_lab.classroom.lessons import Lesson


@dataclass
class Exercise:
    task: list[Block] = field(default_factory=list)
    answer: list[Block] = field(default_factory=list)


def divided(lesson: "Lesson") -> tuple[list[Block], list[Exercise]]:
    """The blocks from the question to the exercises' heading, and the exercises."""
    body = [Block("heading", "Question"), Block("text", lesson.question)]
    if lesson.obstacle:
        body.insert(0, Block("text", lesson.obstacle))
    exercises: list[Exercise] = []
    current = body
    for block in lesson.blocks:
        if block.kind == "exercise":
            exercises.append(Exercise())
            current = exercises[-1].task
        elif block.kind == "answer":
            current = exercises[-1].answer
        else:
            current.append(block)
    return body, exercises


def numbered(number: int, blocks: list[Block]) -> list[Block]:
    """The blocks of an exercise or an answer, with its number before them."""
    first, *others = blocks
    if first.kind != "text":
        return [Block("text", f"({number})"), *blocks]
    return [Block("text", f"({number}) {first.text}"), *others]


def output(block: Block) -> str:
    """What a cell shows as text: its printing, and then its value."""
    return (block.printed + ("" if block.value is None else repr(block.value))).rstrip()


def text(lesson: "Lesson") -> str:
    """The answers come last, so that they are not read by accident."""
    blocks, exercises = divided(lesson)
    for number, exercise in enumerate(exercises, 1):
        blocks += numbered(number, exercise.task)
    blocks.append(Block("heading", "Answers"))
    for number, exercise in enumerate(exercises, 1):
        blocks += numbered(number, exercise.answer)
    return "\n\n".join([f"{lesson.title}\n{'═' * len(lesson.title)}", *_paragraphs(blocks)])


def _paragraphs(blocks: Iterable[Block]) -> Iterator[str]:
    width = min(shutil.get_terminal_size((WIDTH, 24)).columns, WIDTH)
    for block in blocks:
        if block.kind == "heading":
            yield f"{block.text}\n{'─' * len(block.text)}"
        elif block.kind == "text":
            yield wrapped(block.text, width)
        else:
            yield "\n".join(f"  │ {line}".rstrip() for line in block.text.splitlines())
            if shown := output(block):
                yield textwrap.indent(shown, "    ")


def page(lesson: "Lesson") -> str:
    """A whole HTML page."""
    return _rendered("lesson.html", lesson)


def fragment(lesson: "Lesson") -> str:
    """The HTML for a cell of Jupyter."""
    return f"<h1>{escape(lesson.title)}</h1>{_rendered('lesson_body.html', lesson)}"


def _rendered(template: str, lesson: "Lesson") -> str:
    body, exercises = divided(lesson)
    parts = {"body": body, "exercises": exercises, "prose": _prose, "shown": _shown}
    return render_page("precision_lab.classroom", template, title=lesson.title, **parts)


def _prose(paragraph: str) -> Markup:
    html = re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(paragraph)))
    # A browser would break 1.7e-8 at its hyphen.
    return Markup(re.sub(r"-?[\d.]+e-\d+", r'<span style="white-space:nowrap">\g<0></span>', html))


def _shown(value: Any) -> Markup:
    if isinstance(value, Chart):
        return Markup("<figure>{}</figure>").format(picture(value.figure, value.description))
    if hasattr(value, "_repr_html_"):
        return Markup('<div class="result">{}</div>').format(Markup(value._repr_html_()))
    return Markup('<pre class="result">{}</pre>').format(repr(value))


def as_json(lesson: "Lesson") -> dict[str, Any]:
    body, exercises = divided(lesson)
    return {
        "name": lesson.name,
        "title": lesson.title,
        "question": lesson.question,
        "arithmetic": str(lesson.arithmetic),
        "obstacle": lesson.obstacle,
        "blocks": _records(body),
        "exercises": [{"task": _records(e.task), "answer": _records(e.answer)} for e in exercises],
    }


def _records(blocks: list[Block]) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = [{"kind": block.kind, "text": block.text} for block in blocks]
    for entry, block in zip(entries, blocks, strict=True):
        if block.kind == "cell":
            entry["output"] = output(block)
        if isinstance(block.value, Listing):
            entry["value"] = block.value.to_dict()
    return entries
