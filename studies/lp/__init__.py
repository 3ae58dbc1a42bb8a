"""Any linear program, solved through the paper's form and judged on its own data."""

from studies.lp.embedded import embed as embed
from studies.lp.mps import MPSWarning as MPSWarning, read_mps as read_mps
from studies.lp.program import LinearProgram as LinearProgram
from studies.lp.result import InterruptedLP as InterruptedLP, LPResult as LPResult, Status as Status
from studies.lp.solve import solve_lp as solve_lp
