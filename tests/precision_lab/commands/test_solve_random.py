import json

import pytest

import precision_lab as pl
from precision_lab.cli import main

SOLVE = ["solve", "--random", "4x12"]


def test_prints_the_trace_the_stop_and_the_audits(capsys):
    assert main([*SOLVE, "--method", "mt", "--arithmetic", "ES1061", "--audit"]) == 0
    printed = capsys.readouterr().out
    run = pl.solve(pl.random_problem(4, 12), "MT", "es1061")
    assert f"Stopped after {run.iterations} iterations ({run.stop})" in printed
    assert all(word in printed for word in ("‖Ax‖", "‖Q‖", "Lemma 1", "Lemma 2", "holds"))


def test_json_holds_the_run(capsys):
    assert main([*SOLVE, "--method", "M", "--seed", "3", "--repair", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    run = pl.repair(pl.solve(pl.random_problem(4, 12, seed=3), "M"))
    assert printed["x"] == run.x.to_numpy().tolist()
    assert [row["residual"] for row in printed["trace"]] == run.trace["residual"].tolist()
    assert printed["repaired"] and printed["residual"] <= printed["bound"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--arithmetic", "doubel"], "did you mean 'double'"),
        (["--arithmetic", "mpmath:p=1000000"], "65536"),
        (["--alpha", "1.5"], "between 0 and 1"),
        (["--alpha", "nan"], "between 0 and 1"),
        (["--method", "simplex"], "K, M, KT, MT"),
        (["--random", "ten"], "like 10x40"),
        (["--random", "5000x50000"], "past the limit"),
        (["--verbose"], "--verbose"),
    ],
)
def test_bad_input_gets_one_line(capsys, options, cause):
    assert main([*SOLVE, *options]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1) and cause in err
