import csv
import io
import json
import shutil
from decimal import Decimal
from fractions import Fraction

import pytest

import precision_lab as pl
from precision_lab import cli
from tests.studies.sweeps.sweeping import run

pytestmark = pytest.mark.slow

GRID = ["--random", "2x5", "--methods", "m,kt", "--bits", "40:80:20", "--arithmetics", "e4m3"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "s.db"
    assert cli.main(["sweep", *GRID, "--title", "=1+1", "--out", str(path)]) == 0
    return path


@pytest.fixture
def study(made, tmp_path, capsys):
    capsys.readouterr()
    return shutil.copy(made, tmp_path / "s.db")


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_json_has_the_slopes_their_errors_and_what_was_left_out(study, capsys):
    status, out, _ = run(capsys, "sweep", *GRID, "--out", study, "--json")
    printed, fit = json.loads(out), pl.load(study).fits["M"]["residual"]
    assert (status, printed["cases"], printed["computed"]) == (0, 8, 0)
    assert printed["slopes"] == pl.load(study).slopes
    assert printed["fits"]["M"]["residual"]["standard_error"] == fit.standard_error > 0
    assert [case["arithmetic"] for case in printed["fits"]["M"]["residual"]["left_out"]] == ["e4m3"]


def test_the_table_says_what_was_left_out(study, capsys):
    _, out, _ = run(capsys, "sweep", *GRID, "--out", study)
    assert str(pl.load(study).fits["KT"]["objective"]) in out
    assert "too large for the arithmetic:\n  M on 2x5, seed 0, in e4m3" in out


def test_a_study_file_names_its_results_and_yields_to_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.toml").write_text("random = '2x5'\nmethods = ['K']\nbits = [30, 40]")
    assert run(capsys, "sweep", "mine.toml", "--methods", "KT")[0] == 0
    assert [row["method"] for row in pl.load("mine.db")] == ["KT", "KT"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "no problems"),
        (["--random", "2x5"], "no arithmetics"),
        (["--random", "2x5", "--bits", ""], "no arithmetics"),
        (["--random", "2x5", "--bits", "30", "--methods", ""], "no methods"),
        (["--random", "2x5", "--bits", "30", "--seeds", "999999999"], "limit"),
        (["--random", "2x5", "--bits", "30", "--jobs", "0"], "jobs must be"),
        (["missing.mps", "--bits", "30"], "missing.mps"),
        (["missing.toml"], "missing.toml"),
        (["a.toml", "b.toml"], "one study file"),
    ],
)
def test_bad_input_is_one_line_and_makes_no_file(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(capsys, "sweep", *arguments)
    assert (status, out, err.count("\n"), message in err) == (2, "", 1, True)
    assert not list(tmp_path.iterdir())


def test_csv_holds_the_rows_and_keeps_a_formula_as_text(study, capsys):
    rows = csv_rows(run(capsys, "export", study)[1])
    assert {row["title"] for row in rows} == {"'=1+1"}
    assert [list(row) for row in rows] == [list(row) for row in pl.load(study)]
    for name in ("objective", "log10_eps1"):
        assert [float(row[name]) for row in rows] == [row[name] for row in pl.load(study)]


def test_json_holds_the_rows(study, tmp_path, capsys):
    assert run(capsys, "export", study, "--out", tmp_path / "a.JSON")[:2] == (0, "")
    exported = json.loads((tmp_path / "a.JSON").read_text())
    assert exported["rows"] == list(pl.load(study))
    assert (exported["title"], exported["slopes"]) == ("=1+1", pl.load(study).slopes)


def test_traces_and_exact_points_are_exported(study, capsys):
    results = pl.load(study)
    iterates = csv_rows(run(capsys, "export", study, "--traces")[1])
    residuals = [value for row in results for value in results.trace(row).measurements("residual")]
    assert [Decimal(row["residual"]) for row in iterates] == residuals
    last = json.loads(run(capsys, "export", study, "--points", "--json")[1])["rows"][-1]
    assert list(map(Fraction, last["point"])) == list(results.point(-1))


@pytest.mark.parametrize("command", ["export", "report"])
def test_output_never_takes_the_place_of_a_study(study, capsys, command):
    status, _, err = run(capsys, command, study, "--out", study)
    assert (status, "is a database" in err, len(pl.load(study))) == (2, True, 8)
