"""The one way in which a file is written, but for a study's own."""

import errno
import os
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex
from typing import IO, Any

from precision_lab.display.terminal import plain

# Endings that promise a format. No program would open our text under one of the first kind.
_BINARY = {
    *(".pdf", ".xlsx", ".xls", ".ods", ".docx", ".doc", ".odt", ".pptx", ".png", ".jpg"),
    *(".parquet", ".feather", ".h5", ".npz", ".mat", ".zip", ".gz", ".bz2", ".xz"),
}
_TEXT = {".csv", ".tsv", ".json", ".html", ".htm", ".md", ".tex", ".svg", ".xml", ".toml", ".ipynb"}


def check_name(path: Path, written: str, ending: str, only_warn: bool = False) -> None:
    """Says so if the name promises another format than the one that is written."""
    promised = path.suffix.lower()
    if promised and ending.startswith(promised):
        return
    cause = f"{written}, not {promised[1:].upper()}: end the name in {ending}"
    if promised in _BINARY and not only_warn:
        raise ValueError(f"{path} would hold {cause}")
    if promised in _BINARY | _TEXT:
        warnings.warn(f"{path} holds {cause}", stacklevel=2)


@contextmanager
def replacing(path: Path, binary: bool = False) -> Iterator[IO[Any]]:
    """The file appears whole or not at all, and never in the place of a database.

    One that it replaces is named on standard error.
    """
    options: dict[str, Any] = {} if binary else {"encoding": "utf-8", "newline": ""}
    kind = "b" if binary else "t"
    try:
        try:
            existed = path.stat()
        except FileNotFoundError:
            existed = None
        # As /dev/stdout, which may lead to a file that has more in it. A folder is refused by name.
        is_stream = path.absolute().as_posix().startswith(("/dev/std", "/dev/fd/", "/proc/self/"))
        if existed and (is_stream or not path.is_file()):
            with path.open("a" + kind, **options) as file:
                yield file
            return
        if existed:
            _require_expendable(path)
        with _draft_of(path.resolve()) as draft, draft.open("w" + kind, **options) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())  # a full disk may not show before this
    except OSError as error:
        if not error.errno:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None
    if existed:
        print(plain(f"Replaced {path}"), file=sys.stderr)


def _require_expendable(path: Path) -> None:
    with path.open("rb") as old:
        if old.read(15) == b"SQLite format 3":
            raise ValueError(f"{path} is a database, and would be lost: name another file")
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "the file is read-only")


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name[:40]}.{token_hex(4)}")
    try:
        yield draft
        with suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
