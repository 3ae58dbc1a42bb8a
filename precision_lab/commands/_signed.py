"""For commands whose argument may start with a minus sign, as -0.1 and -(1 + 2) do."""

import re

# Without -h, which would be found inside an expression such as -sqrt(h).
CONTEXT_SETTINGS = {"ignore_unknown_options": True, "help_option_names": ["--help"]}


def only_argument(arguments: list[str], what: str) -> str:
    """The one argument. Options that the command does not know arrive among these."""
    for argument in arguments:
        if re.fullmatch(r"(--[a-z][a-z-]*|-[a-z])(=.*)?", argument):
            raise ValueError(f"no such option: {argument:.40} (see --help)")
    if len(arguments) > 1:
        raise ValueError(f"expected one {what}, not {len(arguments)}: put it in quotes")
    return arguments[0]
