"""A study written as TOML."""

import os
import tomllib
from pathlib import Path
from typing import Any

from studies.files.text import read_text
from studies.sweeps.cases.names import known_keys
from studies.sweeps.grid.study import KEYS

MAX_BYTES = 2**20


def is_study_file(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".toml"


def read_study_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Its keys, which may include `out`. The paths in it are taken from the file's own folder."""
    text, folder = read_text(path, limit=MAX_BYTES), Path(path).parent
    try:
        settings = known_keys(tomllib.loads(text), (*KEYS, "out"), "key")
        if "problems" in settings:
            problems = settings["problems"]
            listed = problems if isinstance(problems, list) else [problems]
            settings["problems"] = [_beside(folder, "problems", entry) for entry in listed]
        if "out" in settings:
            settings["out"] = _beside(folder, "out", settings["out"])
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{os.fspath(path)} is not valid TOML: {error}") from None
    except RecursionError:
        raise ValueError(f"{os.fspath(path)} nests lists or tables too deeply") from None
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
    return settings


def overridden(settings: dict[str, Any], others: dict[str, Any]) -> dict[str, Any]:
    """A file's settings, with those given beside it in their place."""
    return settings | {key: value for key, value in others.items() if value is not None}


def _beside(folder: Path, key: str, name: object) -> Path:
    if not isinstance(name, str):
        raise ValueError(f"{key} takes file names in quotes, not {name!r:.60}")
    return folder / name.strip()
