"""Progress of long work, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from precision_lab.display.terminal import plain

SECONDS_BETWEEN_LINES = 5

Update = Callable[..., None]


def progress(description: str, total: int | None = None) -> AbstractContextManager[Update]:
    """A bar on standard error. Yields `update(completed=None, description=None)`.

    It shows the time left if there is a total. Where standard error is not a terminal, a plain
    line now and then takes its place.
    """
    return (bar if sys.stderr.isatty() else log_lines)(description, total)


@contextmanager
def bar(description: str, total: int | None) -> Iterator[Update]:
    """`progress` on a terminal."""
    from rich import progress  # not at the top, so that --help answers at once
    from rich.console import Console

    columns: list[progress.ProgressColumn] = [
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
    ]
    if total is None:
        columns.append(progress.TimeElapsedColumn())
    else:
        columns += [progress.MofNCompleteColumn(), progress.TimeRemainingColumn()]
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(plain(description), total=total)

        def update(completed: float | None = None, description: str | None = None) -> None:
            bar.update(task, completed=completed, description=description and plain(description))

        yield update


@contextmanager
def log_lines(description: str, total: int | None) -> Iterator[Update]:
    """`progress` in a file or a pipe."""
    started = shown = time.monotonic()
    done, label = 0.0, description

    def update(completed: float | None = None, description: str | None = None) -> None:
        nonlocal shown, done, label
        done, label = done if completed is None else completed, description or label
        now = time.monotonic()
        if now - shown < SECONDS_BETWEEN_LINES:
            return
        shown, line = now, plain(label)
        if total and done:
            line += f": {done:.0f}/{total}, about {(now - started) * (total / done - 1):.0f} s left"
        print(line, file=sys.stderr, flush=True)

    yield update
