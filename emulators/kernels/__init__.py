"""Compiled kernels. They give the model's bits, and Numba is not imported until one is needed.

A kernel in `simd` does the ordinary cases of one kind of format, many times faster than the one in
`general`, which does the rest. `multiword` is the form of number that the general kernel works on.
"""
