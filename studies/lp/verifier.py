"""Sets a run's point beside the exact answer. Small residuals alone prove no optimum."""

from collections.abc import Callable
from itertools import count

from gmpy2 import mpq

from studies.lp.crossover import Answer, Crossover
from studies.lp.embedded import Embedded
from studies.lp.exact_program import ExactProgram, dot
from studies.lp.quality import Candidate, Gauge
from studies.lp.rounded_data import before_rounding

# Where the data as given take more exact steps, their rounding is the likely cause.
FEW_STEPS = 3
# So many ε₁ of a variable's size are its own rounding error, however large its coefficients.
NOISE = 1024


class CheckEnded(Exception):
    """The caller has asked for no more steps."""


class Verifier:
    """Each exact answer is found once, from the first point that asks for it."""

    def __init__(
        self, embedded: Embedded, eps1: mpq, tolerance: mpq, tell: Callable[[int], object]
    ) -> None:
        """`tell` gets the number of each step of the simplex method. A true result ends it."""
        self._program, self._tolerance, self._tell = embedded.program, tolerance, tell
        self._noise = min(1, NOISE * eps1 / tolerance)
        self.gauge, self._steps = Gauge(embedded, ExactProgram(embedded.program)), count(1)
        self._crossovers: dict[bool, tuple[ExactProgram, Crossover]] = {}
        self._answers: dict[bool, Answer] = {}
        self._unrounded = self._program

    def answer(
        self, near: Candidate, as_given: bool = True, most_steps: int | None = None
    ) -> Answer:
        """Of the program as given, or else before rounding. It is empty if the steps run out."""
        if as_given not in self._crossovers:
            exact = ExactProgram(self._program if as_given else self._unrounded)
            added = [mpq(0)] * (len(exact.c) - len(near.x))
            x, units = [*near.x, *added], [*self.gauge.x_units, *added]
            self._crossovers[as_given] = exact, Crossover(exact, x, near.y, units, self._step)
        crossover = self._crossovers[as_given][1]
        if as_given not in self._answers and (found := crossover.answer(most_steps)):
            self._answers[as_given] = found
        return self._answers.get(as_given, Answer())

    def objective_error(
        self, point: Candidate, as_given: bool = True, most_steps: int | None = None
    ) -> mpq | None:
        """Relative as the gap is. None where no optimum was found."""
        answer, exact = self.answer(point, as_given, most_steps), self._crossovers[as_given][0]
        if answer.x is None or answer.y is None:
            return None
        optimum = dot(exact.c, answer.x) + exact.constant
        return abs(point.objective - optimum) / self.gauge.objective_size(optimum)

    def least_error(self, point: Candidate) -> tuple[mpq, bool] | None:
        """The same, and whether against the data as given or, if that fails, before rounding."""
        errors = []
        for as_given, most_steps in ((True, FEW_STEPS), (False, None), (True, None)):
            if not as_given and False not in self._crossovers:
                self._unrounded = before_rounding(self._program, point.x, point.y)
                if self._unrounded == self._program:
                    continue
            if (error := self.objective_error(point, as_given, most_steps)) is not None:
                errors.append((error, as_given))
                if error <= self._tolerance:
                    break
        return min(errors, default=None)

    def plain_residual(self, point: Candidate) -> mpq:
        return self.gauge.plain_residual(point, self._noise)

    def settles(self, point: Candidate) -> bool:
        """Whether a run that has come to this point could learn no more about the status."""
        least = self.least_error(point)
        return least is None or max(least[0], self.plain_residual(point)) <= self._tolerance

    def _step(self) -> None:
        if self._tell(next(self._steps)):
            raise CheckEnded
