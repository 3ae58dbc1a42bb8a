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
    """Yields a set, which gathers the names of the flags that the arithmetic raises."""
    raised: set[str] = set()
    token = _watchers.set((*_watchers.get(), (arithmetic, raised)))
    try:
        yield raised
    finally:
        _watchers.reset(token)


@contextmanager
def trapping(arithmetic: object) -> Iterator[None]:
    """Within the block, the arithmetic's serious flags are errors."""
    token = _trappers.set((*_trappers.get(), arithmetic))
    try:
        yield
    finally:
        _trappers.reset(token)


def requested_traps(arithmetic: object) -> int:
    """The flags that a `trapping` block makes errors of, just now."""
    return SERIOUS if arithmetic in _trappers.get() else 0


def record(arithmetic: object, flags: int) -> None:
    """Tells the raised flags to whoever is watching this arithmetic."""
    for owner, raised in _watchers.get():
        if owner == arithmetic:
            raised.update(name for flag, name in NAMES.items() if flags & flag)


def trap(arithmetic: object, flags: int, operation: str) -> ArithmeticTrap:
    """The error to raise for the first serious one of these flags."""
    kind = next(kind for flag, kind in _TRAPS.items() if flags & flag)
    return kind(f"{arithmetic}: {kind.cause} in {operation}")
