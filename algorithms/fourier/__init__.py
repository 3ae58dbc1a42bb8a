"""Discrete Fourier transforms of any length, with correctly rounded twiddle factors."""

from algorithms.fourier import numpy_api  # noqa: F401 (it registers itself)
