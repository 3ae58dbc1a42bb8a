"""Precision sweeps from Python."""

import os
import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from precision_lab.display.progress import progress
from precision_lab.display.saving import check_name
from studies.sweeps.cases.names import known_keys
from studies.sweeps.grid.study import KEYS, Study, make_study
from studies.sweeps.grid.toml_file import is_study_file, overridden, read_study_file
from studies.sweeps.results.store import Store
from studies.sweeps.results.stored_results import StoredResults
from studies.sweeps.running.runner import Sweep, check_workers
from studies.sweeps.subjects.functions import DEFAULT_SECONDS, Inputs
from studies.truth import Budget
from studies.truth.preparing import emulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OWN_KEYWORDS = ("out", "jobs", "scheduler", "truth", "seconds", "progress", "emulate", "constants")


class Results(StoredResults):
    """A study's cases, one dict each. `pandas.DataFrame(results)` takes it as it is."""

    def plot(self, measure: str | None = None) -> "Figure":
        """Error against ε₁: the objective's by default, or a function's."""
        from precision_lab.sweeps.report.contents import Contents
        from precision_lab.sweeps.report.figures import error_plate

        with Store(self.path) as store:
            contents = Contents(store, self._within)
        measure = measure or contents.measures[0]
        if measure not in contents.measures:
            raise ValueError(f"cannot plot {measure!r}: choose from {', '.join(contents.measures)}")
        if not (plate := error_plate(contents, measure)):
            raise ValueError(f"no case has a usable {measure}: see left_out in the fits")
        return plate.figure

    def report(
        self, out: str | os.PathLike[str], *, figures: str | os.PathLike[str] | None = None
    ) -> None:
        """Write the HTML page, and each figure as PDF and PNG into the folder `figures`."""
        from precision_lab.sweeps.report import write_report

        with Store(self.path) as store:
            write_report(store, Path(out), Path(figures) if figures else None, self._within)


def load(path: str | os.PathLike[str]) -> Results:
    """Every case in a study's file. Nothing in the file is ever run."""
    with Store(path) as store:
        return Results(store)


def sweep(
    subject: Any = None,
    /,
    *inputs: Any,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    truth: Any = None,
    seconds: float = DEFAULT_SECONDS,
    progress: bool = True,
    emulate: bool | None = None,
    constants: str = "double",
    **grid: Any,
) -> Results:
    """Run a grid of cases, and fit how their error depends on ε₁.

        sweep(random="10x40", methods="M,MT", bits="40:256:24", seeds=3, out="study.db")
        sweep("afiro.mps", methods="KT", arithmetics=["single", "es1061", "quad"])
        sweep("study.toml")
        sweep(f, x, y, bits=range(10, 200, 10))      # f(x, y), with x and y rounded
        sweep(f, bits="10:200:10")                   # f(arithmetic)
        sweep(f, random="10x40", bits="40:256:24")   # f(problem, arithmetic) gives x or a Run

    subject: a study file; or a function, an MPS file, a LinearProgram or a Problem; or a list of
        functions or of problems, or a dict that names them.
    grid: the keys of a study file. They are title, problems, random, dual_scale, relax, seeds,
        methods, bits, arithmetics, audit, true_path, encoding, and the options of `solve`.
    out: the file that keeps each case as it finishes; the same call then resumes. Without it the
        results last as long as the object returned.
    jobs, scheduler: this many local processes (all cores by default), or a Dask cluster's address.
    truth: the true result of a function, where it cannot be established or is known; or
        "reference", for runs at rising precision, which prove nothing.
    emulate, constants: as in `compare`. A study that was stored without emulation resumes so.
    seconds: the processor time allowed for one run of a function on inputs, and for its truth.
    progress: whether to show it on standard error.
    """
    check_workers(jobs, scheduler)
    settings = known_keys(grid, (*KEYS, *_OWN_KEYWORDS), "keyword")
    if is_study_file(subject):
        settings = overridden(read_study_file(subject, settings.get("encoding")), settings)
        named = settings.pop("out", None)
        out = out or named
    elif subject is not None:
        key = "methods" if _are_functions(subject) else "problems"
        if settings.get(key) is not None:
            raise ValueError(f"give the {key} either first or as {key}=, not both")
        settings[key] = subject
    has_problems = any(settings.get(key) is not None for key in ("problems", "random"))
    on_inputs = _are_functions(settings.get("methods")) and not has_problems
    if (inputs or truth is not None) and not on_inputs:
        raise ValueError("inputs and truth go with a function, and in place of problems")
    given = Inputs(inputs, truth, Budget(seconds=seconds)) if on_inputs else None
    if emulate is None:
        emulate = constants != "double" or not (given and out and _holds_results(out, given))
    reading = emulation(emulate, constants)
    given = given and replace(given, constants=reading)
    study = make_study(settings, given)

    with ExitStack() as cleanup:
        if out is None:
            folder = cleanup.enter_context(TemporaryDirectory(prefix="precision-lab-"))
            out = Path(folder, "study.db")
        with swept(study, out, jobs, scheduler, progress) as (store, _):
            results = Results(store, study.definition)
        weakref.finalize(results, cleanup.pop_all().close)
    return results


@contextmanager
def swept(
    study: Study, out: str | os.PathLike[str], jobs: int | None, scheduler: str | None, show: bool
) -> Iterator[tuple[Store, int]]:
    """The study's file once it holds every case, and how many of them had to be computed."""
    study.check_portable()
    check_name(Path(out), "an SQLite database", ".db", only_warn=True)  # it may be half done
    with Store(out, create=True) as store:
        work = Sweep(study, store)
        kept = study.size - work.remaining
        label = f"sweeping (beside {kept:,} cases already stored)" if kept else "sweeping"
        shown = show and work.remaining
        with progress(label, work.remaining) if shown else nullcontext() as update:

            def report(done: int, workers: int) -> None:
                if update:
                    update(done, label if workers else "waiting for the cluster to have a worker")

            work.run(jobs, scheduler, report)
        yield store, work.remaining


def _holds_results(out: str | os.PathLike[str], inputs: Inputs) -> bool:
    with suppress(OSError, ValueError), Store(out) as store:  # the sweep itself will complain
        stored = {definition.problems.get(inputs.name) for definition, _ in store.sweeps()}
        return inputs.digest() in stored
    return False


def _are_functions(given: Any) -> bool:
    if isinstance(given, Mapping):
        given = list(given.values())
    if isinstance(given, list | tuple):
        return bool(given) and all(map(callable, given))
    return callable(given)
