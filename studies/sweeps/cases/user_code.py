"""Telling a user's own code from installed libraries, and sending it to a worker."""

import functools
import marshal
import sys
import threading
from contextlib import ExitStack, suppress
from io import BytesIO
from types import CodeType
from typing import Any

import cloudpickle

from emulators.reference.mpmath_numbers import constant_named, is_constant
from studies.emulation.code.libraries import OUR_PACKAGES, is_installed
from studies.emulation.code.sources import receive, text_of

_CACHED_FUNCTION = type(functools.cache(abs))
_registry_lock = threading.Lock()


def is_library(name: str | None) -> bool:
    """Whether the module of this name is ours, Python's or an installed one."""
    if name is None or name == "__main__":
        return False
    if name.partition(".")[0] in OUR_PACKAGES or name in sys.builtin_module_names:
        return True
    path = _file_of(name)
    return path is not None and is_installed(path)


def pickle_with_code(value: object) -> bytes:
    """The user's modules go as they are in memory: on disk they may differ, or be out of reach."""
    with _registry_lock, ExitStack() as registered, suppress(Exception):
        already = cloudpickle.list_registry_pickle_by_value()
        for name, module in list(sys.modules.items()):
            users = (_file_of(name) or "").endswith(".py") and not is_library(name)
            if users and module.__name__ == name and name not in already:
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        return _pickled(value)
    return _pickled(value)  # a module holds something like an open file, so the worker imports it


def _file_of(name: str) -> str | None:
    # Not by getattr, which would wake a module that loads lazily.
    with suppress(AttributeError, KeyError):
        path = object.__getattribute__(sys.modules[name], "__dict__")["__file__"]
        return path if isinstance(path, str) else None
    return None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # Pickle would send only its name, which a worker cannot find in a script or a notebook.
        if type(value) is _CACHED_FUNCTION and not is_library(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if type(value) is CodeType:  # cloudpickle drops its file's name, which messages point to
            return _code, (marshal.dumps(value), text_of(value))
        if is_constant(value):  # mpmath would send its first `mp.prec` bits
            return constant_named, (value.name,)
        return super().reducer_override(value)


def _pickled(value: object) -> bytes:
    file = BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


def _code(marshalled: bytes, source: str) -> CodeType:
    """Emulation needs the source, which a worker may not have: a notebook's is in no file."""
    code: CodeType = marshal.loads(marshalled)
    receive(code, source)
    return code


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
