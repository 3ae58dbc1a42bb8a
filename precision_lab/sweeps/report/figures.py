"""The figures of a report."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from precision_lab.display.figure_style import (
    GUIDE,
    literal,
    log10,
    new_figure,
    plot_magnitudes,
    powers_of_ten,
    series,
    whole_numbers,
)
from precision_lab.display.terminal import plain
from precision_lab.karmarkar.run_output import CLAIMS
from precision_lab.sweeps.report.contents import Contents
from studies.sweeps.cases.record import Record
from studies.sweeps.results.fit import Fit, why_left_out
from studies.sweeps.results.rows import bits_of
from studies.sweeps.subjects.true_path import DEPARTURE

SIZE = (5.2, 4.2)  # inches: at a journal's column width the text is still 7 points
MOST_LINES = 8
MOST_DOTS = 500  # for each line
MOST_PROBLEMS = 4
PATHS_SHOWN = 4
EPS1 = r"$\varepsilon_1$"

Item = TypeVar("Item")


@dataclass(frozen=True)
class Plate:
    """A figure with its caption."""

    name: str  # of its files
    figure: Figure
    caption: str


def all_plates(contents: Contents) -> dict[str, list[Plate]]:
    """By the section of the page that they go in."""
    errors = [error_plate(contents, measure) for measure in contents.measures]
    return {
        "errors": list(filter(None, errors)),
        "growth": list(_growth_plates(contents)),
        "paths": list(_path_plates(contents)),
        "audits": list(_audit_plates(contents)),
    }


def error_plate(contents: Contents, measure: str) -> Plate | None:
    """None if no case has a usable error of this kind."""
    usable = [record for record in contents.records if not why_left_out(record, measure)]
    if not usable:
        return None
    figure, (axes,) = new_figure(size=SIZE)
    lines = _lines(contents, usable, measure)
    for index, (label, records) in enumerate(list(lines.items())[:MOST_LINES]):
        points = [(log10(r.eps1), log10(r.summary.measures[measure])) for r in records]
        style = _style(index)
        dots = _spread(points, MOST_DOTS)
        axes.plot(*zip(*dots, strict=True), ".", color=style["color"], markersize=2.5, alpha=0.5)
        means = {x: fmean(ys) for x, ys in sorted(_grouped(points).items())}
        every = 1 + len(means) // 25
        axes.plot(list(means), list(means.values()), label=_label(label), markevery=every, **style)
    _law_lines(axes, [log10(record.eps1) for record in usable])
    name = contents.measure_name(measure)
    axes.set(xlabel=EPS1, ylabel=name)
    powers_of_ten(axes, "x")
    powers_of_ten(axes, "y")
    _legend(figure, axes)
    caption = (
        f"The {name} against ε₁. Dots are the cases in the fit, and lines their geometric means. "
        "The grey lines are √ε₁ and ε₁."
    )
    if len(lines) > MOST_LINES:
        caption += f" The first {MOST_LINES} of {len(lines)} methods are shown."
    return Plate(f"error-{measure}", figure, caption)


def _lines(contents: Contents, records: list[Record], measure: str) -> dict[str, list[Record]]:
    """One for each method or, if there is room, for each rounding mode and accumulator of it."""
    by_method = _grouped((record.key.method, record) for record in records)
    methods = [method for method in contents.methods if method in by_method]
    by_variant = _grouped(
        (", ".join([method, *re.findall(r"(?:round|accumulate)=[\w-]+", r.key.arithmetic)]), r)
        for method in methods
        for r in by_method[method]
    )
    if len(methods) < len(by_variant) <= MOST_LINES:
        return by_variant
    return {m + _slope_text(contents.fits[m][measure]): by_method[m] for m in methods}


def _slope_text(fit: Fit) -> str:
    return "" if fit.slope is None or fit.too_thin else f", slope {fit.slope:z.2f}"


def _law_lines(axes: Axes, logarithms: list[float]) -> None:
    low, high = min(logarithms), max(logarithms)
    margin = max(0.04 * (high - low), 0.5)
    ends = [low - margin, min(high + margin, 0)]
    for power, name in ((0.5, r"$\sqrt{\varepsilon_1}$"), (1, EPS1)):
        axes.plot(ends, [power * end for end in ends], **GUIDE)
        at = (ends[0], power * ends[0])
        axes.annotate(name, at, (-3, 0), textcoords="offset points", ha="right", va="center")
    axes.set_xlim(ends[0] - 0.12 * (ends[1] - ends[0]), ends[1])


def _growth_plates(contents: Contents) -> Iterator[Plate]:
    runs = _first_runs(r for r in contents.records if r.summary.facts.get("iterations"))
    chosen = []
    for records in runs[:MOST_PROBLEMS]:
        near_double = min(records, key=lambda record: abs(bits_of(record.eps1) - 53))
        finest = min(records, key=lambda record: record.eps1)
        for shown in [near_double, finest][: 2 if len(runs) == 1 else 1]:
            cell = [record for record in records if record.key.arithmetic == shown.key.arithmetic]
            chosen += [] if cell in chosen else [cell]
    for number, cell in enumerate(chosen, 1):
        traces = {record.key.method: contents.trace(record) for record in cell[:MOST_LINES]}
        if not (traces := {method: trace for method, trace in traces.items() if trace}):
            continue
        figure, (axes,) = new_figure(size=SIZE)
        for method, trace in traces.items():
            style = _style(contents.methods.index(method)) | {"label": _label(method)}
            plot_magnitudes(axes, trace["iteration"], trace.measurements("residual"), **style)
        longest = max(traces.values(), key=lambda trace: len(trace["iteration"]))
        bound = r"bound $2\varepsilon_1\Vert A\Vert\,\Vert x\Vert$"
        plot_magnitudes(
            axes, longest["iteration"], longest.measurements("bound"), label=bound, **GUIDE
        )
        key = cell[0].key
        where = f"{_place(cell[0])}, in {key.arithmetic}"
        _by_iteration(figure, axes, "constraint error ‖Ax‖", where)
        form = " of the self-dual embedding" * (contents.kinds[key.problem] == "program")
        caption = f"‖Ax‖{form} by iteration on {where}, with the bound along the longest run."
        yield Plate(f"growth-{number}", figure, caption)


def _path_plates(contents: Contents) -> Iterator[Plate]:
    for number, method in enumerate(contents.methods[:MOST_LINES], 1):
        followed = [r for r in contents.of_method(method) if "departure" in r.summary.facts]
        if not followed:
            continue
        records = _spread(_first_runs(followed)[0], PATHS_SHOWN)
        figure, (axes,) = new_figure(size=SIZE)
        for index, record in enumerate(records):
            trace = contents.trace(record)
            style = _style(index) | {"label": _label(record.key.arithmetic), "markersize": 3.5}
            plot_magnitudes(axes, trace["iteration"], trace.measurements("path_error"), **style)
        axes.axhline(log10(DEPARTURE), label=f"{DEPARTURE:.0%}: off the path", **GUIDE)
        where = f"{method} on {_place(records[0])}"
        _by_iteration(figure, axes, "largest relative error in x", where)
        bits = max(int(record.summary.facts["reference_bits"] or 0) for record in records)
        caption = f"{where}: each iterate against that of the same method at up to {bits:,} bits."
        yield Plate(f"path-{number}", figure, caption)


def _audit_plates(contents: Contents) -> Iterator[Plate]:
    if not contents.audits:
        return
    figure, (axes,) = new_figure(size=SIZE)
    for index, claim in enumerate(contents.audits):
        tallies = ((record.eps1, record.summary.audit.get(claim)) for record in contents.records)
        ratios = _grouped((eps1, audit.worst) for eps1, audit in tallies if audit and audit.checked)
        ordered = sorted(ratios)
        label = CLAIMS.get(claim, claim).partition(":")[0] + " (κ)" * (claim == "kappa")
        worst = [max(ratios[eps1]) for eps1 in ordered]
        plot_magnitudes(axes, map(log10, ordered), worst, label=label, **_style(index))
    axes.axhline(0, label="the bound", **GUIDE)
    axes.set(xlabel=EPS1, ylabel="worst measured / bound")
    powers_of_ten(axes, "x")
    _legend(figure, axes)
    caption = "The worst ratio to each bound, over all the cases at each ε₁. Above 1, it fails."
    yield Plate("audits", figure, caption)


def _first_runs(records: Iterable[Record]) -> list[list[Record]]:
    """For each problem, the records of its first seed."""
    by_problem = _grouped((record.key.problem, record) for record in records)
    return [[r for r in some if r.key.seed == some[0].key.seed] for some in by_problem.values()]


def _place(record: Record) -> str:
    seed = record.key.seed
    return record.key.problem + ("" if seed is None else f", seed {seed}")


def _by_iteration(figure: Figure, axes: Axes, ylabel: str, title: str) -> None:
    axes.set(xlabel="iteration", ylabel=ylabel)
    axes.set_title(_label(title, 56), fontsize="medium")
    whole_numbers(axes)
    _legend(figure, axes)


def _legend(figure: Figure, axes: Axes) -> None:
    """Below the axes, where it can hide no data."""
    handles, labels = axes.get_legend_handles_labels()
    columns = 2 if max(map(len, labels)) > 16 or len(labels) == 4 else 3
    look = {"frameon": False, "handlelength": 2.8, "fontsize": 9, "columnspacing": 1.2}
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, **look)


def _style(index: int) -> dict[str, Any]:
    """Hollow markers, since methods often lie on top of one another."""
    return series(index) | {"markerfacecolor": "none", "markersize": 5}


def _label(text: str, width: int = 30) -> str:
    lines = textwrap.wrap(re.sub(", ?", ", ", plain(text)), width, max_lines=3)
    label = literal("\n".join(lines))
    return f" {label}" if label.startswith("_") else label  # which Matplotlib would hide


def _spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many, evenly spaced from the first to the last."""
    if len(items) <= most:
        return list(items)
    return [items[math.floor(i * (len(items) - 1) / (most - 1))] for i in range(most)]


def _grouped(pairs: Iterable[tuple[Any, Item]]) -> dict[Any, list[Item]]:
    groups: dict[Any, list[Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups
