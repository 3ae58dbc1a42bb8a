"""Cases on a user's own function, measured as `compare` measures them."""

import inspect
import math
import warnings
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Rational
from typing import Any

import numpy as np

import emulators
from algorithms.karmarkar import Stop
from emulators.reference.mpmath_numbers import is_constant
from studies.diagnosis.comparison import SPARE_BITS, row_of, settle_truth
from studies.diagnosis.errors import FIGURES
from studies.diagnosis.trials import attempt, notes_on
from studies.exact.measurements import MEASURING, measurement
from studies.sweeps.cases.case import Case, Outcome, Shared, Subject
from studies.sweeps.cases.fingerprint import fingerprint
from studies.sweeps.cases.methods import Method
from studies.sweeps.cases.record import FINISHED, OUT_OF_TIME, RAISED, Summary, details_to_json
from studies.sweeps.subjects.problems import require_arguments
from studies.sweeps.subjects.true_path import tier
from studies.truth import Budget, LeftArithmeticWarning, Truth, given
from studies.truth.calls import Call, describe_escape
from studies.truth.preparing import prepare
from studies.truth.results import Part, numbers_in, parts_of, pieces
from studies.truth.time_limit import OutOfTime
from studies.truth.truth import is_function, is_reference

# A loop that waits for a tolerance never ends in too low a precision.
DEFAULT_SECONDS = 60.0
# A float this short, such as 0.5 or 55.0, was hardly rounded to its value.
_BITS_OF_AN_EXACT_FLOAT = 26
_BITS_OF_A_DOUBLE = 53


@dataclass
class Inputs(Subject):
    """With none, the function is given the arithmetic itself."""

    kind = "function"
    name = "inputs"
    values: tuple[Any, ...]
    truth: Any
    budget: Budget
    constants: str | None = None  # as in `Call`

    def takes_seed(self, method: Method) -> bool:
        return _has_seed(method.function)

    def check(self, method: Method) -> None:
        assert method.function
        names = [f"input {i}" for i, _ in enumerate(self.values, 1)] or ["arithmetic"]
        seed = {"seed": 0} if self.takes_seed(method) else {}
        require_arguments(method.function, method.label, *names, **seed)
        if self._has_values:
            given(self.truth)

    @property
    def _has_values(self) -> bool:
        """For its truth."""
        return not (self.truth is None or is_function(self.truth) or is_reference(self.truth))

    def digest(self) -> str:
        return fingerprint((self.values, self.truth, *filter(None, [self.constants])))

    def needs(self, case: Case) -> tuple[str, ...]:
        seed = case.key.seed if self.takes_seed(case.method) else None
        return (repr(("truth", seed, case.key.method, tier(case.arithmetic))),)

    def measure(self, case: Case, shared: Shared) -> Outcome:
        function = self._bound(case.method.function, case)
        call = Call(function, (1.0,), constants=self.constants, takes_arithmetic=True)
        if self.values:
            call = prepare(function, self.values, self.budget.seconds, self.constants)
        trial = attempt(call, case.arithmetic, self.budget.seconds, with_flags=True)
        if isinstance(trial.outcome.error, MemoryError):
            raise trial.outcome.error
        if failure := trial.outcome.failure:
            stop = OUT_OF_TIME if isinstance(trial.outcome.error, OutOfTime) else RAISED
            return Summary(stop, failure, unfit=failure), details_to_json()
        summary = Summary(FINISHED, "the function returned")
        summary.facts["flags"] = " ".join(sorted(trial.flags))
        if trial.outcome.escapes:
            summary.unfit = describe_escape(*next(iter(trial.outcome.escapes.items())))
        else:
            truth = shared.get(self.needs(case)[0], lambda: self._truth(call, case))
            row = row_of(trial, truth)
            summary.facts["truth"] = truth.method
            if call.constants and (notes := notes_on(call, [trial.outcome])):
                summary.facts["notes"] = " ".join(notes)
            summary.measures = {name: _decimal(getattr(row, name)) for name in FIGURES}
            if (bits := _bits_known(self.truth)) < math.inf:
                summary.measures["truth_error"] = measurement(Fraction(2) ** -int(bits))
            if row.error is None:
                summary.unfit = row.failure or f"there is no ground truth ({truth.method})"
            elif "overflow" in trial.flags:
                summary.unfit = Stop.OVERFLOW.reason
            if truth.method.startswith("Not established within seconds"):
                summary.stop, summary.reason = OUT_OF_TIME, "the search for the truth took too long"
        point = _point(trial.parts)
        if point is not None and point.ndim == 0 and not isinstance(point[()], float):
            summary.measures["value"] = measurement(point[()])
        return summary, details_to_json(point)

    def _bound(self, function: Any, case: Case) -> Any:
        if _has_seed(function) and self.takes_seed(case.method):
            function = partial(function, seed=case.key.seed)
        return function

    def _truth(self, call: Call, case: Case) -> Truth:
        """Tried out in double, and not in the case's arithmetic: it must not depend on the case."""
        if self._has_values:
            return given(self.truth, tier(case.arithmetic))
        supplied = self._bound(self.truth, case) if is_function(self.truth) else self.truth
        trial = attempt(call, emulators.arithmetic("double"), self.budget.seconds)
        wanted = tier(case.arithmetic) + SPARE_BITS
        with warnings.catch_warnings(action="ignore", category=LeftArithmeticWarning):
            return settle_truth(call, [trial], supplied, wanted, self.budget)[0]


def _has_seed(function: Any) -> bool:
    with suppress(TypeError, ValueError):
        return "seed" in inspect.signature(function).parameters
    return False


def _bits_known(truth: Any) -> float:
    """How far a supplied truth can be right. Past that, errors level off and would bend the fit."""
    if isinstance(truth, Truth):
        return truth.bits
    numbers = (piece for _, part in numbers_in(truth) for piece in pieces(part))
    floats = [x for x in numbers if not (isinstance(x, Rational | Decimal) or is_constant(x))]
    entries = (entry for part in parts_of(tuple(floats)) for entry in part.entries)
    numerators = (abs(int(getattr(entry, "numerator", 0))) for entry in entries)
    longest = max(((n // (n & -n)).bit_length() for n in numerators if n), default=0)
    return math.inf if longest <= _BITS_OF_AN_EXACT_FLOAT else max(longest, _BITS_OF_A_DOUBLE)


def _decimal(figure: float | Decimal | None) -> Decimal | None:
    return None if figure is None else MEASURING.create_decimal(str(figure))


def _point(parts: list[Part]) -> Any:
    """A result of several parts becomes one vector. A complex one gets a last axis of two."""
    entries = np.fromiter((entry for part in parts for entry in part.entries), object)
    if len(parts) != 1:
        return entries if parts else None
    return entries.reshape(parts[0].shape + (2,) * parts[0].is_complex)
