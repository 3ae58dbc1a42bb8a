"""Where a QR iteration works next, and when it stops."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from emulators import Array
from emulators.core.arithmetic import precision_in_bits
from emulators.numpy_api.complex_numbers import rough_modulus

PATIENCE = 10  # steps on one eigenvalue, after which the iteration counts as stalled


class Block(NamedTuple):
    """Rows `first` to `last`, with no negligible entry beside their diagonal."""

    first: int
    last: int
    steps: int  # taken since the latest deflation
    floor: Any  # an entry that is no larger counts as zero


def unreduced_blocks(
    diagonal: Any, beside: Any, size: Array, opposite: Any = None
) -> Iterator[Block]:
    """Gives the last such block, for the caller to take a step on, until there is none.

    An entry of `beside` is set to zero once it is at most ε₁ times the mean of its neighbours on
    the diagonal. Its product with the `opposite` entry must also be at most ε₁ times theirs, much
    as Ahues and Tisseur ask, or a small eigenvalue would be lost. Each stall allows ε₁ times the
    size of the matrix more, which is less than the rounding of its steps.
    """
    if len(diagonal) < 2:
        return
    arithmetic = size.arithmetic
    eps1, zero = arithmetic.array([arithmetic.eps1, 0])
    last, steps = len(diagonal) - 1, 0
    # A multiple eigenvalue with too few vectors gains only some bits with each step.
    most_steps = 60 + 4 * precision_in_bits(arithmetic)
    while last > 0:
        sizes, entries = (
            rough_modulus(arithmetic.array(x)) for x in (diagonal[: last + 1], beside[:last])
        )
        bounds = (sizes[:-1] + sizes[1:]) / 2 * eps1
        floor = size * eps1 * (steps // PATIENCE) if steps >= PATIENCE else zero
        are_small = entries <= (np.maximum(bounds, floor) if floor else bounds)
        splits = [
            k
            for k in np.flatnonzero(are_small).tolist()
            if opposite is None
            or entries[k] <= floor
            or _moves_little(entries[k], rough_modulus(opposite[k]), sizes[k : k + 2], eps1)
        ]
        for k in splits:
            beside[k] = zero
        while splits and splits[-1] == last - 1:
            last, steps = splits.pop(), 0
        if steps == most_steps:
            raise np.linalg.LinAlgError(
                f"the QR iteration did not converge in {most_steps} steps in {arithmetic}"
            )
        if last:
            yield Block(splits[-1] + 1 if splits else 0, last, steps, floor if steps else zero)
            steps += 1


def _moves_little(entry: Any, opposite: Any, neighbours: Any, eps1: Array) -> bool:
    smaller, larger = sorted(neighbours)
    return bool(entry / larger * opposite <= eps1 * smaller)
