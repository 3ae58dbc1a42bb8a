"""The paper's problem and its four methods."""

from algorithms.karmarkar import State, Stop
from studies.karmarkar.audits import Audit
from studies.karmarkar.problems.generator import random_problem
from studies.karmarkar.problems.problem import Problem
from studies.karmarkar.solve import Interrupted, Run, repair, solve
from studies.karmarkar.trace import Trace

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
