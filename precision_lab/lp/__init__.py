"""Real linear programs, from MPS files or from SciPy's arguments."""

from precision_lab.lp.scipy_interface import LinprogResult, linprog
from studies.lp import (
    InterruptedLP,
    LinearProgram,
    LPResult,
    MPSWarning,
    Status,
    read_mps,
    solve_lp,
)

__all__ = [
    "InterruptedLP",
    "LPResult",
    "LinearProgram",
    "LinprogResult",
    "MPSWarning",
    "Status",
    "linprog",
    "read_mps",
    "solve_lp",
]
