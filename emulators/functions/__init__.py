"""Functions past the basic operations, each rounded once from its exact value."""
