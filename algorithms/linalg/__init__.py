"""Dense linear algebra on `Array`, rounded at every step, with no hidden extra precision."""

from algorithms.linalg import numpy_api, numpy_spectra, scipy_api, scipy_matrices  # noqa: F401 (they register themselves)
