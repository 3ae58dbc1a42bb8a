"""The result of a linear program, as tables and as JSON."""

from collections.abc import Sequence
from typing import Any

from precision_lab.display.terminal import print_table, print_text
from precision_lab.karmarkar.run_output import cell, print_audits, run_summary
from studies.lp import LPResult, Status
from studies.lp.printed_fractions import Values

HEADINGS = {
    "objective": "embedded",
    "residual": "‖Ax‖",
    "passes": "passes",
    "primal_residual": "primal",
    "dual_residual": "dual",
    "gap": "gap",
}


def print_lp(result: LPResult, with_values: bool) -> None:
    program, run = result.program, result.run
    (m, n), (rows, columns) = program.shape, run.problem.shape
    print_text(
        f"{run.settings.method} in {run.arithmetic}, {program.name}: {m} rows and {n} columns, "
        f"embedded as {rows}×{columns}"
    )
    print_text()
    table = [
        [row["iteration"], f"{row['lp_objective'] or 0:.12g}", *(cell(row[k]) for k in HEADINGS)]
        for row in run.trace.rows()
    ]
    print_table(["k", "objective", *HEADINGS.values()], table, left=())
    if run.audit:
        print_text()
        print_audits(run.audit)
    if with_values:
        _print_values(result)
    print_text()
    print_text(f"Status: {result.status}. {result.message}")
    if result.fun is not None:
        print(f"Objective: {result.fun}")
        print_text(
            f"Best point: iteration {result.iteration} of {run.iterations}, with primal residual "
            f"{cell(result.primal_residual)}, dual residual {cell(result.dual_residual)} and gap "
            f"{cell(result.gap)}."
        )


def lp_summary(result: LPResult) -> dict[str, Any]:
    """Numbers are the nearest doubles. Those under "digits" are strings, with every digit."""
    program, run = result.program, result.run
    vectors = _named_vectors(result)
    return {
        "problem": program.name,
        "rows": program.shape[0],
        "columns": program.shape[1],
        "method": run.settings.method,
        "arithmetic": str(run.arithmetic),
        "status": result.status,
        "message": result.message,
        "objective": result.fun,
        "primal_residual": result.primal_residual,
        "dual_residual": result.dual_residual,
        "gap": result.gap,
        "tolerance": result.tolerance,
        "iterations": run.iterations,
        "best_iteration": result.iteration,
        **vectors,
        "digits": {"objective": None if result.fun is None else str(result.fun)}
        | {
            key: vector and {name: str(value) for name, value in vector.items()}
            for key, vector in vectors.items()
        },
        "run": run_summary(run),
        "trace": run.trace.rows(),
    }


def _named_vectors(result: LPResult) -> dict[str, dict[str, Any] | None]:
    def named(names: Sequence[str], values: Values | None) -> dict[str, Any] | None:
        return None if values is None else dict(zip(names, values, strict=True))

    rows, columns = result.program.row_names, result.program.column_names
    proved = rows if result.status is Status.INFEASIBLE else columns
    return {
        "x": named(columns, result.x),
        "reduced_costs": named(columns, result.reduced_costs),
        "activities": named(rows, result.activities),
        "y": named(rows, result.y),
        "certificate": named(proved, result.certificate),
    }


def _print_values(result: LPResult) -> None:
    by_column = {"value": result.x, "reduced cost": result.reduced_costs}
    by_row = {"activity": result.activities, "dual value": result.y}
    if result.status is Status.INFEASIBLE:
        by_row["certificate"] = result.certificate
    else:
        by_column["ray"] = result.certificate
    for heading, names, vectors in (
        ("column", result.program.column_names, by_column),
        ("row", result.program.row_names, by_row),
    ):
        if shown := {title: vector for title, vector in vectors.items() if vector is not None}:
            print_text()
            print_table([heading, *shown], zip(names, *shown.values(), strict=True))
