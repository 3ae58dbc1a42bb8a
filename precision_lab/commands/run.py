"""`precision-lab run`."""

import sys
import warnings
from typing import Annotated, Any

from typer import Argument, Exit, Option

from precision_lab.commands import FAILED, PROGRAM
from precision_lab.commands._programs import users_errors
from precision_lab.display.terminal import plain


def command(
    script: Annotated[str, Argument(metavar="SCRIPT", help="A file of Python.")],
    arguments: Annotated[
        list[str] | None, Argument(metavar="[-- ARGUMENT...]", help="The script's own.")
    ] = None,
    arithmetic: Annotated[str, Option(metavar="SPEC", help="As half or binary:p=256.")] = "double",
    constants: Annotated[
        str, Option(metavar="written|double", help="Whether 0.1 is one tenth or that double.")
    ] = "written",
) -> None:
    """Run a script, unchanged, with every floating-point operation in one arithmetic."""
    from precision_lab.emulation.entrances import entrance_to
    from studies.emulation.running.scripts import Script

    entrance, program = entrance_to(arithmetic, constants.lower()), Script(script, arguments or ())
    entrance.world.on_note = lambda note: print(f"{PROGRAM}: note: {plain(note)}", file=sys.stderr)
    try:
        with users_errors(), entrance, warnings.catch_warnings():
            warnings.showwarning = _as_python_does
            program.run_in(entrance.world)
    except SystemExit as stop:
        if not isinstance(stop.code, int | None):
            print(stop.code, file=sys.stderr)
        raise Exit(stop.code or 0 if isinstance(stop.code, int | None) else FAILED) from None


def _as_python_does(*about: Any, **_: Any) -> None:
    sys.stderr.write(warnings.formatwarning(*about[:4]))
