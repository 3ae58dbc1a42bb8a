"""What the tests of sweeps share."""

import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

from precision_lab import cli

COMMAND = [sys.executable, "-m", "precision_lab"]
# Only a test that would otherwise hang waits this long.
PATIENCE = 600
SMALL_PROGRAM = """\
NAME SMALL
ROWS
 N COST
 G A
 G B
COLUMNS
 X COST 1 A 3
 X B 1
 Y COST 1 A 1
 Y B 7
RHS
 R A 1 B 1
ENDATA
"""  # the optimum is 2/5, at (3/10, 1/10)


def run(capsys, *arguments):
    """The exit status, the output and the messages of a command."""
    status = cli.main([str(argument) for argument in arguments])
    captured = capsys.readouterr()
    return status, captured.out, captured.err


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def stored_cases(path):
    if not Path(path).exists():
        return 0
    with closing(sqlite3.connect(path, timeout=PATIENCE)) as db:
        made = db.execute("SELECT 1 FROM sqlite_master WHERE name = 'cases'").fetchall()
        return db.execute("SELECT count(*) FROM cases").fetchone()[0] if made else 0


def everything(results):
    """Rows, traces and exact points."""
    return [(row, results.trace(row).rows(), repr(results.point(row))) for row in results]


@contextmanager
def started(arguments, **options):
    with subprocess.Popen([str(argument) for argument in arguments], **options) as process:
        try:
            yield process
        finally:
            process.kill()
