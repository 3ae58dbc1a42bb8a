"""The arithmetics. Start with `double`, `mpmath` and `es1061`; a new one goes in `catalogue`."""
