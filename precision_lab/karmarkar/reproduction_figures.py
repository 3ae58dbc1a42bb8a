"""The figures that show why M fails and MT does not."""

from collections.abc import Callable
from itertools import groupby
from math import ceil, isfinite
from pathlib import Path
from statistics import linear_regression
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from precision_lab.display.figure_style import (
    GUIDE,
    log10,
    new_figure,
    plot_magnitudes,
    powers_of_ten,
    save_figure,
    series,
    whole_numbers,
)
from precision_lab.display.terminal import scientific
from studies.karmarkar.audits import Audit
from studies.karmarkar.reproduction import METHODS, Part, Reproduction, last
from studies.karmarkar.solve import Run

RESIDUAL = r"$\Vert Ax\Vert$"
BOUND = r"bound $2\varepsilon_1\Vert A\Vert\,\Vert x\Vert$"
RATIO = "worst measured / bound"


def residuals(study: Reproduction) -> Figure:
    """‖Ax‖ by iteration in M and MT, with a panel for each size."""
    pairs = study.pairs()
    columns = min(len(pairs), 4)
    rows = ceil(len(pairs) / columns)
    size = 3.8 + 1.8 * columns, 1.4 + 2.2 * rows
    figure, panels = new_figure(rows, columns, size=size, sharey=True)
    for axes, ((m, n), runs) in zip(panels, pairs.items(), strict=False):
        for index, run in enumerate(runs):
            _plot_column(axes, run, "residual", **series(1 - index), label=run.settings.method)
        _plot_column(axes, max(runs, key=lambda run: run.iterations), "bound", **GUIDE, label=BOUND)
        axes.set_title(f"{m}×{n}")
    for axes in panels[len(pairs) :]:
        axes.remove()
    figure.supxlabel("iteration", fontsize="medium")
    figure.supylabel(RESIDUAL, fontsize="medium")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(f"The error in the constraints, in {study.arithmetic}")
    return figure


def precisions(study: Reproduction) -> Figure:
    """‖Ax‖ by iteration at several ε₁, and its last value against ε₁."""
    figure, (*by_iteration, at_end) = new_figure(1, 3, size=(11, 4.4), sharey=True)
    ladder = study.runs_of(Part.PRECISIONS)
    for index, (axes, method) in enumerate(zip(by_iteration, METHODS, strict=True)):
        runs = [run for run in ladder if run.settings.method == method]
        for rung, run in enumerate(runs):
            label = rf"{run.arithmetic}, $\varepsilon_1$ = {scientific(run.arithmetic.eps1)}"
            style = series(2 + rung) | {"linestyle": "-"}  # dots are for the bounds
            _plot_column(axes, run, "residual", **style, label=label)
            _plot_column(axes, run, "bound", **GUIDE | {"color": style["color"]})
        axes.set(title=method, xlabel="iteration")
        _plot_against_eps1(at_end, runs, **series(1 - index))
    by_iteration[0].set_ylabel(RESIDUAL)
    at_end.set(title="at the last iteration", xlabel=r"$\varepsilon_1$")
    at_end.legend()
    handles, _ = by_iteration[0].get_legend_handles_labels()
    handles.append(Line2D([], [], **GUIDE, label=BOUND))
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    m, n = ladder[0].problem.shape
    figure.suptitle(f"The error in the constraints at several precisions, on {m}×{n}")
    return figure


def lemmas(study: Reproduction) -> Figure:
    """The worst ratio to the bound of each lemma, by iteration."""
    figure, panels = new_figure(1, 2, size=(10, 4), sharey=True)
    titles = {
        "lemma1": r"Lemma 1: $\Vert\zeta\Vert \leq 2\varepsilon_1\Vert A\Vert\,\Vert x\Vert$",
        "lemma2": r"Lemma 2: $\Vert\tilde Q\Vert \leq 2\varepsilon_1\Vert M\Vert\,\Vert M_1\Vert$",
    }
    dots: dict[str, Any] = {"linestyle": "none", "markersize": 3}
    styles = [series(1 - index) | dots for index in range(len(METHODS))]
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        for runs in study.pairs().values():
            for run, style in zip(runs, styles, strict=True):
                ratios = run.audit[name].by_iteration
                plot_magnitudes(axes, ratios, ratios.values(), **style, markevery=1, alpha=0.7)
        bound = axes.axhline(0, **GUIDE)
        axes.set(title=title, xlabel="iteration")
        whole_numbers(axes)
    panels[0].set_ylabel(RATIO)
    handles = [*(Line2D([], [], **style) for style in styles), bound]
    figure.legend(handles, [*METHODS, "bound"], loc="outside right center")
    figure.suptitle(f"The lemmas at each iteration of each size, in {study.arithmetic}")
    return figure


def premises(study: Reproduction) -> Figure:
    """The worst ratio to the bounds (4) and (8), by the length of the sums."""
    figure, panels = new_figure(1, 2, size=(10, 4), sharey=True)
    table = sorted(study.runs_of(Part.TABLE), key=_columns)
    titles = {"bound4": "(4): inner products", "bound8": r"(8): $e^\mathrm{T}x$"}
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        for index, runs in enumerate(filter(None, (table, study.runs_of(Part.EXTENDED)))):
            worst = {
                n: Audit.total(run.audit[name] for run in group).worst
                for n, group in groupby(runs, _columns)
            }
            label = f"accumulate={runs[0].arithmetic.accumulate}"
            plot_magnitudes(axes, worst, worst.values(), **series(index), label=label)
        axes.axhline(0, **GUIDE, label="bound")
        axes.set(title=title, xlabel="n, the length of the sums")
        whole_numbers(axes)
    panels[0].set_ylabel(RATIO)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(f"The paper's premises about sums, in {study.arithmetic}")
    return figure


def inverse_error(study: Reproduction) -> Figure:
    """‖Q‖ by iteration, under the updates (3) and (18)."""
    figure, (axes,) = new_figure()
    (symmetric,) = study.runs_of(Part.SYMMETRIC)
    m, n = size = symmetric.problem.shape
    _plot_column(axes, symmetric, "inverse_error", **series(1), label="update (3)")
    _plot_column(axes, study.pairs()[size][1], "inverse_error", **series(0), label="update (18)")
    axes.set(xlabel="iteration", ylabel=r"$\Vert Q\Vert = \Vert MM_1 - I\Vert$")
    axes.set_title(f"The error of the kept inverse: MT on {m}×{n} in {study.arithmetic}", wrap=True)
    axes.legend()
    return figure


FIGURES: dict[str, Callable[[Reproduction], Figure]] = {
    "residuals.png": residuals,
    "precisions.png": precisions,
    "lemmas.png": lemmas,
    "premises.png": premises,
    "inverse-error.png": inverse_error,
}


def save_figures(study: Reproduction, folder: Path) -> None:
    """Of a study that has been carried out in full."""
    for name, draw in FIGURES.items():
        save_figure(draw(study), folder / name)


def _columns(run: Run) -> int:
    return run.problem.shape[1]


def _plot_column(axes: Axes, run: Run, column: str, **style: Any) -> None:
    plot_magnitudes(axes, range(run.iterations + 1), run.trace.measurements(column), **style)
    whole_numbers(axes)


def _plot_against_eps1(axes: Axes, runs: list[Run], **style: Any) -> None:
    points = [(log10(run.arithmetic.eps1), log10(last(run, "residual"))) for run in runs]
    x, y = [x for x, y in points if isfinite(y)], [y for _, y in points if isfinite(y)]
    slope = f", slope {linear_regression(x, y).slope:.2f}" if len(x) > 1 else ""
    axes.plot(x, y, **style, label=runs[0].settings.method + slope)
    powers_of_ten(axes, "x")
