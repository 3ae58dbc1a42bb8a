"""One module for each subcommand, named after it, with a function `command`.

A command reports bad input by raising ValueError or OSError. Its module imports NumPy and our
other packages only inside functions, so that `--help` answers at once. It may give Typer's
`context_settings` as CONTEXT_SETTINGS.
"""

PROGRAM = "precision-lab"
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
