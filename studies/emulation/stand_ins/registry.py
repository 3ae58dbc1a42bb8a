"""The table of stand-ins. Each takes the host, and then the original's arguments."""

from collections.abc import Callable
from typing import Any, TypeVar

StandIn = TypeVar("StandIn", bound=Callable[..., Any])

STAND_INS: dict[int, Callable[..., Any]] = {}  # by id, as not all that is called can be hashed
_originals: list[object] = []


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


def _given(stand_in: Callable[..., Any], original: Any) -> Callable[..., Any]:
    return lambda host, /, *args, **options: stand_in(host, original, *args, **options)
