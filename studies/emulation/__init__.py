"""Runs a user's Python code, unchanged, with every floating-point operation in one arithmetic."""
