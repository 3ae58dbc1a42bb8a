"""Checks of the paper's lemmas and premises, made from outside the run, in exact arithmetic."""

from studies.karmarkar.audits.auditor import Auditor as Auditor
from studies.karmarkar.audits.tally import Audit as Audit
