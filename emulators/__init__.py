"""What a number is: arithmetics, their formats and rounding, and arrays of their numbers."""

from emulators import numpy_api
from emulators.abstract import Arithmetic
from emulators.array import Array
from emulators.flags import ArithmeticTrap
from emulators.floating import FloatArithmetic
from emulators.fused import add_outer, fma
from emulators.spec import arithmetic, split_specs
from emulators.threads import use_threads

__all__ = [
    "Arithmetic",
    "ArithmeticTrap",
    "Array",
    "FloatArithmetic",
    "add_outer",
    "arithmetic",
    "fma",
    "numpy_api",
    "split_specs",
    "use_threads",
]
