"""Karmarkar's method with Puzanova's refinements. Numbers in brackets are the paper's equations."""

from algorithms.karmarkar.iteration import iterate, repair_point
from algorithms.karmarkar.lagged_inverse import RankOneUpdate
from algorithms.karmarkar.settings import METHODS, Settings
from algorithms.karmarkar.states import Breakdown, State, Stop

__all__ = [
    "METHODS",
    "Breakdown",
    "RankOneUpdate",
    "Settings",
    "State",
    "Stop",
    "iterate",
    "repair_point",
]
