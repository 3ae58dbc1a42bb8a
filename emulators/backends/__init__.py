"""The arithmetics. Start with `double`, `mpmath` and `es1061`. `named_formats` lists them all."""
