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
        self._embedded, self._tolerance, self._tell = embedded, tolerance, tell
        self._noise = min(1, NOISE * eps1 / tolerance)
        self.gauge, self._steps = Gauge(embedded), count(1)
        self._as_given: Crossover | None = None
        self._before_rounding: Crossover | None = None

    def answer(self, near: Candidate) -> Answer:
        """Of the program as it was given."""
        answer = self._given(near).answer()
        assert answer
        return answer

    def objective_error(self, point: Candidate) -> mpq | None:
        """Relative as the gap is. None where there is no optimum."""
        return self._error(point, self._given(point))

    def least_error(self, point: Candidate) -> tuple[mpq, bool] | None:
        """The same, and whether against the data as given or, if that fails, before rounding."""
        errors = []
        tries = (self._given, FEW_STEPS), (self._unrounded, None), (self._given, None)
        for crossover_from, most_steps in tries:
            crossover = crossover_from(point)
            if (error := self._error(point, crossover, most_steps)) is not None:
                errors.append((error, crossover is self._as_given))
                if error <= self._tolerance:
                    break
        return min(errors, default=None)

    def plain_residual(self, point: Candidate) -> mpq:
        return self.gauge.plain_residual(point, self._noise)

    def settles(self, point: Candidate) -> bool:
        """Whether a run that has come to this point could learn no more about the status."""
        least = self.least_error(point)
        return least is None or max(least[0], self.plain_residual(point)) <= self._tolerance

    def _given(self, near: Candidate) -> Crossover:
        self._as_given = self._as_given or self._crossover(self._embedded.exact, near)
        return self._as_given

    def _unrounded(self, near: Candidate) -> Crossover:
        if not self._before_rounding:
            program = before_rounding(self._embedded.program, near.x, near.y)
            unchanged = program == self._embedded.program
            self._before_rounding = (
                self._given(near) if unchanged else self._crossover(ExactProgram(program), near)
            )
        return self._before_rounding

    def _crossover(self, exact: ExactProgram, near: Candidate) -> Crossover:
        added = [mpq(0)] * (len(exact.c) - len(near.x))
        x, units = [*near.x, *added], [*self.gauge.x_units, *added]
        return Crossover(exact, x, near.y, units, self._step)

    def _error(
        self, point: Candidate, crossover: Crossover, most_steps: int | None = None
    ) -> mpq | None:
        answer, exact = crossover.answer(most_steps), crossover.exact
        if answer is None or answer.x is None or answer.y is None:
            return None
        optimum = dot(exact.c, answer.x) + exact.constant
        return abs(point.objective - optimum) / self.gauge.objective_size(optimum)

    def _step(self) -> None:
        if self._tell(next(self._steps)):
            raise CheckEnded
