"""A fault outside our own code gives no wrong number, and no traceback."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import gmpy2
import pytest

import precision_lab as pl
from emulators.kernels.compiler import compiling
from emulators.reference import known_answers
from precision_lab.cli import main
from studies.processes import pool
from studies.sweeps.results import store

pytestmark = pytest.mark.slow

THIRD = "import precision_lab as pl; print((pl.arithmetic('half').ones(99) / 3).sum().exact())"
# As in gmpy2 2.2.
BAD_DIVISION = """
import gmpy2
class Context:
    def __init__(self, *arguments, real=gmpy2.context, **options):
        self.real = real(*arguments, **options)
    def __getattr__(self, name):
        return gmpy2.div if name == "div" else getattr(self.real, name)
"""
GRID = {"random": "2x5", "methods": "K", "progress": False}


def python(code, **environment):
    command, environment = [sys.executable, "-c", code], os.environ | environment
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def break_division(code):
    return f"""{BAD_DIVISION}
import types, emulators.reference.known_answers as known
known.gmpy2 = types.SimpleNamespace(**vars(gmpy2))
known.gmpy2.context, known.gmpy2.mpfr = Context, lambda v, p, c: gmpy2.mpfr(v, p, c.real)
{code}"""


def test_a_library_that_gives_a_wrong_answer_is_refused_before_first_use():
    ended = python(
        break_division("from precision_lab.cli import main; exit(main(['explain', '1/3']))")
    )
    assert (ended.returncode, ended.stdout, ended.stderr.count("\n")) == (1, "", 1)
    assert f"gmpy2 {gmpy2.version()} gives a wrong result for div" in ended.stderr


def test_so_is_a_processor_that_flushes_to_zero(monkeypatch):
    monkeypatch.setattr(sys, "float_info", type("Flushing", (), {"min": 5e-324}))
    with pytest.raises(known_answers.UnsoundPlatform, match="flush tiny numbers"):
        known_answers.check_platform.__wrapped__()


def start_workers_with(code, monkeypatch):
    monkeypatch.setattr(pool, "_START", f"{code}\n{pool._START}")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (break_division(""), "gives a wrong result for div"),
        (
            "import importlib.metadata as m; m.version = lambda name: '9.9'",
            r"it has precision-lab 9\.9 .*, not precision-lab 0",
        ),
    ],
    ids=["library", "release"],
)
def test_a_worker_is_checked_too(code, cause, monkeypatch, tmp_path):
    start_workers_with(code, monkeypatch)
    with pytest.raises(ValueError, match=cause):
        pl.sweep(**GRID, bits=300, out=tmp_path / "s.db")
    assert not len(pl.load(tmp_path / "s.db"))


def test_a_worker_that_keeps_dying_is_one_line(monkeypatch, tmp_path, capsys):
    dying = "import studies.karmarkar.reproduction as r, os; r._run_task = lambda task: os._exit(9)"
    start_workers_with(dying, monkeypatch)
    assert main(["reproduce", "--sizes", "10x40", "--out", str(tmp_path)]) == 1
    last = capsys.readouterr().err.splitlines()[-1]
    assert "error: M on 10×40 in es1061 did not finish: its worker died 3 times" in last


def test_resuming_under_other_versions_is_warned_of_and_relabels_nothing(monkeypatch, tmp_path):
    path, earlier = tmp_path / "s.db", store.software_versions() | {"gmpy2": "2.1.5"}
    with monkeypatch.context() as patch:
        patch.setattr(store, "software_versions", lambda: earlier)
        pl.sweep(**GRID, bits=30, out=path)
    with pytest.warns(UserWarning, match=r"computed with gmpy2 2\.1\.5 \(now 2\.\S+\)\. They are"):
        assert pl.sweep(**GRID, bits=30, out=path).versions == earlier


def test_a_study_is_opened_by_its_path_as_a_uri_cannot_name_a_share(monkeypatch, tmp_path):
    with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
        sqlite3.connect("file://server/share/study.db", uri=True)
    monkeypatch.setattr(Path, "as_uri", lambda self: f"file://server{self}")
    monkeypatch.chdir(tmp_path)
    for name in ("study.db", "file:odd?mode=ro#1 %20.db", ":memory:"):
        store.Store(name, create=True).__exit__()
        with closing(sqlite3.connect(tmp_path / name)) as stored:
            assert stored.execute("SELECT count(*) FROM cases").fetchall() == [(0,)]


def test_a_damaged_kernel_cache_is_rebuilt(tmp_path):
    right = python(THIRD, NUMBA_CACHE_DIR=str(tmp_path)).stdout
    for pattern, keep in (("*.nbi", 0), ("*.nbc", 0), ("*.nb?", 99)):
        files = list(tmp_path.rglob(pattern))
        for file in files:
            file.write_bytes(file.read_bytes()[:keep])
        again = python(THIRD, NUMBA_CACHE_DIR=str(tmp_path))
        assert (bool(files), again.returncode, again.stdout) == (True, 0, right)
    assert python(THIRD, NUMBA_CACHE_DIR=str(tmp_path)).stderr == ""  # nothing is left to compile


def test_the_caches_key_covers_all_that_kernels_can_import(monkeypatch):
    package, read = Path(compiling.__file__).parents[2], Path.read_bytes
    before = compiling._source_digest.__wrapped__()
    for name in ("kernels/multiword.py", "reference/operations.py", "formats/number.py"):
        monkeypatch.setattr(
            Path, "read_bytes", lambda self, name=name: read(self) + b"#" * (self == package / name)
        )
        assert compiling._source_digest.__wrapped__() != before


def test_without_numba_the_model_gives_the_same_bits():
    ended = python(THIRD, NUMBA_DISABLE_JIT="1")
    assert ended.stdout == f"{(pl.arithmetic('half').ones(99) / 3).sum().exact()}\n"


def test_an_input_that_ends_too_soon_is_no_ctrl_c(monkeypatch, capsys):
    def cut_off(*_, **__):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("precision_lab.display.terminal.print_table", cut_off)
    assert main(["lesson"]) == 1
    assert "cut off (Ran out of input)" in capsys.readouterr().err
