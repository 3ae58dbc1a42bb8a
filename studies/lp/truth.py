"""The answer to a linear program, to more bits than the runs that are measured against it."""

from collections.abc import Callable
from fractions import Fraction

from studies.lp.program import LinearProgram
from studies.lp.result import LPResult, Status
from studies.lp.solve import solve_lp

GUARD_BITS = 32
# Working bits beyond those confirmed. A problem loses about as many at every precision.
MARGINS = (64, 256, 1024)


def ground_truth(
    program: LinearProgram, bits: int, progress: Callable[[int], object] | None = None
) -> LPResult:
    """A result whose exact residuals and gap are within 2^−(bits + 32), or a proof that none is.

    Raises ValueError if much higher precision gives neither.
    """
    confirmed = bits + GUARD_BITS
    for margin in MARGINS:
        result = solve_lp(
            program,
            arithmetic=f"binary:p={confirmed + margin}",
            tolerance=Fraction(1, 2**confirmed),
            stop_at_tolerance=True,
            trace=False,
            progress=progress,
        )
        if result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            return result
    raise ValueError(
        f"no ground truth for {program.name} was confirmed in {result.run.arithmetic}. "
        f"{result.message}"
    )
