"""SIMD kernels: the ordinary cases of one kind of format each, side by side in vector registers."""
