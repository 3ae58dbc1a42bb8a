"""What emulated code holds where the plain run holds one of SciPy's sparse matrices."""
