"""Real linear programs, from MPS files or from SciPy's arguments."""

from precision_lab.lp.scipy_interface import LinprogResult as LinprogResult, linprog as linprog
from studies.lp import (
    InterruptedLP as InterruptedLP,
    LinearProgram as LinearProgram,
    LPResult as LPResult,
    MPSWarning as MPSWarning,
    Status as Status,
    read_mps as read_mps,
    solve_lp as solve_lp,
)

read_lp = read_mps  # either reads both kinds of file
