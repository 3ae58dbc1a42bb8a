"""`precision-lab blame`."""

from typing import Annotated

from typer import Option

from precision_lab.commands._programs import (
    Bits,
    Constants,
    Inputs,
    Json,
    Seconds,
    Target,
    measuring,
    program_of,
)
from precision_lab.commands._signed import CONTEXT_SETTINGS as CONTEXT_SETTINGS
from precision_lab.display import terminal


def command(
    target: Target,
    inputs: Inputs = None,
    arithmetic: Annotated[str, Option(metavar="SPEC", help="As half or es1061.")] = "double",
    constants: Constants = None,
    bits: Bits = 65_536,
    seconds: Seconds = 20.0,
    json: Json = False,
) -> None:
    """Rank the lines of a script or a function by the digits that each costs its results."""
    import emulators
    from precision_lab import diagnosis
    from precision_lab.diagnosis import records
    from studies.diagnosis.printing import Printing
    from studies.emulation.running.scripts import Script
    from studies.truth import Budget

    chosen, _ = emulators.arithmetic(arithmetic), Budget(bits, seconds)
    program, given, constants = program_of(target, inputs or [], constants)
    program = Printing(program) if isinstance(program, Script) else program
    with measuring():
        try:
            found = diagnosis.blame(
                program, *given, arithmetic=chosen, bits=bits, seconds=seconds, constants=constants
            )
        except ValueError:
            if isinstance(program, Printing):
                program.require_numbers()
            raise
    print(terminal.to_json(records.of_blame(found)) if json else found)
