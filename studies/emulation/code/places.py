"""Which line of the user's code is running."""

import dis
import functools
import linecache
import sys
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path
from traceback import walk_tb
from types import CodeType, FrameType
from typing import Any, NamedTuple

from emulators.reference.exact import NotReal
from studies.emulation.code.libraries import is_ours, is_users

_EMULATION = str(Path(__file__).parents[1])  # it only passes on the errors of the code it runs
_PERCENT = next(
    bytes([step.opcode, step.arg or 0])
    for step in dis.get_instructions(lambda text, x: text % x)
    if step.argrepr == "%"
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


def _users_frame() -> FrameType:
    """The innermost that is not ours, NumPy's or Python's own."""
    frame: FrameType = sys._getframe(2)
    while not is_users(frame.f_code.co_filename) and frame.f_back:
        frame = frame.f_back
    return frame


def has_user_since(frame: FrameType) -> bool:
    """Whether the user's code has been entered since this frame was, and is still running."""
    inner: FrameType | None = sys._getframe(1)
    while inner and inner is not frame:
        if is_users(inner.f_code.co_filename) and inner.f_code.co_filename != "<string>":
            return True
        inner = inner.f_back
    return False


def is_formatting() -> bool:
    """Whether the user's code is at a %, as in "%g" % x, which calls float(x) only to print it."""
    frame = _users_frame()
    return frame.f_code.co_code.startswith(_PERCENT, frame.f_lasti)


def names_in_line() -> set[Any]:
    """Those that the user's running line mentions. Its text is not kept at a prompt."""
    frame = _users_frame()
    steps = dis.get_instructions(frame.f_code)
    return {
        s.argval
        for s in steps
        if s.positions and s.positions.lineno == frame.f_lineno and s.opcode in dis.hasname
    }


def current_place() -> Place:
    """The user's line that led to this call."""
    frame = _users_frame()
    code = frame.f_code
    return tuple.__new__(Place, (code.co_filename, frame.f_lineno, code.co_name))  # twice as fast


def place_of_error(error: BaseException) -> Place | None:
    """The last of the user's lines in the traceback."""
    place, trace = None, error.__traceback__
    while trace:
        code = trace.tb_frame.f_code
        if is_users(code.co_filename):
            place = Place(code.co_filename, trace.tb_lineno, code.co_name)
        trace = trace.tb_next
    return place


def is_from_the_arithmetic(error: BaseException) -> bool:
    """Whether too few bits could be its cause, and not a fault or a refusal in our own code."""
    if isinstance(error, MemoryError):
        return False
    files = [frame.f_code.co_filename for frame, _ in walk_tb(error.__traceback__)]
    after_users = takewhile(lambda file: not is_users(file), reversed(files[1:]))
    in_ours = any(is_ours(file) and not file.startswith(_EMULATION) for file in after_users)
    numerical = ArithmeticError | ValueError | IndexError | RecursionError | NotReal
    return not (in_ours and isinstance(error, Exception)) or isinstance(error, numerical)


def code_of(function: Callable[..., Any]) -> CodeType | None:
    while isinstance(function, functools.partial):
        function = function.func
    return getattr(function, "__code__", None)


def place_of_function(function: Callable[..., Any]) -> Place:
    """Its first line, or the running one if it has no code."""
    code = code_of(function)
    if code is None:
        return current_place()
    return Place(code.co_filename, code.co_firstlineno, code.co_name)
