"""Any linear program, solved through the paper's form and judged on its own data."""

from studies.lp.mps import MPSWarning, read_mps
from studies.lp.program import LinearProgram

__all__ = ["LinearProgram", "MPSWarning", "read_mps"]
