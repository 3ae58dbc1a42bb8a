"""`lesson`: a question, a live experiment, its explanation, and exercises with answers."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from emulators import Arithmetic, ArithmeticTrap, FloatArithmetic
from precision_lab.classroom import lesson_forms, lesson_runner, notebook
from precision_lab.classroom.lesson_runner import Block
from precision_lab.display.saving import replacing
from studies.classroom import lessons
from studies.classroom.grid import floating
from studies.files.spelling import for_a_file, spelled


@dataclass(frozen=True, repr=False, eq=False)
class Lesson:
    """One run of a lesson. It prints as text, and shows as a page in Jupyter."""

    name: str
    title: str
    question: str
    arithmetic: FloatArithmetic  # the one that it ran in
    obstacle: str | None  # why that is not the one that was asked for
    blocks: tuple[Block, ...]
    variables: dict[str, Any]  # what its cells computed

    @for_a_file()
    def to_html(self) -> str:
        """A page that needs no other file and no network."""
        return lesson_forms.page(self)

    @for_a_file()
    def to_notebook(self) -> str:
        """The text of a Jupyter notebook, with this run's outputs."""
        return notebook.notebook(self)

    @for_a_file()
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return lesson_forms.as_json(self)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write a .html page or a .ipynb notebook."""
        write = writer(Path(path), overwrite)
        with replacing(Path(path)) as file:
            file.write(write(self))

    def __repr__(self) -> str:
        return spelled(lesson_forms.text(self))

    @for_a_file()
    def _repr_html_(self) -> str:
        return lesson_forms.fragment(self)


def writer(path: Path, overwrite: bool) -> Callable[[Lesson], str]:
    """What makes the text of this file. A student may have edited one that is there already."""
    writers = {".html": Lesson.to_html, ".htm": Lesson.to_html, ".ipynb": Lesson.to_notebook}
    if path.suffix.lower() not in writers:
        raise ValueError(f"cannot tell what to write to {path}: end its name in .html or .ipynb")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} to write {path.name} in")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists: choose another name, or ask to overwrite it")
    return writers[path.suffix.lower()]


def lesson_names() -> list[str]:
    """The lessons, in the order of a course."""
    return list(lessons.NAMES)


def lesson(
    name: str,
    arithmetic: str | Arithmetic | None = None,
    *,
    progress: Callable[[int], object] | None = None,
) -> Lesson:
    """Run a lesson, in its own arithmetic or in the one given.

    Where that one cannot show the effect, the lesson says why and runs in its own.
    progress: called with the number of cells that have run.
    """
    source = lessons.source(name)
    chosen = floating(source.arithmetic if arithmetic is None else arithmetic)
    reason = lesson_runner.obstacle(source, chosen)
    if not reason:
        try:
            return _run(source, chosen, None, progress)
        except ArithmeticTrap as trap:
            reason = f"The experiment stops there with an error: {trap.cause}."
    obstacle = (
        f"`{chosen}` cannot show this effect. {reason} "
        f"The lesson runs in `{source.arithmetic}` instead."
    )
    return _run(source, floating(source.arithmetic), obstacle, progress)


@for_a_file()
def _run(
    source: lessons.Source,
    arithmetic: FloatArithmetic,
    obstacle: str | None,
    progress: Callable[[int], object] | None,
) -> Lesson:
    variables: dict[str, Any] = {}
    tell = progress or (lambda cells: None)
    blocks = tuple(lesson_runner.run(source, arithmetic, variables, tell))
    del variables["__builtins__"]
    heading = source.name, source.title, source.question
    return Lesson(*heading, arithmetic, obstacle, blocks, variables)
