"""A chart in characters, for a terminal."""

import math
from collections.abc import Iterator
from itertools import cycle, pairwise

from precision_lab.display.terminal import plain

Point = tuple[float, float]

COLUMNS, ROWS = 64, 15
MARKS = "o+x*#@"


def text_chart(
    lines: dict[str, list[Point]], x_label: str, y_label: str, log: str, style: str
) -> str:
    """The arguments are the fields of `Chart`."""
    shown = [point for points in lines.values() for point in points if _is_shown(point)]
    if not shown:
        return f"({plain(y_label)} against {plain(x_label)}: there is no point to show)"
    (left, right), (bottom, top) = (_extent(values) for values in zip(*shown, strict=True))
    canvas = [[" "] * COLUMNS for _ in range(ROWS)]
    marks = dict(zip(lines, cycle(MARKS)))
    for turn, (name, points) in enumerate(lines.items()):
        for x, y in _traced(points, style):
            column = round((x - left) / (right - left) * (COLUMNS - 1))
            row = round((top - y) / (top - bottom) * (ROWS - 1))
            # Lines that coincide take turns, so that none is hidden.
            if canvas[row][column] == " " or column % len(lines) == turn:
                canvas[row][column] = marks[name]

    heights = {0: top, ROWS // 2: (top + bottom) / 2, ROWS - 1: bottom}
    ticks = {row: _tick(height, "y" in log) for row, height in heights.items()}
    margin = max(map(len, ticks.values()))
    written = [plain(y_label) + ", log scale" * ("y" in log)]
    for row, cells in enumerate(canvas):
        axis = "┤" if row in ticks else "│"
        written.append(f"{ticks.get(row, ''):>{margin}} {axis}{''.join(cells)}".rstrip())
    first, last = _tick(left, "x" in log), _tick(right, "x" in log)
    caption = plain(x_label) + ", log scale" * ("x" in log)
    written.append(f"{'':{margin}} └{'─' * COLUMNS}")
    written.append(f"{'':{margin}}  {first}{caption:^{COLUMNS - len(first + last)}}{last}")
    written += [f"{'':{margin}}  {mark} {plain(name)}" for name, mark in marks.items()]
    return "\n".join(written)


def _is_shown(point: Point) -> bool:
    return not any(map(math.isnan, point))


def _extent(values: tuple[float, ...]) -> tuple[float, float]:
    low, high = min(values), max(values)
    return (low, high) if low < high else (low - abs(low or 1), high + abs(high or 1))


def _traced(points: list[Point], style: str) -> Iterator[Point]:
    """The points, and enough others between them to join them up."""
    yield from filter(_is_shown, points)
    if style == "points":
        return
    between = 2 * COLUMNS // len(points) + 2
    for (x0, y0), (x1, y1) in pairwise(points):
        if _is_shown((x0, y0)) and _is_shown((x1, y1)):
            rise = 0 if style == "steps" else y1 - y0
            for k in range(1, between):
                yield x0 + (x1 - x0) * k / between, y0 + rise * k / between


def _tick(position: float, logarithmic: bool) -> str:
    if not logarithmic:
        return f"{position:.4g}"
    if -3 <= position < 4:
        return f"{10**position:.{4 if position >= 2 else 2}g}"
    mantissa, carry = f"{10 ** (position % 1):.1e}".split("e")
    return f"{mantissa}e{math.floor(position) + int(carry)}"
