"""Stops a function that would run for ever, as a loop may in too low or too high a precision."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from typing import Any

from emulators.engines.engine import Engine

_TICK = 0.05


class OutOfTime(BaseException):
    """Not an Exception, so that the user's own `except Exception` lets it through."""


def _refuse(engine: Engine, name: str) -> Any:
    raise OutOfTime


def _is_compiling(thread: int) -> bool:
    frames = walk_stack(sys._current_frames()[thread])
    return any(frame.f_globals.get("__name__", "").startswith("numba") for frame, _ in frames)


@contextmanager
def time_limit(engine: Engine, seconds: float) -> Iterator[None]:
    """After so much processor time, the next use of the engine raises OutOfTime.

    The engine must be the caller's own. Its class is swapped when the time is up: that costs
    nothing until then, works in any thread, and never interrupts another library halfway.
    """
    kind, caller, finished = type(engine), threading.get_ident(), threading.Event()

    def keep_watch() -> None:
        spent, before = 0.0, time.process_time()
        while spent < seconds:
            if finished.wait(_TICK):
                return
            now = time.process_time()
            spent, before = spent + (0 if _is_compiling(caller) else now - before), now
        engine.__class__ = type("Stopped", (kind,), {"__getattribute__": _refuse})

    watchman = threading.Thread(target=keep_watch, daemon=True)
    watchman.start()
    try:
        yield
    finally:
        finished.set()
        watchman.join()
        if type(engine) is not kind:
            engine.__class__ = kind
