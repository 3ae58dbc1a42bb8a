"""Questions about types get the answers of the plain run."""

from types import UnionType
from typing import Any, get_args

import numpy as np

from emulators.core.array import Array, Scalar
from emulators.reference.written import Written
from studies.emulation.sparse.matrix import SparseMatrix
from studies.emulation.stand_ins.registry import stands_for, with_original
from studies.emulation.values.dtypes import RunningDtype, builtin_for, float_dtype
from studies.emulation.values.host import Host
from studies.emulation.values.matrix import Matrix
from studies.emulation.values.numbers import PYTHON_NUMBERS, Clock, Counted64, Float

_MISSING = object()
_PLAIN_CLASSES = (
    *((Array, np.ndarray), (Matrix, np.matrix), (Scalar, np.float64)),
    *((Float, float), (Counted64, np.float64)),
)


def plain_class(x: Any) -> type:
    """What `type(x)` is in the plain run."""
    kind = type(x)
    if kind is SparseMatrix:
        return type(x.places)
    if not isinstance(x, Array):
        return (
            float if kind in (Written, Clock) else type(x.dtype) if kind is RunningDtype else kind
        )
    if not x.engine.host:  # the code made it with precision_lab
        return kind
    if isinstance(x, Scalar):
        return builtin_for(x.dtype) if kind in PYTHON_NUMBERS else x.dtype.type
    return np.matrix if kind is Matrix else np.ndarray


def _classes(classinfo: Any) -> list[Any]:
    if isinstance(classinfo, tuple | UnionType) or get_args(classinfo):
        parts = classinfo if isinstance(classinfo, tuple) else get_args(classinfo)
        return [kind for part in parts for kind in _classes(part)]
    return [classinfo]


def _note_question(host: Host, x: Any) -> None:
    """An input whose being an integer matters is better left one."""
    if id(x) in host.integer_inputs:
        host.leave("int()")


@stands_for(isinstance)
def _isinstance(host: Host, x: Any, classinfo: Any, /) -> bool:
    kind, classes = plain_class(x), _classes(classinfo)
    originals = tuple(map(host.original, classes))
    if kind is type(x):
        x = host.original(x) if callable(x) and not isinstance(x, type) else x
        if isinstance(x, (*filter(lambda c: isinstance(c, type), classes), *originals)):
            return True
        return host.original(kind) is not kind and _is_subclass(host.original(kind), originals)
    answer = _is_subclass(kind, originals) or (Array in classes and isinstance(x, Array))
    answer = answer or (type(x) is RunningDtype and isinstance(x.arithmetic, originals))
    if answer != _is_subclass(int, originals):
        _note_question(host, x)
    return answer


def _is_subclass(kind: type, classes: tuple[Any, ...]) -> bool:
    return any(kind is c or (_takes_classes(c) and issubclass(kind, c)) for c in classes)


def _takes_classes(kind: Any) -> bool:
    return not getattr(kind, "__non_callable_proto_members__", None)


@stands_for(issubclass)
def _issubclass(host: Host, kind: Any, classinfo: Any, /) -> bool:
    originals = tuple(map(host.original, _classes(classinfo)))
    return issubclass(host.original(kind), originals) or issubclass(kind, classinfo)


@stands_for(type)
def _type(host: Host, *args: Any, **options: Any) -> Any:
    if len(args) != 1:
        return type(*args, **options)
    _note_question(host, args[0])
    return plain_class(args[0])


def _is_hidden(x: Any, name: str) -> bool:
    """What an Array has and a float lacks is hidden from probes, unless it is our own."""
    return hasattr(np.ndarray, name) and not hasattr(plain_class(x), name)


@stands_for(hasattr)
def _hasattr(host: Host, x: Any, name: str, /) -> bool:
    if isinstance(x, Array) and x.engine.host:
        return hasattr(plain_class(x), name) or (hasattr(x, name) and not _is_hidden(x, name))
    return hasattr(x.places if type(x) is SparseMatrix else x, name)


@stands_for(getattr)
def _getattr(host: Host, x: Any, name: str, default: Any = _MISSING, /) -> Any:
    if default is _MISSING:
        return getattr(x, name)
    return default if isinstance(x, Array) and _is_hidden(x, name) else getattr(x, name, default)


@stands_for(np.isscalar)
def _isscalar(host: Host, element: Any) -> bool:
    return isinstance(element, Scalar) or np.isscalar(element)


@with_original(np.result_type, np.can_cast, np.common_type, np.min_scalar_type, np.isfortran)
def _of_dtypes(host: Host, original: Any, *args: Any, **options: Any) -> Any:
    def example(x: Any) -> Any:
        if not isinstance(x, Array):
            return x
        is_python = type(x) in PYTHON_NUMBERS
        return plain_class(x)() if is_python else np.empty((0,) * x.ndim, "dD"[x.engine.is_complex])

    return original(*map(example, args), **options)


@stands_for(np.issubdtype)
def _issubdtype(host: Host, arg1: Any, arg2: Any) -> bool:
    return np.issubdtype(*(x.dtype if type(x) is RunningDtype else x for x in (arg1, arg2)))


def dispatch_plainly(dispatcher: Any) -> None:
    """Makes a `singledispatch` of the world's own treat our classes as the plain ones."""
    dispatcher = getattr(dispatcher, "dispatcher", dispatcher)
    if hasattr(dispatcher, "registry"):
        for ours, plain in _PLAIN_CLASSES:
            if dispatcher.dispatch(ours) is not (chosen := dispatcher.dispatch(plain)):
                dispatcher.register(ours, chosen)


class _Plainly(type):
    """A class that our numbers are instances of, for `match`, and for code with no source."""

    plain: type
    make: Any

    def __instancecheck__(cls, x: Any) -> bool:
        return issubclass(plain_class(x), cls.plain)

    def __call__(cls, *args: Any, **options: Any) -> Any:
        return cls.make(*args, **options)

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is cls.plain or bool(float_dtype(cls) == other)

    def __hash__(cls) -> int:
        return hash(cls.plain)


def disguise(plain: type, make: Any) -> type:
    members = {"plain": plain, "make": staticmethod(make), "dtype": np.dtype(plain)}
    return _Plainly(plain.__name__, (plain,), members)


def undisguised(kind: Any) -> Any:
    return kind.plain if type(kind) is _Plainly else kind
