"""Precision sweeps: a grid of cases, run in parallel, stored in one file and fitted."""
