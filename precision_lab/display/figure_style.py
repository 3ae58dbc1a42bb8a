"""The look that all our figures share. Nothing here touches pyplot or Matplotlib's settings.

A series differs from the next in colour, dashes and marker at once, so a figure survives greyscale
and colour blindness. Magnitudes are drawn as their logarithms on a plain axis whose ticks read as
powers of ten, since Matplotlib's own log scale ends at a double's range.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from precision_lab.display.saving import replacing
from studies.exact.measurements import MEASURING

Magnitude = Decimal | Fraction | float | None

# Okabe and Ito's palette for colour-blind readers, without its yellow, which fades on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
# For a bound, or a slope to compare with: `axes.plot(x, y, **GUIDE)`.
GUIDE: dict[str, Any] = {"color": "#555555", "linestyle": ":", "linewidth": 1.4}
DOTS_PER_INCH = 130


class NotebookFigure(Figure):
    """Shows itself in Jupyter, which a plain figure does only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", facecolor="white")
        return image.getvalue()


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. `size` is in inches; `grid` is as for `subplots`."""
    figure = NotebookFigure(size or (2.6 + 3.8 * columns, 1.0 + 3.0 * rows), layout="constrained")
    FigureCanvasAgg(figure)
    panels = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e4e4e4", linewidth=0.7)
        axes.set_axisbelow(True)
    return figure, panels


def series(index: int) -> dict[str, Any]:
    """The style of a panel's index-th line: `axes.plot(x, y, **series(0))`."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 4,
        "linewidth": 1.4,
    }


def log10(value: Magnitude) -> float:
    """Of |value|, at any magnitude. NaN, which leaves a gap, for None, zero, NaN and infinity."""
    if not value:
        return math.nan
    if isinstance(value, Decimal):
        return float(MEASURING.log10(value.copy_abs())) if value.is_finite() else math.nan
    if isinstance(value, Fraction):
        return math.log10(abs(value.numerator)) - math.log10(value.denominator)
    return math.log10(abs(value)) if -math.inf < value < math.inf else math.nan


def powers_of_ten(axes: Axes, which: Literal["x", "y"] = "y") -> None:
    """Label an axis that holds values of `log10` with the magnitudes that they stand for."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 4, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_power_label))


def whole_numbers(axes: Axes, which: Literal["x", "y"] = "x") -> None:
    """Put ticks at whole numbers only, as for iterations."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def plot_magnitudes(
    axes: Axes, x: Iterable[float], values: Iterable[Magnitude], **style: Any
) -> None:
    """A line of |values| on a logarithmic y axis. Long lines get fewer markers."""
    heights = [log10(value) for value in values]
    style.setdefault("markevery", 1 + len(heights) // 40)
    axes.plot(list(x), heights, **style)
    powers_of_ten(axes)


def literal(text: object) -> str:
    """Users' text for a label or title, which Matplotlib would otherwise read as mathematics."""
    return str(text).replace("$", r"\$")


def save_figure(figure: Figure, path: str | PathLike[str], **options: Any) -> None:
    """In the format of the path's suffix. As in Matplotlib, a name without one gets ".png"."""
    options = {"dpi": DOTS_PER_INCH, "facecolor": "white", **options}
    if hasattr(path, "write"):  # an open file is its owner's to guard
        return figure.savefig(path, **options)
    path = Path(path) if Path(path).suffix else Path(path).with_suffix(".png")
    with replacing(path, binary=True) as file:
        return figure.savefig(file, format=path.suffix[1:].lower(), **options)


def _power_label(exponent: float, _position: object) -> str:
    exponent = round(exponent, 9)
    whole = math.floor(exponent)
    if exponent == whole:
        return f"$10^{{{whole}}}$" if whole else "$1$"
    factor = f"{10 ** (exponent - whole):.3g}"  # an axis that spans less than a decade
    return rf"${factor}\times10^{{{whole}}}$" if whole else f"${factor}$"
