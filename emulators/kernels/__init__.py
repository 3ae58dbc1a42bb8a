"""Compiled kernels. They give the model's bits, and Numba is not imported until one is needed.

`general` does every operation in every mode, with flags. The lanes (`binary_lanes`, `hex_lane`,
`long_lanes`) do the common cases many times faster, side by side in vector registers, and report
trouble when they meet any other.
"""
