"""Measuring: problems, ground truth, audits, sweeps and lessons."""

import emulators.moved  # noqa: F401 (a stored pickle may name a former module of ours first)
