"""The deterministic rounding modes as numbers, so that one piece of code serves them all."""

from emulators.formats.rounding import Rounding
from emulators.kernels.compiler.codegen import Value, choose

# A magnitude steps up when the part that is lost, in last places, passes a threshold. Each row
# has that threshold if positive and if negative, what an odd last digit adds to it, and whether
# to step up on meeting it, if even and if odd.
DECISIONS = {
    Rounding.NEAREST: (0.5, 0.5, 0, 0, 1),
    Rounding.NEAREST_AWAY: (0.5, 0.5, 0, 1, 1),
    Rounding.ZERO: (1, 1, 0, 0, 0),
    Rounding.UP: (0, 1, 0, 0, 0),
    Rounding.DOWN: (1, 0, 0, 0, 0),
    Rounding.ODD: (0, 0, 1, 0, 0),
}


def steps_away(
    decision: list[Value],
    negative: Value,
    kept: Value,
    place: Value,
    lost: Value,
    more: Value | float,
) -> Value:
    """For a magnitude of kept·place + lost + more, where `more` is too small to add to `lost`."""
    if_positive, if_negative, plus_if_odd, on_tie_if_even, on_tie_if_odd = decision
    odd = kept - 2 * (kept * 0.5).call("floor")
    threshold = choose(negative, if_negative, if_positive) + odd * plus_if_odd
    past = (lost - threshold * place) + more
    on_tie = choose(odd != 0, on_tie_if_odd, on_tie_if_even) != 0
    return (past > 0) | ((past == 0) & on_tie)
