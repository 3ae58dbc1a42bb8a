"""The paper's problem and its four methods."""

from algorithms.karmarkar import State, Stop
from studies.audits import Audit
from studies.generator import random_problem
from studies.problem import Problem
from studies.solve import Interrupted, Run, repair, solve
from studies.trace import Trace

__all__ = [
    "Audit",
    "Interrupted",
    "Problem",
    "Run",
    "State",
    "Stop",
    "Trace",
    "random_problem",
    "repair",
    "solve",
]
