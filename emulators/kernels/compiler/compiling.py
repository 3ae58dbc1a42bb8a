"""Compiles a kernel on first use, and keeps it on disk."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts. There is never any fast-math.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_in_use: list[object] = []  # an entry point does not keep its code alive


def piece(function: Function) -> Function:
    """A function that kernels may call."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """`definition` takes argument types, and gives a signature and a code generator."""
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(definition))


def compiled(function: Function, name: str, signature: Any, nogil: bool = True) -> Function:
    """The kernel's entry point. It skips Numba's type checks: pass what `signature` says."""
    # Numba notices a change in the kernel's own file only, so the name covers all the others.
    function.__qualname__ = f"{name}-{_source_digest()}"
    if numba.config.DISABLE_JIT:
        raise ImportError("Numba was turned off after this arithmetic was made: use kernels=off")
    jit = partial(numba.njit, nogil=nogil, **_OPTIONS)
    with event.install_listener("numba:compile", _Announcer()):
        with suppress(RuntimeError, OSError):  # there is no folder to write to, or it is full
            cached = jit(cache=True)(function)
            return cast(Function, _from_disk(cached, signature) or cached.compile(signature))
        return cast(Function, jit()(function).compile(signature))


def _from_disk(dispatcher: Any, signature: Any) -> Any:
    """Numba's own way to its cache first prepares to compile, which takes half a second."""
    with global_compiler_lock:
        try:
            rtsys.initialize(dispatcher.targetctx)
            found = dispatcher._cache._load_overload(signature, dispatcher.targetctx)
        except Exception:  # a file that is empty or cut off can raise anything
            with suppress(AttributeError):
                dispatcher._cache.flush()
            return None
    _in_use.append(found)
    return found and found.entry_point


@cache
def _source_digest() -> str:
    """Of the kernels, and of the folders below them, whose constants are compiled in."""
    package = Path(__file__).parents[2]
    folders = ("kernels", "reference", "formats")
    sources = [path for folder in folders for path in sorted((package / folder).rglob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


class _Announcer(event.Listener):  # type: ignore[misc]
    """Counts compilations, and tells the user of the first, who would wonder at the pause."""

    count = 0

    def on_start(self, _: object) -> None:
        if not _Announcer.count:
            logging.getLogger("precision_lab").warning(
                "Compiling kernels for this kind of format: a few seconds, the first time only."
            )
        _Announcer.count += 1

    def on_end(self, _: object) -> None:
        pass


def compilations() -> int:
    """How many functions this process has had to compile."""
    return _Announcer.count
