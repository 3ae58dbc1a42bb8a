"""One module for each subcommand, named after it, with a function `command`.

A command reports bad input by raising ValueError or OSError. Its module imports NumPy and our
other packages only inside functions, so that `--help` answers at once. It may give Typer's
`context_settings` as CONTEXT_SETTINGS.
"""

from typing import Annotated

from typer import Option

PROGRAM = "precision-lab"
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Of files that are not in Unicode, as cp1251 or gbk.")
]
