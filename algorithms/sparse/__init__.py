"""The arithmetic of sparse matrices, on their stored entries and plain arrays of indices."""
