import json

import pytest
from matplotlib.image import imread

import precision_lab as pl
from precision_lab.cli import main
from precision_lab.karmarkar.reproduction_figures import FIGURES
from studies.karmarkar import reproduction

pytestmark = pytest.mark.slow

COLUMNS = ["distance", "objective", "noise", "direction_norm", "residual"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_prints_both_tables_and_saves_the_figures(tmp_path, capsys):
    assert main(["reproduce", "--sizes", "10x40", "--out", "a/b"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "paper 8 3.1e-3 5.1e-4 2.3e-4 6.8e-5 2.0e-7" in printed
    assert "problems are not published" in printed and "accumulate=extended" in printed
    assert "‖x‖ holds" in printed and "‖M₁‖ holds" in printed
    for name in FIGURES:
        assert imread(tmp_path / "a/b" / name).std() > 0


def test_json_holds_the_rows_as_measured(tmp_path, capsys):
    options = ["--sizes", "10x40", "--seed", "2", "--arithmetic", "double", "--json"]
    assert main(["reproduce", *options]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((tmp_path / "results/reproduction.json").read_text("utf-8"))
    assert printed["complete"]
    for row, method in zip(printed["rows"], ["M", "MT"], strict=True):
        run = pl.solve(pl.random_problem(10, 40, seed=2), method, "double", update="refined")
        assert [row[name] for name in ("m", "n", "method")] == [10, 40, method]
        assert row["iterations"] == run.iterations
        assert [row[name] for name in COLUMNS] == [run.trace[name][-1] for name in COLUMNS]


def test_an_arithmetic_too_narrow_for_the_problems_still_gives_a_result(tmp_path, capsys):
    assert main(["reproduce", "--sizes", "10x40,15x40", "--arithmetic", "e4m3"]) == 0
    assert "overflow" in capsys.readouterr().out
    assert all((tmp_path / "results" / name).exists() for name in FIGURES)


@pytest.mark.parametrize("finished", [0, 1, 2])
def test_ctrl_c_prints_the_rows_that_are_done(monkeypatch, capsys, finished):
    remaining = iter(range(finished))

    def result(pool, reply):
        if next(remaining, None) is None:
            raise KeyboardInterrupt
        return reply.result()

    monkeypatch.setattr(reproduction.LocalPool, "result", result)
    assert main(["reproduce"]) == 130
    assert capsys.readouterr().out.count(" ours ") == finished


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--arithmetic", "es1016"], "did you mean 'es1061'"),
        (["--seed", "-1"], "seed must not be negative"),
        (["--seed", "one"], "--seed"),
        (["--sizes", "3x9"], "10x40, 15x40"),
        (["--out", "file/folder"], "cannot save in file/folder"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(tmp_path, capsys, options, cause):
    (tmp_path / "file").touch()
    assert main(["reproduce", *options]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1) and cause in err
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
