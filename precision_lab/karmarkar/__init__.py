"""The paper's problem and its four methods."""

from algorithms.karmarkar import State as State, Stop as Stop
from studies.karmarkar.audits import Audit as Audit
from studies.karmarkar.problems.generator import random_problem as random_problem
from studies.karmarkar.problems.problem import Problem as Problem
from studies.karmarkar.solve import (
    Interrupted as Interrupted,
    Run as Run,
    repair as repair,
    solve as solve,
)
from studies.karmarkar.trace import Trace as Trace
