"""Any linear program, solved through the paper's form and judged on its own data."""

from studies.lp.embedded import embed
from studies.lp.mps import MPSWarning, read_mps
from studies.lp.program import LinearProgram
from studies.lp.result import InterruptedLP, LPResult, Status
from studies.lp.solve import solve_lp
from studies.lp.truth import ground_truth

__all__ = [
    "InterruptedLP",
    "LPResult",
    "LinearProgram",
    "MPSWarning",
    "Status",
    "embed",
    "ground_truth",
    "read_mps",
    "solve_lp",
]
