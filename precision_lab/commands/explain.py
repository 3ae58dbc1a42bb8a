"""`precision-lab explain`."""

from typing import Annotated

from typer import Argument, Option

from precision_lab.commands._signed import CONTEXT_SETTINGS as CONTEXT_SETTINGS, only_argument
from precision_lab.display import terminal


def command(
    expression: Annotated[
        list[str],
        Argument(
            metavar="EXPRESSION",
            help='In quotes, as "(1e16 + 1) - 1e16" or "x = 1e-8; exp(x) - 1". It may use '
            "+ - * / ** sqrt fma abs exp expm1 log log1p sin cos.",
        ),
    ],
    arithmetic: Annotated[str, Option(metavar="SPEC", help="As half or es1061.")] = "double",
    json: Annotated[bool, Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """Follow an expression: each exact result, the digits dropped, and the error so far."""
    from precision_lab.classroom.explaining import explain

    explanation = explain(only_argument(expression, "expression"), arithmetic)
    print(terminal.to_json(explanation.to_dict()) if json else explanation)
