import math
from decimal import Decimal
from fractions import Fraction

import matplotlib
import pytest

from precision_lab.display import figure_style as style


def test_draws_magnitudes_far_below_a_doubles_range(tmp_path):
    settings = dict(matplotlib.rcParams)
    figure, (axes,) = style.new_figure()
    values = [1.0, Fraction(-1, 10**400), Decimal("1e-1000")]
    style.plot_magnitudes(axes, range(3), values, **style.series(0))
    axes.set_title(style.literal(r"$\oops$"))
    style.save_figure(figure, tmp_path / "figure.png")
    assert list(axes.lines[0].get_ydata()) == pytest.approx([0, -400, -1000])
    assert "$10^{-1000}$" in [label.get_text() for label in axes.get_yticklabels()]
    assert dict(matplotlib.rcParams) == settings
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("value", [None, 0, math.inf, math.nan, Decimal("NaN"), Fraction(0)])
def test_what_has_no_logarithm_leaves_a_gap(value):
    assert math.isnan(style.log10(value))


def test_series_differ_without_their_colours():
    looks = {(str(style.series(i)["linestyle"]), style.series(i)["marker"]) for i in range(40)}
    assert len(looks) == 40
