"""`precision-lab export`."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

FORMATS = ("csv", "json")


def command(
    study: Annotated[Path, Argument(metavar="STUDY.db", help="The file that sweep wrote.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write. By default, standard output.")
    ] = None,
    format: Annotated[
        str | None, Option(help="csv or json. By default as --out ends, or else csv.")
    ] = None,
    json: Annotated[bool, Option("--json", help="The same as --format json.")] = False,
    traces: Annotated[
        bool, Option("--traces", help="A row for each iterate, instead of each case.")
    ] = False,
    points: Annotated[
        bool, Option("--points", help="Add each case's final point, as exact fractions.")
    ] = False,
) -> None:
    """Write the cases of a study as CSV or JSON."""
    from precision_lab.display.saving import check_name, replacing
    from precision_lab.sweeps.export import export
    from studies.sweeps.results.store import Store

    by_name = "json" if out and out.suffix.lower() == ".json" else "csv"
    format = (format or ("json" if json else by_name)).lower()
    if format not in FORMATS:
        raise ValueError(f"unknown format {format!r:.40}: choose csv or json")
    if json and format != "json":
        raise ValueError(f"give --json or --format {format}, not both")
    if traces and points:
        raise ValueError("give --traces or --points, not both: a point belongs to a whole case")
    if out:
        check_name(out, format.upper(), f".{format}")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", newline="")  # as in a file, whatever the locale
    with Store(study) as store, replacing(out) if out else nullcontext(sys.stdout) as file:
        export(store, file, format, traces=traces, points=points)
