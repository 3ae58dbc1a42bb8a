"""Mathematics on `Array`, written once for every arithmetic."""

from algorithms import fourier, linalg  # noqa: F401 (they register NumPy's and SciPy's functions)
