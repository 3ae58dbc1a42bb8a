"""What `sweep` prints when it ends."""

import shlex
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from precision_lab.display.terminal import MISSING, plain, print_table, print_text
from studies.sweeps.cases.record import Record
from studies.sweeps.results.definition import Definition
from studies.sweeps.results.fit import (
    MEASURES,
    TOO_THIN,
    Fits,
    any_too_thin,
    fit_slopes,
    left_out_by_reason,
    slopes_of,
)
from studies.sweeps.results.store import Store

EXAMPLES_SHOWN = 3
REASONS_SHOWN = 10


@dataclass(frozen=True)
class SweepSummary:
    file: str
    title: str
    computed: int
    others: int  # cases in the file that lie outside this grid
    stops: Counter[str]
    fits: Fits

    def as_json(self) -> dict[str, Any]:
        return {
            "slopes": slopes_of(self.fits),
            "fits": fits_as_json(self.fits),
            "title": self.title,
            "file": self.file,
            "cases": self.stops.total(),
            "computed": self.computed,
            "stops": self.stops,
        }


def sweep_summary(store: Store, grid: Definition, computed: int) -> SweepSummary:
    stops: Counter[str] = Counter()

    def counted() -> Iterator[Record]:
        for record in store.records(grid):
            stops[record.summary.stop] += 1
            yield record

    fits = fit_slopes(counted())
    others = store.count() - stops.total()
    return SweepSummary(store.name, grid.title, computed, others, stops, fits)


def fits_as_json(fits: Fits) -> dict[str, Any]:
    return {
        method: {name: fit.summary() for name, fit in row.items()} for method, row in fits.items()
    }


def print_sweep(summary: SweepSummary) -> None:
    if summary.title:
        print_text(summary.title)
    ends = ", ".join(f"{count:,} {stop}" for stop, count in summary.stops.most_common())
    print_text(f"Cases: {summary.stops.total():,} ({summary.computed:,} computed now): {ends}.")
    print_text()
    print_text("Slope of log |error| against log ε₁, ± its standard error:")
    fits = summary.fits
    measures = [name for name in MEASURES if any(name in row for row in fits.values())]
    rows = [
        [method, *(row.get(name, MISSING) for name in measures)] for method, row in fits.items()
    ]
    print_table(["method", *measures], rows)
    print_text()
    if any(fit.slope is None for row in fits.values() for fit in row.values()):
        print_text("A slope needs two usable precisions of one problem.")
    if any_too_thin(fits):
        print_text(TOO_THIN)
    reasons = left_out_by_reason(fits)
    for reason, cases in list(reasons.items())[:REASONS_SHOWN]:
        print_text(f"Left out of a fit, as {reason}:")
        for case in cases[:EXAMPLES_SHOWN]:
            print(f"  {plain(case)}")
        if len(cases) > EXAMPLES_SHOWN:
            print(f"  and {len(cases) - EXAMPLES_SHOWN:,} more")
    if len(reasons) > REASONS_SHOWN or any(len(c) > EXAMPLES_SHOWN for c in reasons.values()):
        print_text("--json lists every case that was left out, with its reason.")
    if not reasons:
        print_text("No case was left out.")
    if summary.others:
        print_text(f"Cases from other grids in the file: {summary.others:,}.")
    print(plain(f"For the report: precision-lab report {shlex.quote(summary.file)}"))
