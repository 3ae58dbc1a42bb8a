"""A lesson as a Jupyter notebook, in version 4.5 of its format."""

import json
import re
from base64 import b64encode
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING, Any

from precision_lab.classroom.lesson_forms import divided, numbered
from precision_lab.classroom.lesson_runner import Block

if TYPE_CHECKING:
    from precision_lab.classroom.lessons import Lesson

Cell = dict[str, Any]

METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}


def notebook(lesson: "Lesson") -> str:
    """The text of the file, with an empty cell after each exercise and the answers last."""
    blocks, exercises = divided(lesson)
    advice = (
        f"Edit any cell and run it again. The text quotes the run in `{lesson.arithmetic}`, and "
        "does not follow your edits. For the text in another arithmetic, run "
        f'`pl.lesson("{lesson.name}", "bfloat16")`.'
    )
    blocks.insert(0, Block("text", advice))
    for number, exercise in enumerate(exercises, 1):
        blocks += [*numbered(number, exercise.task), Block("cell", "# Your turn.")]
    blocks.append(Block("heading", "Answers"))
    for number, exercise in enumerate(exercises, 1):
        blocks += numbered(number, exercise.answer)

    cells, runs = [_markdown(f"# {lesson.title}")], count(1)
    for block in blocks:
        if block.kind == "cell":
            cells.append(_code(block, next(runs)))
        else:
            cells.append(_markdown("## " * (block.kind == "heading") + _literal(block.text)))
    cells = [{"id": f"cell-{i}", "metadata": {}, **cell} for i, cell in enumerate(cells)]
    whole = {"cells": cells, "metadata": METADATA, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


def _literal(paragraph: str) -> str:
    """Outside `code`, nothing in a lesson's text is meant as Markdown."""
    pieces = paragraph.split("`")
    pieces[::2] = [re.sub(r"[*_<\[\\]", r"\\\g<0>", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def _markdown(text: str) -> Cell:
    return {"cell_type": "markdown", "source": text}


def _code(block: Block, run: int) -> Cell:
    outputs = list(_outputs(block, run))
    return {"cell_type": "code", "source": block.text, "execution_count": run, "outputs": outputs}


def _outputs(block: Block, run: int) -> Iterator[dict[str, Any]]:
    if block.printed:
        yield {"output_type": "stream", "name": "stdout", "text": block.printed}
    if block.value is not None:
        data = {"text/plain": repr(block.value)}
        if hasattr(block.value, "_repr_png_"):
            data["image/png"] = b64encode(block.value._repr_png_()).decode()
        if hasattr(block.value, "_repr_html_"):
            data["text/html"] = block.value._repr_html_()
        result = {"output_type": "execute_result", "execution_count": run}
        yield result | {"data": data, "metadata": {}}
