"""Dense linear algebra on `Array`, rounded at every step, with no hidden extra precision."""

# Each registers functions of NumPy's or SciPy's.
from algorithms.linalg import fitting, numpy_api, numpy_spectra  # noqa: F401, I001
from algorithms.linalg import scipy_api, scipy_matrices, scipy_spectra  # noqa: F401
