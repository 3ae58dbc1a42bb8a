"""The private copy of a program that runs, and what passes into and out of it."""
