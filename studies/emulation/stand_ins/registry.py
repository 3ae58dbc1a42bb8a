"""The table of stand-ins. Each takes the host, and then the original's arguments."""

import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

StandIn = TypeVar("StandIn", bound=Callable[..., Any])

STAND_INS: dict[int, Callable[..., Any]] = {}  # by id, as not all that is called can be hashed
_originals: list[object] = []
_NAMED: dict[str, dict[str, Callable[..., Any]]] = {}  # by name, and then by module


def stands_for(*originals: object) -> Callable[[StandIn], StandIn]:
    """An original that is None is one that this version of Python or NumPy lacks."""

    def register(stand_in: StandIn) -> StandIn:
        _originals.extend(originals)
        STAND_INS.update({id(each): stand_in for each in originals if each is not None})
        return stand_in

    return register


def with_original(*originals: Any) -> Callable[[StandIn], StandIn]:
    """The same, for a stand-in that takes the original as its second argument."""

    def register(stand_in: StandIn) -> StandIn:
        for original in originals:
            stands_for(original)(_given(stand_in, original))
        return stand_in

    return register


def by_name(*names: str) -> Callable[[StandIn], StandIn]:
    """As `with_original`, for SciPy's functions and classes, as it may never be imported."""

    def register(stand_in: StandIn) -> StandIn:
        for module, _, name in (each.rpartition(".") for each in names):
            _NAMED.setdefault(name, {})[module] = stand_in
        return stand_in

    return register


def stand_in_for(function: Any) -> Callable[..., Any] | None:
    if isinstance(function, FunctionType | type):
        for module, stand_in in _NAMED.get(function.__name__, {}).items():
            if getattr(sys.modules.get(module), function.__name__, None) is function:
                return _given(stand_in, function)
    return STAND_INS.get(id(function))


def _given(stand_in: Callable[..., Any], original: Any) -> Callable[..., Any]:
    return lambda host, /, *args, **options: stand_in(host, original, *args, **options)
