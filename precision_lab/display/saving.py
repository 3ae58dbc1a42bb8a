"""Writing a file that is made from a study."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """The file appears whole or not at all, and never in the place of a database."""
    if path.exists() and not path.is_file():  # as /dev/stdout; a folder is refused by name
        with path.open("w", encoding="utf-8", newline="") as file:
            yield file
        return
    if path.exists():
        with path.open("rb") as old:
            if old.read(15) == b"SQLite format 3":
                raise ValueError(f"{path} is a database, and would be lost: name another --out")
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
