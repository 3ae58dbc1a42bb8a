"""The account that each traced number keeps of its error: where it arose, and what enlarged it.

A number's error, computed − true, is the sum of its shares: one for each line that rounded on the
way to it. Shares are signed, so errors that undo each other vanish from the account. An account
is as long as the function's text at most, however many steps were taken.
"""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any, NamedTuple

import gmpy2
from gmpy2 import cmp_abs

from emulators.functions.intervals import Float
from studies.diagnosis.errors import log10
from studies.emulation.code.places import Place


class Kind(StrEnum):
    """The way in which a line loses digits."""

    CANCELLATION = "cancellation"
    ABSORPTION = "absorption"
    OVERFLOW = "overflow"
    UNDERFLOW = "underflow"
    BRANCH = "branch"
    ROUNDING = "rounding"
    MAGNIFICATION = "magnification"
    INVALID = "invalid"


class Cause(NamedTuple):
    place: Place
    kind: Kind


# The digits by which each cause has enlarged a share relative to its number, the latest last.
Gains = tuple[tuple[Cause, float], ...]
# A signed error; its level, log₁₀ of its relative size in units of one rounding; and its gains.
Share = tuple[Float, float, Gains]
Account = dict[Cause, Share]
Charges = dict[Cause, float]

# A share's level wavers by less than this where nothing happens to it.
_NO_CHANGE = 1e-6


def regained(gains: Gains, cause: Cause | None, change: float) -> Gains:
    """A rise is charged to the cause. A fall undoes the latest rises, which then did no harm.

    A sum of like signs magnifies nothing, and has no cause. A rise there is an earlier error that
    comes in with a new term, so it goes to the latest gain, or else is the source's own.
    """
    if change > 0:
        if cause is None:
            return (*gains[:-1], (gains[-1][0], gains[-1][1] + change)) if gains else ()
        for k, (earlier, digits) in enumerate(gains):
            if earlier == cause:
                return (*gains[:k], *gains[k + 1 :], (cause, digits + change))
        return (*gains, (cause, change))
    while gains and change < 0:
        latest, digits = gains[-1]
        change += digits
        gains = (*gains[:-1], (latest, change)) if change > 0 else gains[:-1]
    return gains


def charges(source: Cause, gains: Gains, level: float, excess: float, most: float) -> Charges:
    """Divides the digits that a share loses among its gains. Its source answers for the rest.

    Levels stop rising where a number is all error. `excess` is how many digits further it went,
    which is the doing of the largest gain. The charges add up to `most` at most.
    """
    divided = dict(gains)
    own = max(0.0, level - sum(divided.values()))
    if divided:
        divided[max(divided, key=divided.__getitem__)] += excess
    divided[source] = divided.get(source, 0) + own
    scale = min(level + excess, most, total := sum(divided.values())) / total
    return {cause: digits * scale for cause, digits in divided.items()}


def leading(accounts: Iterable[Account]) -> tuple[Cause, Share] | None:
    """The share that is largest beside its own number."""
    shares = (item for account in accounts for item in account.items())
    return max(shares, key=lambda item: item[1][1], default=None)


class Bookkeeper:
    """Carries accounts through operations, in a precision of its own."""

    def __init__(self, bits: int, unit: Any) -> None:
        """`unit` is the relative size of one rounding, a rational."""
        self.context = gmpy2.context(precision=bits)
        self._unit_level = log10(self.context.div(unit.numerator, unit.denominator))

    def level(self, error: Float, size: Float) -> float:
        return log10(error) - log10(size) - self._unit_level

    def carried(
        self,
        incoming: Iterable[tuple[Account, Float | None]],
        size: Float,
        cause: Cause | None,
        rounding: tuple[Cause, Float] | None,
    ) -> Account:
        """The account of a result of this size, from each operand's account and slope.

        A slope of None is 1. `cause` answers for what grows, and `rounding` is the new error.
        """
        add, multiply = self.context.add, self.context.mul
        merged: Account = {}
        for account, slope in incoming:
            if slope is None and not merged:
                merged = account.copy()
                continue
            for source, share in account.items():
                error = share[0] if slope is None else multiply(share[0], slope)
                if (other := merged.get(source)) is not None:
                    share = other if cmp_abs(other[0], error) >= 0 else share
                    error = add(other[0], error)
                merged[source] = error, share[1], share[2]

        base = log10(size) + self._unit_level if size else None
        result: Account = {}
        for source, (error, before, gains) in merged.items():
            if error:
                level = before if base is None else log10(error) - base
                change = level - before
                if change > _NO_CHANGE or (gains and change < -_NO_CHANGE):
                    gains = regained(gains, cause, change)
                result[source] = error, level, gains
        if rounding:
            source, error = rounding
            gains = ()
            if (other := result.pop(source, None)) is not None:
                gains = other[2] if cmp_abs(other[0], error) >= 0 else ()
                error = add(other[0], error)
            if error:
                result[source] = error, 0.0 if base is None else log10(error) - base, gains
        return result
