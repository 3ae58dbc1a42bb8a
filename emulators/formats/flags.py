"""The five exception flags, and who is listening for them in this thread or task."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

INEXACT, UNDERFLOW, OVERFLOW, DIVIDE, INVALID = 1, 2, 4, 8, 16
SERIOUS = OVERFLOW | DIVIDE | INVALID
NAMES = {
    INEXACT: "inexact",
    UNDERFLOW: "underflow",
    OVERFLOW: "overflow",
    DIVIDE: "divide",
    INVALID: "invalid",
}


class ArithmeticTrap(ArithmeticError):
    """An operation had no result in its arithmetic. `flag` says why."""

    flag: str
    cause: str


class OverflowTrap(ArithmeticTrap, OverflowError):
    flag, cause = "overflow", "overflow"


class DivideTrap(ArithmeticTrap, ZeroDivisionError):
    flag, cause = "divide", "division by zero"


class InvalidTrap(ArithmeticTrap, ValueError):
    flag, cause = "invalid", "invalid operand"


_TRAPS = {OVERFLOW: OverflowTrap, DIVIDE: DivideTrap, INVALID: InvalidTrap}

_watchers: ContextVar[tuple[tuple[object, set[str]], ...]] = ContextVar("watchers", default=())
_trappers: ContextVar[tuple[object, ...]] = ContextVar("trappers", default=())

# The fast paths do not track inexact and underflow, so they step aside while this is true.
watched: Callable[[], object] = _watchers.get


@contextmanager
def watching(arithmetic: object) -> Iterator[set[str]]:
    raised: set[str] = set()
    token = _watchers.set((*_watchers.get(), (arithmetic, raised)))
    try:
        yield raised
    finally:
        _watchers.reset(token)


@contextmanager
def trapping(arithmetic: object) -> Iterator[None]:
    token = _trappers.set((*_trappers.get(), arithmetic))
    try:
        yield
    finally:
        _trappers.reset(token)


def requested_traps(arithmetic: object) -> int:
    return SERIOUS if arithmetic in _trappers.get() else 0


def record(arithmetic: object, flags: int) -> None:
    for owner, raised in _watchers.get():
        if owner == arithmetic:
            raised.update(name for flag, name in NAMES.items() if flags & flag)


def trap(arithmetic: object, flags: int, operation: str) -> ArithmeticTrap:
    kind = next(kind for flag, kind in _TRAPS.items() if flags & flag)
    return kind(f"{arithmetic}: {kind.cause} in {operation}")
