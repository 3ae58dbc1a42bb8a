"""Where a user's own function loses its digits."""

from studies.diagnosis.comparison import Comparison as Comparison, Row as Row, compare as compare
from studies.diagnosis.least import (
    LeastPrecision as LeastPrecision,
    least_precision as least_precision,
)
from studies.diagnosis.ranking import Blame as Blame, Finding as Finding, blame as blame
