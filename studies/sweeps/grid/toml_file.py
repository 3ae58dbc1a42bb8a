"""A study written as TOML."""

import os
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from studies.files.text import Text, read_text
from studies.sweeps.cases.names import known_keys
from studies.sweeps.grid.study import KEYS

MAX_BYTES = 2**20

_TYPESET = str.maketrans("\u00a0\u202f\u2009\u3000“”„‘’", '    """\'\'', "\u200b")
_TRUTH_VALUE = re.compile(r"=\s*(?:true|false)(?=\s*(?:[#,}]|$))", re.IGNORECASE | re.MULTILINE)
_BACKSLASH = "a backslash needs single quotes, as in 'C:\\data\\a.mps'"


def is_study_file(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".toml"


def read_study_file(path: str | os.PathLike[str], encoding: str | None = None) -> dict[str, Any]:
    """Its keys, which may include `out`. The paths in it are taken from the file's own folder."""
    text, folder = read_text(path, limit=MAX_BYTES, encoding=encoding), Path(path).parent
    try:
        settings = known_keys(_parsed(text), (*KEYS, "out"), "key")
        if text.guessed and "encoding" in settings:
            text = read_text(path, limit=MAX_BYTES, encoding=str(settings["encoding"]))
            settings = known_keys(_parsed(text), (*KEYS, "out"), "key")
        if not settings:
            raise ValueError("the file is empty, or has only comments")
        if doubt := text.doubt(map(str, settings.values())):
            warnings.warn(f"{os.fspath(path)}: {doubt}", UnicodeWarning, stacklevel=3)
        if "problems" in settings:
            problems = settings["problems"]
            listed = problems if isinstance(problems, list) else [problems]
            settings["problems"] = [_beside(folder, "problems", entry) for entry in listed]
        if "out" in settings:
            settings["out"] = _beside(folder, "out", settings["out"])
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{os.fspath(path)} is not valid TOML: {_cause(error, text)}") from None
    except RecursionError:
        raise ValueError(f"{os.fspath(path)} nests lists or tables too deeply") from None
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {str(error).removeprefix(f'{path}: ')}") from None
    return settings


def overridden(settings: dict[str, Any], others: dict[str, Any]) -> dict[str, Any]:
    """A file's settings, with those given beside it in their place."""
    return settings | {key: value for key, value in others.items() if value is not None}


def _parsed(text: str) -> dict[str, Any]:
    """What is not TOML as it stands may have come through a chat or a word processor."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        unfenced = re.sub(r"(?m)^[^\S\n]*```\w*[^\S\n]*$", "", text.translate(_TYPESET))
        return tomllib.loads(_TRUTH_VALUE.sub(lambda found: found[0].lower(), unfenced))


def _cause(error: tomllib.TOMLDecodeError, text: Text) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
    mend = 'write key = value, with text in quotes, as in random = "10x40"'
    mend = text.doubt([line]) or (_BACKSLASH if "\\" in line else mend)
    return f"{error}{line and f' in {line[:60]!r}'}; {mend}"


def _beside(folder: Path, key: str, name: object) -> Path:
    if not isinstance(name, str):
        raise ValueError(f"{key} takes file names in quotes, not {name!r:.60}")
    if re.search("[\b\t\n\f\r]", name.strip()):
        raise ValueError(f"{key} has the file name {name!r:.60}: {_BACKSLASH}")
    return folder / name.strip()
