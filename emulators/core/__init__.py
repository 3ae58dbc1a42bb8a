"""`Arithmetic` and `Array`, and how numbers come in, compare and print."""
