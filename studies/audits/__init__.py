"""Checks of the paper's lemmas and premises, made from outside the run, in exact arithmetic."""

from studies.audits.auditor import Auditor
from studies.audits.tally import Audit

__all__ = ["Audit", "Auditor"]
