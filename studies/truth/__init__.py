"""Ground truth for a user's own function: its result with no rounding, proved or declined."""

from studies.truth.calls import LeftArithmeticWarning as LeftArithmeticWarning
from studies.truth.search import Budget as Budget
from studies.truth.truth import Truth as Truth, given as given
