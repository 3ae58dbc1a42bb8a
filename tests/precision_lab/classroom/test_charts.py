import math
from fractions import Fraction

import pytest

import precision_lab as pl


def test_magnitudes_past_a_doubles_range_are_drawn_and_zeros_are_not():
    chart = pl.chart({"error": [Fraction(1, 10**900), 0, -100]}, log="y")
    first, gap, last = chart.figure.axes[0].lines[0].get_ydata()
    assert (first, last) == pytest.approx((-900, 2)) and math.isnan(gap)
    assert "1.0e-900 ┤o" in repr(chart)


def test_the_text_form_puts_points_where_they_belong():
    half = pl.arithmetic("half")
    lines = {"up": dict(enumerate(half.array([1, 2]))), "down": [2, 1]}
    rows = repr(pl.chart(lines, style="points")).splitlines()
    assert rows[1].split() == ["2", "┤+", "o"]
    assert rows[15].split() == ["1", "┤o", "+"]


def test_labels_stay_text():
    chart = pl.chart({"$\\bad{$\x1b": [1]}, "$x^$", "y")
    assert "\x1b" not in repr(chart)
    assert pl.chart({"$\\bad{$": [1]}, "$x^$")._repr_png_().startswith(b"\x89PNG")


def test_nothing_to_show():
    assert "no point to show" in repr(pl.chart({"error": [0, math.nan]}, log="y"))


@pytest.mark.parametrize(
    ("lines", "options"), [({}, {}), ({"a": []}, {}), ({"a": [1]}, {"log": "z"})]
)
def test_bad_charts_are_refused(lines, options):
    with pytest.raises(ValueError):
        pl.chart(lines, **options)
