"""Takes containers and instances apart, and fills others like them, whatever they hold."""

import argparse
import collections
import types
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from studies.emulation.code.libraries import Origin, origin_of

Convert = Callable[[Any], Any]

_CONTAINERS = (
    *(collections.OrderedDict, collections.defaultdict, dict, list, set, collections.deque),
    *(tuple, frozenset, types.SimpleNamespace, object),
)
_STANDARD = {collections.Counter, collections.UserDict, collections.UserList, argparse.Namespace}
_STANDARD |= {collections.ChainMap, *_CONTAINERS}
_MIXINS = ("abc", "collections.abc", "typing", "numbers", "contextlib")
_HEAP_TYPE = 1 << 9
_OF_SCIPY = ("scipy.integrate._ivp.", "scipy.sparse.linalg._interface")
_AROUND_COMPILED = ("LSODA", "LsodaDenseOutput")
_CLASSES = {
    ("numpy", "poly1d"),
    ("scipy._lib._util", "_RichResult"),
    ("scipy.optimize._optimize", "OptimizeResult"),
    ("scipy.optimize._root_scalar", "MemoizeDer"),
    ("scipy.optimize._zeros_py", "RootResults"),
}


@lru_cache(maxsize=1024)
def container_of(kind: type) -> Any:
    """The builtin class that holds its contents, or None if it has state that we cannot copy."""
    if kind is object or kind.__module__ in _MIXINS:  # a sentinel is nothing but its identity
        return None
    for base in kind.__mro__:
        is_python = base.__flags__ & _HEAP_TYPE and _is_emulated(base)
        if not (base in _STANDARD or base.__module__ in _MIXINS or is_python):
            return None
    return next(base for base in kind.__mro__ if base in _CONTAINERS)


def _is_emulated(kind: type) -> bool:
    is_record = issubclass(kind, tuple) and hasattr(kind, "_fields")
    return is_record or origin_of(kind) is Origin.USER or is_python_of_numpy(kind)


def is_python_of_numpy(kind: type) -> bool:
    """NumPy's and SciPy's classes that compute in Python, as polynomials and ODE solvers do."""
    module = str(kind.__module__)  # Cython's types have a descriptor for it
    if (module, kind.__name__) in _CLASSES or module.startswith(_OF_SCIPY):
        return kind.__name__ not in _AROUND_COMPILED
    modules = ("numpy.polynomial", "numpy.lib._index_tricks_impl")
    if module.startswith(modules):
        return kind.__name__ not in ("ndenumerate", "ndindex", "IndexExpression")
    return False


def is_immutable(value: Any) -> bool:
    return isinstance(value, tuple | frozenset)


def blank(value: Any, kind: type, convert: Convert) -> Any:
    """An instance of `kind` for `fill`. One that is immutable has its converted items already."""
    base = container_of(type(value))  # type: ignore[arg-type]
    if is_immutable(value):
        return base.__new__(kind, [convert(item) for item in base.__iter__(value)])
    result = base.__new__(kind)
    if base is collections.deque:
        base.__init__(result, (), value.maxlen)
    return result


def fill(target: Any, source: Any, convert: Convert, convert_key: Convert) -> None:
    """Makes the contents and attributes of `target` those of `source`, converted."""
    base = container_of(type(source))  # type: ignore[arg-type]
    if issubclass(base, dict):
        items = [(convert_key(key), convert(item)) for key, item in list(base.items(source))]
        base.clear(target)
        for key, item in items:
            base.__setitem__(target, key, item)
        if base is collections.defaultdict:
            target.default_factory = convert(source.default_factory)
    elif base in (list, collections.deque, set):
        converted = list(map(convert_key if base is set else convert, list(base.__iter__(source))))
        base.clear(target)
        (base.update if base is set else base.extend)(target, converted)
    if (attributes := _attributes(source)) is not None:
        values = {name: convert(value) for name, value in list(attributes.items())}
        own: Any = _attributes(target)
        own.clear()
        own.update(values)
    for name, value in _slots(source):
        object.__setattr__(target, name, convert(value))


def contents(value: Any) -> list[Any]:
    """Every object that it holds directly, keys and names too."""
    base, found = container_of(type(value)), []  # type: ignore[arg-type]
    if issubclass(base, dict):
        found += [*base.keys(value), *base.values(value)]
    elif hasattr(base, "__iter__"):
        found += base.__iter__(value)
    if attributes := _attributes(value):
        found += [*attributes, *attributes.values()]
    return found + [item for _, item in _slots(value)]


def _attributes(value: Any) -> dict[str, Any] | None:
    if not type(value).__dictoffset__:
        return None
    attributes: dict[str, Any] = object.__getattribute__(value, "__dict__")
    return attributes


def _slots(value: Any) -> list[tuple[str, Any]]:
    found = []
    for name in _slot_names(type(value)):  # type: ignore[arg-type]
        with suppress(AttributeError):
            found.append((name, object.__getattribute__(value, name)))
    return found


@lru_cache(maxsize=1024)
def _slot_names(kind: type) -> list[str]:
    members = (
        item for base in kind.__mro__ if "__slots__" in vars(base) for item in vars(base).items()
    )
    return [name for name, member in members if type(member) is types.MemberDescriptorType]
