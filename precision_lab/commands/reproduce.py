"""`precision-lab reproduce`."""

import tempfile
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from precision_lab.display import terminal
from precision_lab.display.progress import progress

RECORD = "reproduction.json"


def command(
    arithmetic: Annotated[str, Option(metavar="SPEC", help="As es1061 or double.")] = "es1061",
    seed: Annotated[int, Option(help="Which random problems.")] = 0,
    sizes: Annotated[
        str | None, Option(metavar="MxN,...", help="Only these of the table's eight sizes.")
    ] = None,
    audit_all: Annotated[
        bool, Option("--audit-all", help="Check Lemma 2 on every rank-one update, not a share.")
    ] = False,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where to save the figures and the JSON.")
    ] = Path("results"),
    json: Annotated[bool, Option("--json", help="Print JSON instead of tables.")] = False,
) -> None:
    """Repeat the paper's experiment, check its lemmas, and draw the figures."""
    from precision_lab.display.saving import replacing
    from precision_lab.karmarkar.reproduction_figures import FIGURES, save_figures
    from precision_lab.karmarkar.reproduction_output import as_json, print_reproduction
    from studies.karmarkar.paper_table import TABLE
    from studies.karmarkar.problems.generator import parse_size
    from studies.karmarkar.reproduction import Reproduction

    chosen = TABLE if sizes is None else map(parse_size, sizes.split(","))
    study = Reproduction(arithmetic, seed, chosen)
    _prepare_folder(out)
    try:
        with progress("starting", len(study.cases)) as show:
            audit: Literal[True, "all"] = "all" if audit_all else True
            study.carry_out(audit, lambda case: show(len(study.runs), str(case)))
        with replacing(out / RECORD) as file:
            file.write(terminal.to_json(as_json(study)) + "\n")
        save_figures(study, out)
    finally:  # after Ctrl-C or a full disk, the rows that are done are still a result
        if json:
            terminal.print_json(as_json(study))
        elif study.runs:
            print_reproduction(study)
    if not json:
        terminal.print_text()
        terminal.print_text(f"Saved in {out}: {', '.join([*FIGURES, RECORD])}.")


def _prepare_folder(folder: Path) -> None:
    """Find out before the work, not after it, whether its results can be saved."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(
            f"cannot save in {folder} ({error.strerror}): name another folder with --out"
        ) from error
