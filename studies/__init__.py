"""Measuring: problems, ground truth, audits, sweeps and lessons."""
