import shutil
import sqlite3
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import precision_lab as pl
from studies.sweeps.cases.record import details_to_json, point_from_json
from tests.studies.sweeps.sweeping import run

# Never make this file again: it stands for the studies that users already have.
VERSION_1 = Path(__file__).with_name("data") / "version-1.db"


@pytest.fixture
def study(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path / "old.db"))


def execute(path, sql):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(sql)


def test_a_study_of_version_1_opens(study):
    results = pl.load(study)
    assert (results.title, results.versions["precision-lab"]) == ("Format version 1", "0.1.0")
    assert [(row["method"], row["arithmetic"]) for row in results] == [
        (method, spec)
        for method in ("M", "KT")
        for spec in ("e4m3", "binary:p=30", "es1061", "binary:p=70")
    ]
    problem, row = pl.random_problem(2, 5), results[-1]
    assert row["objective"] == pytest.approx(abs(problem.c @ results.point(row)), rel=1e-15, abs=0)
    assert results.trace(row)["residual"][-1] == row["residual"]
    assert row["lemma1_checked"] == row["iterations"]
    assert results.slopes["KT"]["objective"] == pytest.approx(1, abs=0.1)
    assert study.read_bytes() == VERSION_1.read_bytes()


def test_a_study_of_version_1_resumes_reports_and_exports(study, capsys):
    status, out, _ = run(
        capsys, "sweep", "--random=2x5", "--methods=M", "--bits=30,40", "--out", study
    )
    assert (status, "(1 computed now)" in out) == (0, True)
    assert "other grids in the file: 7" in out
    assert run(capsys, "report", study)[0] == 0
    assert len(run(capsys, "export", study)[1].splitlines()) == 10


def other_database(path):
    path.unlink()
    execute(path, "PRAGMA journal_mode = WAL; CREATE TABLE cases (x)")


def changed_digit(path):
    data = path.read_bytes()
    assert b'"eps1"' not in data and b'"iterations":0' in data
    path.write_bytes(data.replace(b'"iterations":0', b'"iterations":7'))


def wiped_page(path):
    data = path.read_bytes()
    path.write_bytes(data[:8192] + bytes(4096) + data[12288:])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("my notes"), "is not a Precision Lab study"),
        (other_database, "is not a Precision Lab study"),
        (lambda path: execute(path, "PRAGMA user_version = 2"), "comes from a newer release"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (wiped_page, "is damaged"),
        (changed_digit, "is damaged"),
        (lambda path: execute(path, "DROP TABLE sweeps"), "is damaged"),
        (lambda path: execute(path, "UPDATE sweeps SET definition = '{}'"), "is damaged"),
        (
            lambda path: execute(
                path, "CREATE TRIGGER t AFTER INSERT ON sweeps BEGIN DELETE FROM cases; END"
            ),
            "is damaged",
        ),
    ],
)
def test_an_unsound_file_is_refused_by_name_and_left_untouched(study, capsys, spoil, message):
    spoil(study)
    before = study.read_bytes()
    for command in (["sweep", "--random=2x5", "--bits=30", "--out"], ["report"], ["export"]):
        status, out, err = run(capsys, *command, study)
        assert (status, out) == (2, "")
        assert f"old.db {message}" in err
    assert study.read_bytes() == before
    assert list(study.parent.iterdir()) == [study]


def test_a_users_own_view_does_no_harm(study):
    execute(study, "CREATE VIEW mine AS SELECT method FROM cases; VACUUM")
    assert len(pl.load(study)) == 8


def test_loading_a_missing_file_does_not_make_it(tmp_path):
    with pytest.raises(FileNotFoundError):
        pl.load(tmp_path / "none.db")
    assert not list(tmp_path.iterdir())


def test_points_of_any_length_are_kept_exactly():
    point = np.array([[Fraction(3**11000, 2**16384), -np.inf], [Fraction(-1, 10), 0]], dtype=object)
    assert (point_from_json(details_to_json(point)) == point).all()
