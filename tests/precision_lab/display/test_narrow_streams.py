"""Everything prints on a stream without Unicode, as when Windows sends the output to a file."""

import io
import sys

import numpy as np
import pytest

import precision_lab as pl
from precision_lab.cli import main


@pytest.fixture(params=["ascii", "cp1252"])
def printed(request, monkeypatch):
    def printed(action):
        stream = io.TextIOWrapper(io.BytesIO(), request.param, write_through=True)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            action()
        text = stream.buffer.getvalue().decode(request.param)
        assert "\\u" not in text and "\\x" not in text  # which would be a symbol with no spelling
        return text

    return printed


def by_eps(x):
    return np.sqrt(x + x.arithmetic.eps1) - 1


RESULTS = {
    "compare": lambda: pl.compare(by_eps, 1.5),
    "truth": lambda: [pl.compare(by_eps, 1.5).truth],
    "blame": lambda: pl.blame(lambda x: np.exp(x) - 1, 1e-5),
    "least": lambda: pl.least_precision(by_eps, 1.5, tolerance=1e-2, limit=20),
    "explain": lambda: pl.explain("sqrt(2) * 0.1 - 1/3", "es1061"),
    "inspect": lambda: pl.inspect("0.1", ["half", "decimal32"]),
    "problem": lambda: pl.random_problem(2, 5),
    "run": lambda: pl.solve(pl.random_problem(2, 5), audit=True),
    "linprog": lambda: pl.linprog([1], [[-1]], [-1], arithmetic="e5m2", options={"disp": True}),
}


@pytest.mark.parametrize("name", RESULTS)
def test_results(printed, name):
    assert printed(lambda: print(RESULTS[name]()))


@pytest.mark.slow
@pytest.mark.parametrize("name", pl.lesson_names())
def test_lessons_whose_files_stay_as_they_are(printed, name):
    lesson, made = pl.lesson(name), []
    assert lesson.title[:4] in printed(lambda: print(lesson))
    printed(lambda: made.append(pl.lesson(name).to_notebook()))
    assert made == [lesson.to_notebook()]


@pytest.mark.slow
def test_a_study_and_the_commands(printed, tmp_path):
    study = str(tmp_path / "s.db")
    grid = ["--random", "2x5", "--methods", "K", "--bits", "30:70:10", "--out", study]
    assert "log eps1" in printed(lambda: main(["sweep", *grid]))
    assert "log eps1" in printed(lambda: print(pl.load(study), pl.load(study).fits["K"]))
    assert "||Ax||" in printed(lambda: main(["report", study]))
    table = printed(lambda: main(["solve", "--random", "2x5", "--audit"]))
    heading, rule = table.splitlines()[2:4]
    assert ("||Ax||" in heading, len(heading), "?" in table) == (True, len(rule), False)
    assert "?" not in printed(lambda: main(["formats"]))
