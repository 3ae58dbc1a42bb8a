"""The paper's premises about sums, (4) and (8). They are sure only with an extended accumulator."""

from collections.abc import Iterator

from gmpy2 import mpq

from algorithms.karmarkar import State
from emulators import ArithmeticTrap, Array
from studies.exact.rationals import Rationals, rational
from studies.karmarkar.audits.tally import Audit, squared_ratio
from studies.karmarkar.problems.stored import StoredProblem


class SumAudits:
    """Checks (4) on each row of Ax, on cᵀx, c_pᵀc_p and eᵀx, and (8) on eᵀx after each step."""

    def __init__(self, stored: StoredProblem) -> None:
        self.bound4, self.bound8 = Audit(), Audit()
        self._stored = stored
        self._n = n = stored.problem.shape[1]
        self._row_squares = stored.exact_A.row_squares()
        self._c_square = stored.exact_c.squared_norm()
        eps1, eps2 = stored.arithmetic.eps1, stored.arithmetic.eps2
        self._short_enough = n * eps1 < 1
        self._least_square = mpq(n * (eps2 or 0) / eps1)
        # The run does not form eᵀx, and our doing so must not use up its random bits.
        self._aside = stored.arithmetic.restarted()

    def look(self, state: State) -> None:
        total, unit = self._rounded_sum(state.x), self._stored.two_eps1**2
        products = list(self._products(state, total))
        ratios = [
            squared_ratio(error, unit * a * b)
            for error, a, b in products
            if self._short_enough and min(a, b) > self._least_square
        ]
        self.bound4.record(state.iteration, ratios)
        self.bound4.skipped += len(products) - len(ratios)
        if state.iteration and total is not None:
            self.bound8.record(state.iteration, [(total - 1) ** 2 / (unit * self._n)])

    def _products(self, state: State, total: mpq | None) -> Iterator[tuple[mpq, mpq, mpq]]:
        """For each inner product aᵀb, the squares of its error, of ‖a‖ and of ‖b‖."""
        x = Rationals.of(state.x)
        x_square = x.squared_norm()
        if total is not None:
            yield (total - x.sum()) ** 2, mpq(self._n), x_square
        if state.objective is not None:
            error = rational(state.objective) - (self._stored.exact_c @ x).sum()
            yield error**2, self._c_square, x_square
        if state.v is not None:
            errors = (Rationals.of(state.v) - self._stored.exact_A @ x).row_squares()
            for error_square, row_square in zip(errors, self._row_squares, strict=True):
                yield error_square, row_square, x_square
        if state.direction and state.square is not None:
            square = Rationals.of(state.direction.c_p).squared_norm()
            yield (rational(state.square) - square) ** 2, square, square

    def _rounded_sum(self, x: Array) -> mpq | None:
        if self._aside is not x.arithmetic:
            x = self._aside.array(x.exact())
        try:
            with self._aside.trapping():
                return rational(x.sum())
        except ArithmeticTrap:
            return None
