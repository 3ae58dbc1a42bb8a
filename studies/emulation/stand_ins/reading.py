"""Numbers that come from text and files. One that the program wrote has left the arithmetic."""

import ast
import decimal
import fractions
import json
import os
import pickle
import time
from typing import Any

import numpy as np

from studies.emulation.stand_ins.registry import with_original
from studies.emulation.values.host import Host
from studies.emulation.values.numbers import Clock

READ_BACK = "a computed number is read back from text or a file"
_FROM_TEXT = (json.loads, ast.literal_eval, np.fromstring, decimal.Decimal, fractions.Fraction)
_FROM_FILES = (json.load, pickle.load, pickle.loads, np.load, np.loadtxt, np.genfromtxt)


def check_text(host: Host, text: str) -> None:
    if host.texts.may_hold_computed(text):
        host.leave(READ_BACK)


def _check_source(host: Host, source: Any) -> None:
    """A file that is older than this run holds none of its numbers."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if isinstance(name, str | os.PathLike) and os.path.isfile(name):
        if host.texts.any_written and os.stat(name).st_mtime >= host.texts.since:
            host.leave(READ_BACK)
    elif hasattr(source, "getvalue") and isinstance(source.getvalue(), str):
        check_text(host, source.getvalue())
    elif isinstance(source, list | tuple):
        for line in source:
            check_text(host, str(line))
    elif host.texts.saved:
        host.leave(READ_BACK)


@with_original(*_FROM_TEXT)
def _from_text(host: Host, read: Any, *args: Any, **options: Any) -> Any:
    if not (args and isinstance(args[0], str | bytes)):
        return host.in_double(read, args, options)
    check_text(host, args[0] if isinstance(args[0], str) else args[0].decode("latin-1"))
    return host.adopt_data(read(*args, **options))


@with_original(*_FROM_FILES, np.fromfile)
def from_file(host: Host, read: Any, *args: Any, **options: Any) -> Any:
    _check_source(host, next(iter((*args, *options.values())), None))
    return host.adopt_data(read(*args, **options))


def date(host: Host, read: Any, *args: Any, **options: Any) -> Any:
    """A time is a clock's, unless the program has made times of its own numbers."""
    reading = clock(host, read, *args, **options)
    if type(reading) is Clock and "datetime" in host.texts.saved_by:
        host.leave("datetime, which computes in double")
    return reading


def settings(host: Host, read: Any, *args: Any, **options: Any) -> Any:
    return host.adopt_data(read(*args, **options))


@with_original(time.time, time.perf_counter, time.monotonic, time.process_time, time.thread_time)
def clock(host: Host, read: Any, *args: Any, **options: Any) -> Any:
    reading = read(*args, **options)
    if isinstance(reading, list):
        return list(map(Clock, reading))
    return Clock(reading) if isinstance(reading, float) else reading
