"""NumPy's functions on Arrays. Importing a module registers its functions."""

from emulators.numpy_api import basic

__all__ = ["basic"]
