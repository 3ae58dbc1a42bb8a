"""Reading the names that a user typed."""

from collections.abc import Iterable, Mapping
from typing import Any

from emulators.backends.spec import unknown


def known_keys(given: Mapping[str, Any], known: Iterable[str], what: str) -> dict[str, Any]:
    """The same settings under their proper keys. Letter case and - for _ do not matter."""
    names, settings = list(known), {}
    for written, value in given.items():
        key = str(written).strip().lower().replace("-", "_")
        if key not in names:
            raise unknown(what, key, names)
        if key in settings:
            raise ValueError(f"the {what} {key!r} is given twice")
        settings[key] = value
    return settings


def unused(name: str, taken: Iterable[str]) -> str:
    """The name, numbered if it is taken."""
    names, candidate, number = set(taken), name, 1
    while candidate in names:
        number += 1
        candidate = f"{name} #{number}"
    return candidate


def printable(text: str) -> str:
    """A file's name, or a message that quotes one, need not be valid Unicode."""
    return text.encode(errors="backslashreplace").decode()
