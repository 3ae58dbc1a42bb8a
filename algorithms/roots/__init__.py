"""Zeros of functions of one variable."""
