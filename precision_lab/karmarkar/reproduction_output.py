"""The reproduction as tables and sentences, and as JSON."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from precision_lab.display.terminal import print_table, print_text, scientific
from precision_lab.karmarkar.run_output import (
    AUDIT_HEADINGS,
    CLAIMS,
    HEADINGS,
    audit_cells,
    cell,
    print_audits,
    ratio_text,
    run_summary,
)
from studies.karmarkar.paper_table import TABLE, Published
from studies.karmarkar.reproduction import Part, Reproduction, over_bound
from studies.karmarkar.solve import Run

CAVEAT = (
    "The paper's problems are not published. Ours are random problems of the same sizes, so the "
    "rows can agree in the size of the effect and not in their digits."
)
MEASURES = Published._fields[1:]


def print_reproduction(study: Reproduction) -> None:
    print_text(
        f"Karmarkar's method without (M) and with (MT) Puzanova's refinements, in "
        f"{study.arithmetic} (ε₁ = {scientific(study.arithmetic.eps1)}), seed {study.seed}. "
        "The paper's rows are from an ES-1061."
    )
    print_text()
    headers = ["size", "method", "from", "steps", *(HEADINGS[name] for name in MEASURES)]
    print_table([*headers, "‖Ax‖/bound", "stop"], _table_rows(study), left=(0, 1, 2, 10))
    print_text()
    print_text(CAVEAT)
    if effects := study.effects():
        print_text()
        print_text(
            f"M ends with ‖Ax‖ at {_span(e.m_over_bound for e in effects)} times its bound "
            f"2ε₁‖A‖‖x‖, and MT at {_span(e.mt_over_bound for e in effects)} times. "
            f"M's |cᵀx| is {_span(e.objective_ratio for e in effects)} times MT's."
        )
    if audits := study.audits():
        print_text()
        print_audits(audits)
    for extended in study.runs_of(Part.EXTENDED):
        print_text()
        _print_premises(study.pairs()[extended.problem.shape][0], extended)


def as_json(study: Reproduction) -> dict[str, Any]:
    return {
        "rows": [
            run_summary(run) | {"paper": _published(run)._asdict()}
            for run in study.runs_of(Part.TABLE)
        ],
        "arithmetic": str(study.arithmetic),
        "seed": study.seed,
        "complete": len(study.runs) == len(study.cases),
        "note": CAVEAT,
        "audit": {name: audit.summary() for name, audit in study.audits().items()},
        "further_runs": [
            {"purpose": case.part} | run_summary(run)
            for case, run in study.runs.items()
            if case.part is not Part.TABLE
        ],
    }


def _published(run: Run) -> Published:
    return TABLE[run.problem.shape][run.settings.method]


def _table_rows(study: Reproduction) -> Iterator[list[object] | None]:
    for number, run in enumerate(study.runs_of(Part.TABLE)):
        (m, n), method, measured = run.problem.shape, run.settings.method, run.trace.rows()[-1]
        if number and method == "M":
            yield None
        ours = [cell(measured[name]) for name in MEASURES]
        size = f"{m}×{n}" if method == "M" else ""
        yield [size, method, "ours", run.iterations, *ours, ratio_text(over_bound(run)), run.stop]
        iterations, *theirs = _published(run)
        yield ["", "", "paper", iterations, *map(scientific, theirs)]


def _span(ratios: Iterable[Decimal | None]) -> str:
    known = [ratio for ratio in ratios if ratio is not None]
    low, high = ratio_text(min(known, default=None)), ratio_text(max(known, default=None))
    return low if low == high else f"{low} to {high}"


def _print_premises(*runs: Run) -> None:
    m, n = runs[0].problem.shape
    print_text(f"The premises in M on {m}×{n}, with each way to accumulate:")
    print_text()
    rows = [
        [CLAIMS[name], run.arithmetic.accumulate, *audit_cells(run.audit[name])]
        for name in ("bound4", "bound8")
        for run in runs
    ]
    print_table(["claim", "accumulate", *AUDIT_HEADINGS], rows, left=(0, 1, 2))
