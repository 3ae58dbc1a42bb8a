"""Where a user's own function loses its digits."""

from studies.diagnosis.comparison import Comparison, Row, compare
from studies.diagnosis.least import LeastPrecision, least_precision
from studies.diagnosis.ranking import Blame, Finding, blame

__all__ = [
    "Blame",
    "Comparison",
    "Finding",
    "LeastPrecision",
    "Row",
    "blame",
    "compare",
    "least_precision",
]
