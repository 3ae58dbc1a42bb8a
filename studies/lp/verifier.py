"""Sets a run's point beside the exact answer. Small residuals alone prove no optimum."""

from collections.abc import Callable
from itertools import count

from gmpy2 import mpq

from studies.lp.crossover import Answer, exact_answer
from studies.lp.embedded import Embedded
from studies.lp.exact_program import ExactProgram, dot
from studies.lp.program import LinearProgram
from studies.lp.quality import Candidate, Gauge
from studies.lp.rounded_data import before_rounding


class Verifier:
    """Each exact answer is found once, from the first point that asks for it."""

    def __init__(self, embedded: Embedded, tolerance: mpq, tell: Callable[[int], object]) -> None:
        """`tell` gets the number of each step of the simplex method."""
        self._program, self._tolerance, self._tell = embedded.program, tolerance, tell
        self.gauge, self._steps = Gauge(embedded, ExactProgram(embedded.program)), count(1)
        self._solved: dict[bool, tuple[Answer, mpq | None]] = {}

    def answer(self, near: Candidate) -> Answer:
        """Of the program as it was given."""
        return self._solve(near, as_given=True)[0]

    def objective_error(self, point: Candidate, as_given: bool = True) -> mpq | None:
        """Relative as the gap is. None where there is no optimum."""
        optimum = self._solve(point, as_given)[1]
        if optimum is None:
            return None
        return abs(point.objective - optimum) / self.gauge.objective_size(optimum)

    def least_error(self, point: Candidate) -> mpq | None:
        """The same, against the data before their rounding too, unless it is small enough."""
        error = self.objective_error(point)
        if error is not None and error <= self._tolerance:
            return error
        errors = error, self.objective_error(point, as_given=False)
        return min((error for error in errors if error is not None), default=None)

    def settles(self, point: Candidate) -> bool:
        """Whether a run that has come to this point could learn no more about the status."""
        error = self.least_error(point)
        return error is None or max(error, self.gauge.plain_residual(point)) <= self._tolerance

    def _solve(self, near: Candidate, as_given: bool) -> tuple[Answer, mpq | None]:
        if as_given not in self._solved:
            program = self._program if as_given else before_rounding(self._program, near.x, near.y)
            same = not as_given and program == self._program
            self._solved[as_given] = self._solve(near, True) if same else self._of(program, near)
        return self._solved[as_given]

    def _of(self, program: LinearProgram, near: Candidate) -> tuple[Answer, mpq | None]:
        exact, added = ExactProgram(program), [mpq(0)] * (len(program.c) - len(near.x))
        x, units = [*near.x, *added], [*self.gauge.x_units, *added]
        answer = exact_answer(exact, x, near.y, units, lambda: self._tell(next(self._steps)))
        if answer.x is None or answer.y is None:
            return answer, None
        return answer, dot(exact.c, answer.x) + exact.constant
