"""The public names for arithmetics and their arrays."""

import algorithms.linalg.numpy_api  # noqa: F401 (registers np.linalg)
from emulators import Arithmetic, ArithmeticTrap, Array, arithmetic, fma, use_threads

__all__ = ["Arithmetic", "ArithmeticTrap", "Array", "arithmetic", "fma", "use_threads"]
