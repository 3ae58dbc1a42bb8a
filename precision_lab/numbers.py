"""The public names for arithmetics and their arrays."""

from emulators import Arithmetic, ArithmeticTrap, Array, arithmetic, fma, use_threads

__all__ = ["Arithmetic", "ArithmeticTrap", "Array", "arithmetic", "fma", "use_threads"]
