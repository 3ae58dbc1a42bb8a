"""The cell magic `%%precision`."""

import ast
import dis
import linecache
from collections.abc import Iterator
from types import CodeType
from typing import Any

from precision_lab.emulation.entrances import entrance_to
from studies.emulation.code.rewriting import bound, rewritten
from studies.emulation.code.sources import compiled

_USAGE = "write %%precision and an arithmetic, as in %%precision half [--constants double]"


def run_cell(shell: Any, line: str, cell: str) -> Any:
    """Runs it on copies of the notebook's variables, and hands back those that it binds."""
    from IPython.core.error import UsageError

    spec, _, constants = line.partition("--constants")
    if not spec.strip():
        raise UsageError(_USAGE)
    try:
        entrance = entrance_to(spec.strip().strip("\"'"), constants.strip(" =") or "written")
    except ValueError as error:
        raise UsageError(str(error)) from None
    world, text = entrance.world, shell.transform_cell(cell)
    file = shell.compile.cache(text, shell.execution_count)
    tree = ast.parse(text, file)
    tree = rewritten(tree, linecache.getlines(file) if world.written else None)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    statements = bound(compiled(tree, file), world)
    variables = world.twins.namespace_for(shell.user_ns).globals
    value = None
    with entrance:
        try:
            exec(statements, variables)
            if isinstance(last, ast.Expr):
                value = eval(
                    bound(compiled(ast.Expression(last.value), file, "eval"), world), variables
                )
        finally:
            names = set(_bound_names(statements, "STORE_NAME")) & variables.keys()
            value, changed = entrance.results()((value, {name: variables[name] for name in names}))
            shell.user_ns.update(changed)
    return None if text.rstrip().endswith(";") else value


def _bound_names(code: CodeType, *ways: str) -> Iterator[str]:
    steps = dis.get_instructions(code)
    yield from (step.argval for step in steps if step.opname in ("STORE_GLOBAL", *ways))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bound_names(constant)
