"""Compiled kernels. They give the model's bits, and Numba is not imported until one is needed.

`general` does every operation in every mode, with flags, and reads like the model.

A `lane` does the ordinary cases of one kind of format many times faster, side by side in vector
registers, and reports trouble when it meets any other. Lanes and their `loops` are Python that
writes machine code as it runs (`tracing`); `entry_points` hands that code to Numba.
"""
