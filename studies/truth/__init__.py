"""Ground truth for a user's own function: its result with no rounding, proved or declined."""

from studies.truth.calls import LeftArithmeticWarning
from studies.truth.search import Budget, establish
from studies.truth.truth import Truth, given

__all__ = ["Budget", "LeftArithmeticWarning", "Truth", "establish", "given"]
