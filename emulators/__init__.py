"""What a number is: arithmetics, their formats and rounding, and arrays of their numbers."""

from emulators import moved, numpy_api, pickles  # noqa: F401 (they register themselves)
from emulators.backends.floating import FloatArithmetic
from emulators.backends.spec import arithmetic, split_specs
from emulators.core.arithmetic import Arithmetic
from emulators.core.array import Array
from emulators.core.fused import add_outer, fma
from emulators.engines.threads import use_threads
from emulators.formats.flags import ArithmeticTrap

__all__ = [
    "Arithmetic",
    "ArithmeticTrap",
    "Array",
    "FloatArithmetic",
    "add_outer",
    "arithmetic",
    "fma",
    "split_specs",
    "use_threads",
]
