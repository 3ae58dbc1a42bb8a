"""NumPy's functions on Arrays. Importing a module registers its functions."""

from emulators.numpy_api import (
    calculus,
    closeness,
    contractions,
    creation,
    elementwise,
    neighbours,
    ordering,
    polynomials,
    reductions,
    shaping,
    ufunc_methods,
)

__all__ = [
    "calculus",
    "closeness",
    "contractions",
    "creation",
    "elementwise",
    "neighbours",
    "ordering",
    "polynomials",
    "reductions",
    "shaping",
    "ufunc_methods",
]
