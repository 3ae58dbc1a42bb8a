"""`compare` and its kin on emulated code: the right program, compiled code, and references."""

import dataclasses
import math
import pickle
from fractions import Fraction

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
import scipy.fft
import scipy.integrate
import scipy.linalg
import scipy.special

import precision_lab as pl
from tests.studies.emulation.test_numbers import harmonic

pytestmark = pytest.mark.filterwarnings("error")


@dataclasses.dataclass
class Pair:
    a: float
    b: float


def test_the_truth_is_that_of_the_users_own_program():
    assert pl.compare(harmonic, 1000).truth.value == sum(Fraction(1, k) for k in range(1, 1001))
    assert pl.compare(lambda x: x * 2 if isinstance(x, float) else x, 1.5).truth.value == 3
    assert pl.compare(lambda c: c + [0.0], [1.0, 2.0]).truth.value.tolist() == [1, 2, 0]  # noqa: RUF005
    table = pl.compare(lambda x, p: x * ((p.a + p.b) - p.a), 1.0, Pair(1e17, 1.0))
    assert (table.truth.value, table["double"].digits) == (1, 0)
    assert round(pl.compare(lambda x: x * ((1e8 + 0.1) - 1e8), 1.0)["double"].digits) == 7
    assert (
        round(pl.compare(lambda x: (2 * x, np.exp(np.array([1e-13])) - 1), 1.0)["double"].digits)
        == 3
    )
    table = pl.compare(lambda x, seed: x * np.random.default_rng(seed).random(), 1.0, 12345)
    assert table.truth.value == np.random.default_rng(12345).random()


def test_without_emulation_the_released_readings_stand():
    assert pl.compare(lambda x: x * ((1e8 + 0.1) - 1e8), 1.0, emulate=False)["double"].error == 0
    with pytest.raises(ValueError, match="needs emulation"):
        pl.compare(abs, 1.0, emulate=False, constants="written")


@pytest.mark.parametrize(
    ("function", "expected"),
    [(lambda a, b: 2 * a, [2, 4]), (lambda a, b: a + b, [4, 6]), (lambda a, b: a - b, [-2, -2])],
)
@pytest.mark.parametrize("kind", [list, tuple])
def test_lists_that_are_meant_as_arrays_are_read_so_with_a_note(function, expected, kind):
    table = pl.compare(function, kind([1.0, 2.0]), kind([3, 4]))
    assert table.truth.value.tolist() == expected
    assert "read as arrays" in str(table)


def test_an_integer_is_rounded_only_where_it_serves_as_a_number():
    def checked(x, n):
        if not isinstance(n, int):
            raise ValueError("n must be whole")
        return x / n

    assert pl.compare(lambda n: n - 2000, 2049)["half"].value == 48
    assert pl.compare(checked, 1.0, 3).counts == (1,)
    assert pl.compare(lambda x: x * 2 if type(x) is float else x / 2, 3).truth.value == 1.5
    assert pl.compare(lambda n: np.sum(1 / np.arange(1, n + 1)), 2049).counts == (0,)
    assert pl.compare(lambda x, n: sum([x] * n), 0.5, 3).truth.value == 1.5


def test_integers_beside_floats_in_one_input_may_count():
    table = pl.compare(lambda p: sum(p["x"] for _ in range(p["n"])), {"x": "0.1", "n": 5})
    assert table.truth.value == Fraction(1, 2)
    assert "integers in input 1" in table.notes[0]


def test_an_integer_input_is_no_constant_to_compiled_code():
    with pytest.warns(pl.LeftArithmeticWarning):
        assert not pl.compare(lambda x: 1 - scipy.special.j0(x), 6).truth.established


def test_code_that_takes_a_single_input_for_an_array_still_runs():
    assert pl.compare(lambda x: x * (x > 0).astype(int) * "0.1", 5.0).truth.value == Fraction(1, 2)


def test_an_instance_that_is_returned_is_measured_by_its_attributes():
    class Result:
        def __init__(self, x):
            self.third = x / 3

    assert pl.compare(Result, 1.0).truth.value == {"third": Fraction(1, 3)}


def through_a_view(x):
    matrix = np.eye(2)
    matrix.ravel()[0] = x
    return scipy.linalg.schur(matrix)[0]


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (lambda x: scipy.linalg.sqrtm(np.eye(2) * x), "scipy.linalg.sqrtm"),
        (through_a_view, "scipy.linalg.schur"),
        (lambda x: scipy.integrate.quad(lambda t: t * x, 0, 1)[0], "scipy.integrate.quad"),
        (lambda x: scipy.integrate.quad(lambda t: int(t < x), 0, 1)[0], "scipy.integrate.quad"),
        (lambda x: scipy.fft.dct([x, 1]), "scipy.fft.dct"),
        (lambda x: scipy.special.j0(x), "j0"),
        (lambda x: (pd.Series([1.0, 2.0]) * x).sum(), "library's arrays"),
    ],
)
def test_compiled_code_runs_in_double_with_a_warning_at_its_line(function, name):
    with pytest.warns(pl.LeftArithmeticWarning, match=name) as caught:
        value = pl.emulate(function, "double")(0.7)
    assert value.to_numpy() == pytest.approx(function(0.7), 1e-15)
    line = function.__code__.co_firstlineno + 3 * (function is through_a_view)
    assert [(w.filename, w.lineno) for w in caught] == [(__file__, line)]
    with pytest.warns(pl.LeftArithmeticWarning):
        assert pl.compare(function, 0.7, arithmetics="double")[0].digits is None


def hilbert(n):
    matrix = np.zeros((n, n))
    for i, j in np.ndindex(n, n):
        matrix[i, j] = 1 / (i + j + 1)
    return matrix


@pytest.mark.parametrize(
    "constant",
    [
        lambda: scipy.linalg.sqrtm(2 * np.eye(2)),
        lambda: scipy.fft.dct(np.sqrt(hilbert(3) / 3 + 1).T * 0.1 - 1),
        lambda: scipy.special.jn_zeros(0, 3),
        lambda: np.array([scipy.special.j0(1 / 3)]),
    ],
)
def test_compiled_code_on_other_data_gives_constants(constant):
    table = pl.compare(lambda x: constant() * x, 2.0)
    assert table.truth.value.tolist() == (2 * constant()).tolist()
    assert any("taken as constants" in note for note in table.notes)


def test_with_no_float_input_what_was_computed_is_no_constant():
    with pytest.warns(pl.LeftArithmeticWarning):
        assert not pl.compare(lambda n: scipy.linalg.sqrtm(hilbert(n)), 4).truth.established


def test_plotting_and_saving_need_no_warning(tmp_path):
    def f(x):
        y = np.linspace(0, x, 4)
        (line,) = matplotlib.figure.Figure().subplots().plot(y, [x, 1, 2, x / 3], linewidth=x)
        np.save(tmp_path / "y.npy", y)
        (tmp_path / "pair").write_bytes(pickle.dumps(Pair(x, 1 / 2)))
        return y * len(line.get_xdata())

    assert pl.compare(f, 3.0).truth.value.tolist() == [0, 4, 8, 12]
    assert np.load(tmp_path / "y.npy").tolist() == [0, 1, 2, 3]
    assert pickle.loads((tmp_path / "pair").read_bytes()) == Pair(3.0, 0.5)


def tells(x):
    return 2 * x if hasattr(x, "arithmetic") else x


@pytest.mark.parametrize("function", [tells, lambda x: [x] * (1 + hasattr(x, "exact"))])
def test_a_program_that_emulation_changes_gets_no_digits(function):
    table = pl.compare(function, 0.1, arithmetics="half")
    assert "Emulation changed the program" in str(table)
    assert (table.truth.established, table[0].digits) == (False, None)
    assert pl.blame(function, 0.1).digits is None
    assert pl.least_precision(function, 0.1, tolerance=1e-3).p is None


def test_a_difference_that_may_be_innocent_is_a_note():
    table = pl.compare(lambda x: np.float32(x) / 3, 0.1)
    assert table["double"].digits > 15
    assert any("not alike" in note and "names a shorter float" in note for note in table.notes)


def test_the_note_on_a_difference_in_order_names_the_function():
    table = pl.compare(lambda A: np.linalg.eigvals(A), np.diag([1.0, 2.0]), arithmetics="double")
    assert table.truth.established
    (note,) = table.notes
    assert note.endswith("harmless, as the signs or order that eigvals gives are free.")


def test_numpys_own_order_of_summing_is_no_difference():
    data = np.random.default_rng(0).normal(size=1000)
    assert (
        pl.compare(lambda x: np.sum(x - x.mean()) + 1e-14, data, arithmetics="double").notes == ()
    )


def test_plain_python_that_never_ends_is_stopped():
    def f(x):
        while not hasattr(x, "arithmetic"):
            pass
        return x

    assert pl.compare(f, 1.0, seconds=0.5, arithmetics="double").truth.value == 1


def test_a_bare_except_cannot_swallow_the_end_of_a_search():
    def f(x):
        try:
            return x * int(math.exp(math.log(x)))
        except:  # noqa: E722
            return -x

    assert not pl.compare(f, 3.0, bits=256).truth.established


def series(x):
    total, term, k = 0.0, 1.0, 0
    while total + term != total:
        total, k = total + term, k + 1
        term *= x / k
    return total


def test_where_proof_fails_the_message_names_the_reference():
    assert 'truth="reference"' in pl.compare(series, 1.0, seconds=0.3).truth.method


def test_a_reference_is_labelled_wherever_its_figures_show():
    table = pl.compare(series, 1.0, truth="reference")
    assert (table.truth.established, table.truth.reference, table.truth.low) == (False, True, None)
    exact = sum(Fraction(1, math.factorial(k)) for k in range(60))
    assert abs(table.truth.value - exact) < Fraction(1, 2**200)
    assert table["single"].error == pytest.approx(abs(table["single"].value.exact() / exact - 1))
    least = pl.least_precision(series, 1.0, tolerance=1e-6, limit=40, truth="reference")
    assert 18 < least.p < 25
    for result in (table, least):
        axes = result.plot().axes[0]
        for text in (str(result), result._repr_html_(), axes.get_xlabel() + axes.get_ylabel()):
            assert "unproved" in text


def test_a_reference_needs_more_than_two_runs_that_agree():
    def muller(u, v, steps):
        for _ in range(steps):
            u, v = v, 111 - 1130 / v + 3000 / (v * u)
        return v

    assert float(pl.compare(muller, 2, -4, 400, truth="reference").truth) == 6
    table = pl.compare(lambda x: (x, math.sqrt(x) ** 2 - x), 2.0, truth="reference")
    assert table.truth.value == (2, 0)
    assert not pl.compare(
        lambda x: 1 / (math.sqrt(x) ** 2 - x), 3.0, truth="reference"
    ).truth.has_value


@pytest.mark.slow
def test_a_sweep_emulates_in_its_workers_with_source_from_no_file(tmp_path):
    from studies.emulation.code.sources import keep_text

    source, scope = "def f(n):\n    return sum(1 / k for k in range(1, n))\n", {}
    keep_text("<a cell>", source)
    exec(compile(source, "<a cell>", "exec"), scope)
    results = pl.sweep(scope["f"], 200, bits="20:120:20", jobs=1, out=tmp_path / "a.db")
    assert results.slopes["f"]["error"] == pytest.approx(1, abs=0.1)
    with pytest.raises(ValueError, match="not the one"):
        pl.sweep(scope["f"], 200, bits=20, out=tmp_path / "a.db", constants="written")

    results = pl.sweep(series, 1.0, bits="20:80:20", jobs=1, truth="reference")
    results.report(tmp_path / "a.html")
    assert "unproved" in repr(results)
    assert "unproved" in results.plot().axes[0].get_ylabel()
    assert "unproved reference" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_study_stored_without_emulation_goes_on_without(tmp_path):
    def f(x):
        return x * ((1e8 + 0.5) - 1e8)

    pl.sweep(f, 1.0, bits=20, jobs=1, out=tmp_path / "a.db", emulate=False)
    assert [
        row["error"] for row in pl.sweep(f, 1.0, bits="20,21", jobs=1, out=tmp_path / "a.db")
    ] == [0, 0]
    assert pl.sweep(f, 1.0, bits=20, jobs=1)[0]["error"] == 1
