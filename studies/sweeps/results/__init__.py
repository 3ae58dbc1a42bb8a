"""A study's file, and the rows and slopes that are read from it."""
