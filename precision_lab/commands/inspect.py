"""`precision-lab inspect`."""

from typing import Annotated

from typer import Argument, Option

from precision_lab.commands._signed import CONTEXT_SETTINGS as CONTEXT_SETTINGS, only_argument
from precision_lab.display import terminal


def command(
    number: Annotated[
        list[str], Argument(metavar="NUMBER", help="As 0.1, -1/3, 1e-8, 0x1.8p3, inf or nan.")
    ],
    arithmetic: Annotated[
        str, Option(metavar="SPECS", help="One or several, as half,es1061.")
    ] = "double",
    json: Annotated[bool, Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """Show how a number is stored: its fields, exact value, neighbours and error."""
    from emulators import split_specs
    from precision_lab.classroom.inspecting import inspect

    inspections = inspect(only_argument(number, "number"), split_specs(arithmetic))
    print(terminal.to_json(inspections.to_dict()) if json else inspections)
