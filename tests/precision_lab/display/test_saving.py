"""No file is lost or mislabelled."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import precision_lab as pl
from precision_lab.cli import main
from precision_lab.display.saving import replacing


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("saving") / "s.db"
    pl.sweep(random="2x5", methods="K", bits="30,40,50", out=path, progress=False)
    return str(path)


WRITERS = {
    "a.html": lambda study: main(["lesson", "wobble", "--output", "a.html", "--overwrite"]),
    "a.csv": lambda study: main(["export", study, "--out", "a.csv"]),
    "r.html": lambda study: main(["report", study, "--out", "r.html"]),
    "error-residual.pdf": lambda study: main(["report", study, "--figures", "."]),
    "reproduction.json": lambda study: main(["reproduce", "--sizes", "10x40", "--out", "."]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_is_one_line_and_loses_nothing(name, study, tmp_path, monkeypatch, capsys):
    def fsync(descriptor):
        if list(tmp_path.glob(f".{name}.*")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("old")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert WRITERS[name](study) == 2
    assert capsys.readouterr().err.endswith(f"error: {name}: {os.strerror(errno.ENOSPC)}\n")
    assert ((tmp_path / name).read_text(), list(tmp_path.glob(".*"))) == ("old", [])
    assert WRITERS[name](study) == 0
    assert f"Replaced {name}\n" in capsys.readouterr().err


def test_a_figure_that_fails_leaves_the_old_one(tmp_path):
    comparison, path = pl.compare(np.sqrt, 2.0), tmp_path / "figure.unknown"
    path.write_text("old")
    with pytest.raises(ValueError, match="unknown"):
        comparison.plot(path)
    comparison.plot(tmp_path / "figure")
    assert (path.read_text(), (tmp_path / "figure.png").read_bytes()[1:4]) == ("old", b"PNG")


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    path, link = tmp_path / "private", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    with replacing(link) as file:
        file.write("new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == (
        "new",
        0o600,
        True,
    )


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_behind_standard_output():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "precision_lab", "formats"]
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert ended.stderr == f"precision-lab: error: {os.strerror(errno.ENOSPC)}\n"


@pytest.mark.slow
def test_a_name_must_not_promise_another_format(study, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for command, name, said in (
        ("report", "r.pdf", "HTML, not PDF: end the name in .html"),
        ("export", "r.XLSX", "CSV, not XLSX: end the name in .csv"),
    ):
        assert main([command, study, "--out", name]) == 2
        assert said in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
    assert main(["export", study, "--out", "r.tsv"]) == 0
    assert "warning: r.tsv holds CSV, not TSV" in capsys.readouterr().err
    assert main(["sweep", "--random", "2x5", "--bits", "30", "--out", "s.csv"]) == 0
    assert "warning: s.csv holds an SQLite database, not CSV" in capsys.readouterr().err
    assert (
        main(["report", study, "--out", "r.htm"]) == main(["export", study, "--out", "r.dat"]) == 0
    )
    assert "warning" not in capsys.readouterr().err


@pytest.mark.skipif(not os.path.exists("/dev/fd"), reason="needs /dev/fd")
def test_a_stream_is_added_to_and_a_loop_of_links_is_an_error(tmp_path):
    log, loop = tmp_path / "log", tmp_path / "loop"
    log.write_text("old ")
    with log.open("a") as stream, replacing(Path(f"/dev/fd/{stream.fileno()}")) as file:
        file.write("new")
    assert log.read_text() == "old new"
    loop.symlink_to(loop)
    with pytest.raises(OSError, match="symbolic links"), replacing(loop):
        pass
