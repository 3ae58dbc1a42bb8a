"""A digest of a user's function, data or arithmetic that changes when its meaning may have.

A pickle will not do. It holds only the name of an imported function, and it differs from run to
run with line numbers, the order of sets and which objects happen to be shared.
"""

import copyreg
import dis
import hashlib
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from emulators import Array, FloatArithmetic
from emulators.moved import released_name
from studies.emulation.code.libraries import OUR_PACKAGES, is_installed
from studies.sweeps.cases.user_code import is_library

# What Python adds to a class for its own use, some of it only once the class has been pickled.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__slotnames__", "_abc_impl"),
    *("__firstlineno__", "__annotations__", "__dataclass_fields__", "__dataclass_params__"),
}


def fingerprint(value: object) -> str:
    """Follows the user's own code through the globals, closures and modules that it uses.

    An installed library counts by name only, and our own modules by their released names.
    """
    walk = _Walk()
    walk.add(value)
    return walk.digest.hexdigest()


class _Walk:
    """Feeds a value, and all that it leads to, into one digest."""

    def __init__(self, ancestors: dict[int, int] | None = None) -> None:
        self.digest = hashlib.sha256()
        self._ancestors = ancestors or {}
        self._code_seen: dict[int, tuple[int, object]] = {}

    def add(self, value: Any) -> None:
        if value is None or type(value) in (bool, float, complex, str, type(...)):
            self._write(ascii(value).encode())
        elif type(value) is int:
            self._write(hex(value).encode())
        elif type(value) in (bytes, bytearray):
            self._write(b"b" + value)
        elif id(value) in self._code_seen:
            self._write(b"again %d" % self._code_seen[id(value)][0])
        elif id(value) in self._ancestors:
            self._write(b"cycle %d" % self._ancestors[id(value)])
        else:
            if isinstance(value, FunctionType | type):
                self._code_seen[id(value)] = len(self._code_seen), value
            self._ancestors[id(value)] = len(self._ancestors)
            # Which backend an arithmetic has is in its spec.
            kind = FloatArithmetic if isinstance(value, FloatArithmetic) else type(value)
            self._write(b"(" + kind.__name__.encode())
            for part in self._parts(value):
                self.add(part)
            self._write(b")")
            del self._ancestors[id(value)]

    def _write(self, data: bytes) -> None:
        self.digest.update(b"%d:" % len(data) + data)

    def _apart(self, value: Any) -> bytes:
        walk = _Walk(self._ancestors)
        walk.add(value)
        return walk.digest.digest()

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (list, tuple):
            yield from value
        elif type(value) is dict:
            yield from value.items()
        elif isinstance(value, set | frozenset):
            yield from sorted(map(self._apart, value))
        elif isinstance(value, FloatArithmetic):
            yield str(value)
        elif isinstance(value, Array):
            yield from (value.arithmetic, value.exact())
        elif isinstance(value, np.ndarray):
            yield from (str(value.dtype), value.shape)
            yield value.tolist() if value.dtype.hasobject else value.tobytes()
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
            yield value.co_exceptiontable
        elif isinstance(value, FunctionType):
            yield from _function_parts(value)
        elif isinstance(value, type):
            yield from _class_parts(value)
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, property):
            yield from (value.fget, value.fset)
        elif isinstance(value, cached_property):
            yield value.func
        elif hasattr(type(value), "py_func") or "py_func" in getattr(value, "__dict__", ()):
            yield value.py_func  # compiled by Numba
        elif isinstance(value, staticmethod | classmethod) or hasattr(value, "cache_info"):
            yield value.__wrapped__
        else:
            yield from _state(value)


def _function_parts(function: FunctionType) -> Iterator[Any]:
    # By its globals, since a library's decorator gives its wrapper the user's __module__.
    if is_library(function.__globals__.get("__name__")):
        yield from (released_name(function.__module__), function.__qualname__)
        yield [cell for cell in _cells(function) if callable(cell) or np.isscalar(cell)]
        return
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__, vars(function))
    cells = _cells(function)
    instructions = list(_instructions(function.__code__))
    read = [i.argval for i in instructions if i.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    used = {name: function.__globals__[name] for name in read if name in function.__globals__}
    yield from (cells, used)

    names = dict.fromkeys(i.argval for i in instructions if i.opcode in dis.hasname)
    modules = [value for value in (*cells, *used.values()) if isinstance(value, ModuleType)]
    for module in modules:  # grows as submodules turn up
        if not is_library(module.__name__):
            members = {name: vars(module)[name] for name in names if name in vars(module)}
            modules += [v for v in members.values() if type(v) is ModuleType and v not in modules]
            yield members
    for name in (i.argval for i in instructions if i.opname == "IMPORT_NAME"):
        yield _source_of(name)


def _source_of(module: str) -> bytes | None:
    """The text of a user's module that a function imports only when it runs."""
    if not module or module.partition(".")[0] in OUR_PACKAGES:
        return None
    for folder in sys.path:
        stem = Path(folder, *module.split("."))
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return None if is_installed(str(path)) else path.read_bytes()
    return None


def _cells(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # not yet assigned
            values.append(None)
    return values


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _class_parts(kind: type) -> Iterator[Any]:
    yield kind.__qualname__
    if is_library(kind.__module__):
        yield released_name(kind.__module__)
    else:
        yield kind.__bases__
        yield sorted(item for item in vars(kind).items() if item[0] not in _BOOKKEEPING)


def _state(value: Any) -> Iterator[Any]:
    """What a pickle would rebuild it from."""
    reduce = copyreg.dispatch_table.get(type(value))
    try:
        reduced: Any = reduce(value) if reduce else value.__reduce_ex__(4)
    except TypeError:  # a lock or an open file, which holds no numbers
        return
    if isinstance(reduced, str):
        yield reduced
        if isinstance(value, BuiltinFunctionType):
            yield value.__module__
    else:
        yield from reduced[:3]
        yield [list(items or ()) for items in reduced[3:5]]
