"""`precision-lab lesson`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from precision_lab.display import terminal
from precision_lab.display.progress import progress


def command(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Leave it out to list the lessons.")
    ] = None,
    arithmetic: Annotated[
        str | None, Option(metavar="SPEC", help="As half or es1061. Each lesson has a default.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Write a .html page or a .ipynb notebook. May be repeated."),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a file that exists.")] = False,
    json: Annotated[bool, Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """List the lessons, or run one: a question, an experiment, the reason, and exercises."""
    if name is None:
        if arithmetic or output:
            raise ValueError("name a lesson, as in 'lesson floats'; 'lesson' alone lists them")
        _list_lessons(json)
        return

    from precision_lab.classroom.lessons import lesson, writer

    paths = dict.fromkeys(output or ())
    for path in paths:
        writer(path, overwrite)  # refuse before the run, and before any file is written
    with progress("running the experiments") as show:
        result = lesson(name, arithmetic, progress=show)
    for path in paths:
        result.save(path, overwrite=overwrite)
    if json:
        terminal.print_json(result.to_dict())
    elif not paths:
        print(result)
    else:
        if result.obstacle:
            terminal.print_text(result.obstacle)
        for path in paths:
            terminal.print_text(f"Wrote {path}")


def _list_lessons(json: bool) -> None:
    from studies.classroom.lessons import NAMES, source

    sources = [source(name) for name in NAMES]
    if json:
        keys = ("name", "title", "question", "arithmetic")
        terminal.print_json({"rows": [{key: getattr(s, key) for key in keys} for s in sources]})
        return
    rows = [(number, s.name, s.title, s.arithmetic) for number, s in enumerate(sources, 1)]
    terminal.print_table(("", "name", "subject", "arithmetic"), rows, left=(1, 2, 3))
    terminal.print_text()
    terminal.print_text("Run one with: precision-lab lesson NAME [--arithmetic SPEC]")
