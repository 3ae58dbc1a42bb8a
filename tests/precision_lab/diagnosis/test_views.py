import pickle

import numpy as np
import pytest

import precision_lab as pl


def naive(x):
    y = np.exp(x)
    return y - 1 if x < 1 else y  # <b> $\nonsense$


def test_a_comparison_prints_each_row_and_how_the_truth_is_known():
    lines = repr(pl.compare(naive, 1e-5, arithmetics=["half", "double"])).splitlines()
    assert lines[0].startswith("Truth: 1.00000500001666")
    assert "Enclosed" in lines[0]
    assert lines[-2].split()[:2] == ["half", "0.0"]
    assert lines[-1].split()[4] == "11.0"


def test_overflow_and_failure_are_named():
    text = str(pl.compare(naive, 200.0, arithmetics="half,es1061"))
    assert "overflow" in next(line for line in text.splitlines() if line.startswith("half"))
    assert "es1061: OverflowTrap at line 10" in text


def test_without_a_truth_there_is_no_column_of_digits():
    text = str(pl.compare(lambda x: x if np.exp(np.log(x)) == x else -x, 2.0))
    assert "Not established" in text
    assert "digits" not in text


def test_floats_that_the_arithmetic_did_not_make_are_pointed_out():
    assert "such as 0.1, are taken as the doubles" in str(pl.compare(lambda x: 0.1 * x, 3))
    assert "plain float" in str(pl.compare(lambda x: 0.1 + 0.2, 3, emulate=False))


def test_source_code_stays_text_in_html():
    found = pl.blame(naive, 1e-9)
    assert found[0].line == 11
    assert "# &lt;b&gt;" in found._repr_html_()
    assert "# <b>" in repr(found)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: pl.compare(naive, 200.0, arithmetics="half,es1061,quad"), "failed"),
        (lambda: pl.compare(lambda x: (x, x / 3, 2), [1, 2]), "3 parts"),
        (lambda: pl.compare(lambda x: 1 / (x - x), 1.0), "Not established"),
        (lambda: pl.blame(naive, 1e-9), "cancellation"),
        (lambda: pl.blame(np.expm1, 1e-9), "No line"),
        (lambda: pl.least_precision(naive, 1e-5, tolerance=1e-6), "every precision from there"),
        (lambda: pl.least_precision(naive, 1e-5, tolerance=1e-6, limit=9), "Even p = 9"),
        (lambda: pl.least_precision(lambda x: 1 / (x - x), 1, tolerance=1), "No precision"),
    ],
)
def test_every_result_prints_shows_plots_and_pickles(make, words, tmp_path):
    result = make()
    assert words in repr(result)
    assert words in result._repr_html_()
    figure = result.plot(tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_bars_are_the_digits():
    table = pl.compare(naive, 1e-5)
    bars = table.plot().axes[0].containers[1]
    assert [bar.get_width() for bar in bars] == [row.digits for row in table]


def test_a_library_function_is_charged_to_the_line_that_asked():
    assert pl.blame(np.var, [1e4, 1e4 + 0.1, 1e4 + 0.3], arithmetic="single")[0].file == __file__


def test_a_tolerance_past_the_limit_is_named_as_the_cause():
    with pytest.raises(ValueError, match="tolerance needs more than"):
        pl.least_precision(naive, 0.1, tolerance="1e-5000")
