"""Which line of the user's code is running."""

import functools
import linecache
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

_ROOT = Path(__file__).parents[2]
_LIBRARIES = tuple(
    f"{folder}{os.sep}"
    for folder in (
        Path(np.__file__).parent,
        _ROOT / "emulators",
        _ROOT / "algorithms",
        _ROOT / "studies" / "truth",
        _ROOT / "studies" / "diagnosis",
    )
)


class Place(NamedTuple):
    """A line of source code."""

    file: str
    line: int
    function: str

    @property
    def code(self) -> str:
        """The line's text, or nothing where Python does not keep it."""
        return linecache.getline(self.file, self.line).strip()

    def __str__(self) -> str:
        return f"line {self.line} of {Path(self.file).name}"


@functools.lru_cache(maxsize=1024)
def _is_users(file: str) -> bool:
    standard = os.path.dirname(file) == os.path.dirname(os.__file__) or file.startswith("<frozen")
    return not (standard or file.startswith(_LIBRARIES))


def current_place() -> Place:
    """The innermost line that is not ours, NumPy's or Python's own."""
    frame: FrameType = sys._getframe(1)
    while not _is_users(frame.f_code.co_filename) and frame.f_back:
        frame = frame.f_back
    code = frame.f_code
    return tuple.__new__(Place, (code.co_filename, frame.f_lineno, code.co_name))  # twice as fast


def place_of_error(error: BaseException) -> Place | None:
    place, trace = None, error.__traceback__
    while trace:
        code = trace.tb_frame.f_code
        if _is_users(code.co_filename):
            place = Place(code.co_filename, trace.tb_lineno, code.co_name)
        trace = trace.tb_next
    return place


def place_of_function(function: Callable[..., Any]) -> Place:
    while isinstance(function, functools.partial):
        function = function.func
    code = getattr(function, "__code__", None)
    if code is None:
        return current_place()
    return Place(code.co_filename, code.co_firstlineno, code.co_name)
