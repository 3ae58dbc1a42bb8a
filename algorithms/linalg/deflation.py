"""Where a QR iteration works next, and when it stops."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from emulators import Array
from emulators.core.arithmetic import precision_in_bits

PATIENCE = 10  # steps on one eigenvalue, after which the iteration counts as stalled


class Block(NamedTuple):
    """Rows `first` to `last`, with no negligible entry beside their diagonal."""

    first: int
    last: int
    steps: int  # taken since the latest deflation
    floor: Any  # an entry that is no larger counts as zero


def unreduced_blocks(diagonal: Any, beside: Any, size: Array) -> Iterator[Block]:
    """Gives the last such block, for the caller to take a step on, until there is none.

    An entry of `beside` is set to zero once it is at most ε₁ times the mean of its neighbours on
    the diagonal. After a stall, ε₁ times the size of the matrix is enough.
    """
    arithmetic = size.arithmetic
    eps1, zero = arithmetic.array([arithmetic.eps1, 0])
    last, steps = len(diagonal) - 1, 0
    # A multiple eigenvalue with too few vectors gains only some bits with each step.
    most_steps = 60 + 4 * precision_in_bits(arithmetic)
    while last > 0:
        sizes, entries = (_size(arithmetic.array(x)) for x in (diagonal[: last + 1], beside[:last]))
        bounds = (sizes[:-1] + sizes[1:]) / 2 * eps1
        floor = size * eps1 if steps > PATIENCE else zero
        splits = np.flatnonzero(
            entries <= (np.maximum(bounds, floor) if floor else bounds)
        ).tolist()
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


def _size(x: Array) -> Array:
    return abs(x.real) + abs(x.imag) if x.engine.is_complex else abs(x)
