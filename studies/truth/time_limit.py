"""Stops a function that would run for ever, as a loop may in too low or too high a precision."""

import ctypes
import inspect
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from traceback import walk_stack
from typing import NoReturn

from emulators.engines.engine import Engine
from studies.emulation.values.host import Signal

_TICK = 0.05


class OutOfTime(Signal):
    """The time is up."""


def _refuse(*_: object) -> NoReturn:
    raise OutOfTime


def _is_compiling(thread: int) -> bool:
    frames = walk_stack(sys._current_frames()[thread])
    return any(frame.f_globals.get("__name__", "").startswith("numba") for frame, _ in frames)


@contextmanager
def _watched(seconds: float, stop: Callable[[], None]) -> Iterator[None]:
    """Calls `stop`, in another thread, after so much processor time."""
    caller, finished = threading.get_ident(), threading.Event()

    def keep_watch() -> None:
        spent, before = 0.0, time.process_time()
        while spent < seconds:
            if finished.wait(_TICK):
                return
            now = time.process_time()
            spent, before = spent + (0 if _is_compiling(caller) else now - before), now
        stop()

    watchman = threading.Thread(target=keep_watch, daemon=True)
    watchman.start()
    try:
        yield
    finally:
        finished.set()
        watchman.join()


@contextmanager
def time_limit(engine: Engine, seconds: float) -> Iterator[None]:
    """After so much processor time, the next use of the engine raises OutOfTime.

    The engine must be the caller's own. Its methods are masked when the time is up: that costs
    nothing until then, works in any thread, and never interrupts another library halfway.
    """
    masked = list[str]()

    def mask() -> None:
        masked.extend(name for name, _ in inspect.getmembers(type(engine), inspect.isfunction))
        vars(engine).update(dict.fromkeys(masked, _refuse))

    try:
        with _watched(seconds, mask):
            yield
    finally:
        for name in masked:
            vars(engine).pop(name, None)


def interrupting(seconds: float) -> AbstractContextManager[None]:
    """The same for plain Python, which uses no engine, and so is stopped as Ctrl-C stops it."""
    caller, interrupt = threading.get_ident(), ctypes.pythonapi.PyThreadState_SetAsyncExc
    return _watched(seconds, lambda: interrupt(ctypes.c_ulong(caller), ctypes.py_object(OutOfTime)))


def share_time_limit(helper: Engine, engine: Engine) -> None:
    """Stops a private engine's work with the other's."""
    masks, load = vars(engine), helper.load
    vars(helper)["load"] = lambda item: _refuse() if masks.get("load") is _refuse else load(item)
