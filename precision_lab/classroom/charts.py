"""`chart`: a few lines of numbers of any size, drawn for Jupyter, a page or a terminal."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from io import BytesIO
from typing import TYPE_CHECKING, Any

from emulators import Array
from precision_lab.classroom.text_chart import Point, text_chart
from precision_lab.display import figure_style
from studies.files.spelling import spelled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STYLES = ("lines", "points", "steps")
# Small enough that its labels can still be read when it is shrunk to a phone's width.
INCHES = (5.6, 3.7)
WIDEST_IN_TWO_COLUMNS = 24


@dataclass(frozen=True, repr=False)
class Chart:
    """Made by `chart`. It prints as a plot in characters, and `figure` is Matplotlib's."""

    lines: dict[str, list[Point]]  # on a logarithmic axis, the logarithms; NaN leaves a gap
    x_label: str
    y_label: str
    log: str
    style: str

    @cached_property
    def figure(self) -> "Figure":
        """The Matplotlib figure, which is drawn on first use."""
        figure, (axes,) = figure_style.new_figure(size=INCHES)
        for index, (name, points) in enumerate(self.lines.items()):
            look = figure_style.series(index)
            if self.style == "points":
                look |= {"linestyle": "none", "markersize": 4.5, "fillstyle": "none"}
            elif self.style == "steps":
                look |= {"drawstyle": "steps-post", "marker": "none"}
            else:
                look |= {"markevery": (index % 3 if len(points) > 40 else 0, 1 + len(points) // 40)}
            axes.plot(*zip(*points, strict=True), label=figure_style.literal(name), **look)
        axes.set_xlabel(figure_style.literal(self.x_label))
        axes.set_ylabel(figure_style.literal(self.y_label))
        if "x" in self.log:
            figure_style.powers_of_ten(axes, "x")
        elif all(x % 1 == 0 for points in self.lines.values() for x, _ in points):
            figure_style.whole_numbers(axes)
        if "y" in self.log:
            figure_style.powers_of_ten(axes, "y")
        columns = 2 if max(map(len, self.lines)) <= WIDEST_IN_TWO_COLUMNS else 1
        figure.legend(loc="outside upper center", ncols=columns, frameon=False)
        return figure

    @property
    def description(self) -> str:
        """A sentence for those who cannot see the figure."""
        return f"A chart of {self.y_label} against {self.x_label}: {'; '.join(self.lines)}."

    def __repr__(self) -> str:
        return spelled(text_chart(self.lines, self.x_label, self.y_label, self.log, self.style))

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.figure.savefig(image, format="png", dpi=120, metadata={"Software": None})
        return image.getvalue()


def chart(
    lines: Mapping[str, Mapping[Any, Any] | Iterable[Any]],
    x_label: str = "x",
    y_label: str = "y",
    *,
    log: str = "",
    style: str = "lines",
) -> Chart:
    """Plot named lines, each a dict from x to y, or a sequence of y for x = 0, 1, 2, …

    log: the logarithmic axes, "x", "y" or "xy". They show magnitudes, and leave out zeros.
    style: "lines", "points" or "steps".
    """
    if log not in ("", "x", "y", "xy"):
        raise ValueError(f"log names the logarithmic axes, 'x', 'y' or 'xy', not {log!r:.40}")
    if style not in STYLES:
        raise ValueError(f"unknown style {style!r:.40}: choose from {', '.join(STYLES)}")
    if not isinstance(lines, Mapping):
        raise TypeError("chart needs a dict of named lines, like {'error': [0.1, 0.01]}")
    placed = {
        str(name): [
            (_position(x, "x" in log), _position(y, "y" in log))
            for x, y in (line.items() if isinstance(line, Mapping) else enumerate(line))
        ]
        for name, line in lines.items()
    }
    if not placed or not all(placed.values()):
        raise ValueError("a chart needs at least one line, and each line at least one point")
    return Chart(placed, str(x_label), str(y_label), log, style)


def _position(value: Any, logarithmic: bool) -> float:
    if isinstance(value, Array):
        value = value.exact()
    if value is None:
        return math.nan
    if logarithmic:
        exact = isinstance(value, Fraction | Decimal | int)
        return figure_style.log10(value if exact else float(value))
    try:
        return float(value) if math.isfinite(value) else math.nan
    except OverflowError:
        return math.nan
