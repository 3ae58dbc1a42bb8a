"""What the runs on a linear program have shown, as a status, a message and the proof."""

from dataclasses import dataclass, replace

from gmpy2 import mpq

from algorithms.karmarkar import Stop
from studies.exact.measurements import measurement
from studies.karmarkar.solve import Run
from studies.lp.crossover import Answer
from studies.lp.exact_program import Vector
from studies.lp.judge import Judge
from studies.lp.printed_fractions import Value, Values
from studies.lp.program import LinearProgram
from studies.lp.quality import Candidate
from studies.lp.result import LPResult, Status
from studies.lp.verifier import Verifier


@dataclass(frozen=True)
class Attempt:
    """One run of the embedding, with what the judge made of it."""

    run: Run
    judge: Judge

    @property
    def interrupted(self) -> bool:
        return self.run.stop is Stop.INTERRUPTED


@dataclass(frozen=True)
class Verdicts:
    """`last` is the run without the objective, if there was one, and otherwise `main`."""

    program: LinearProgram
    main: Attempt
    last: Attempt
    tolerance: mpq
    verifier: Verifier
    digits: int  # with which the numbers print

    def of_the_run(self, cut_short: Stop | None = None) -> LPResult:
        """After an interruption nothing more is checked, so nothing is called optimal."""
        main, last, best = self.main.judge, self.last.judge, self.main.judge.best
        if last.farkas is not None or last.point is not None:
            return self._without_optimum(Answer(last.point, None, main.ray, last.farkas))
        status, why = _why_it_ended(self.last, cut_short)
        allowed = f"{measurement(self.tolerance):.2g}"

        def missed(what: str, error: mpq) -> str:
            size = f"{measurement(error):.2g}"
            return f"{why}. The best point's {what} is {size}; the tolerance is {allowed}."

        if main.ray is not None:
            message = (
                f"{why}. There is no optimum, as an improving ray was checked exactly, but whether "
                "any point is feasible was not settled."
            )
        elif best.error > self.tolerance or cut_short:
            message = missed("error", best.error)
        elif (least := self.verifier.least_error(best)) is None:
            remark = " The run's point came within the tolerance all the same."
            return self._without_optimum(self.verifier.answer(best), remark)
        elif least[0] > self.tolerance:
            message = missed("error in the objective", least[0])
        elif (residual := self.verifier.plain_residual(best)) > self.tolerance:
            message = missed("plain residual", residual)
        else:
            status = Status.OPTIMAL
            message = f"The residuals and the gap are within the tolerance {allowed}."
            if not least[1]:
                message += " The optimum is that of the data before their rounding."
        return replace(self._with_point(status, message, best), iteration=main.best_iteration)

    def verified(self, own: LPResult) -> LPResult:
        """The exact answer, with the run's own result beside it."""
        if own.certificate is not None:
            return replace(own, unverified=own)
        best = self.main.judge.best
        answer, error = self.verifier.answer(best), self.verifier.objective_error(best)
        if answer.x is None or answer.y is None or error is None:
            return replace(self._without_optimum(answer), unverified=own)
        vertex = self.verifier.gauge.measure(answer.x, answer.y)
        exact = self._with_point(Status.OPTIMAL, "The optimum and its vertex are exact.", vertex)
        return replace(exact, unverified=own, objective_error=measurement(error))

    def _without_optimum(self, proof: Answer, remark: str = "") -> LPResult:
        if proof.farkas is not None:
            message = "No point is feasible: a certificate of that was checked exactly."
            result = self._result(Status.INFEASIBLE, message + remark)
            return replace(result, certificate=self._values(proof.farkas))
        message = (
            "The objective has no bound: a feasible point and a ray from it were checked exactly."
        )
        result = self._result(Status.UNBOUNDED, message + remark)
        return replace(result, certificate=self._values(proof.ray), x=self._values(proof.x))

    def _with_point(self, status: Status, message: str, point: Candidate) -> LPResult:
        sign = self.program.sign
        return replace(
            self._result(status, message),
            fun=Value.of(sign * point.objective, self.digits),
            x=self._values(point.x),
            y=self._values(point.y, sign),
            reduced_costs=self._values(point.reduced_costs, sign),
            activities=self._values(point.activities),
            primal_residual=measurement(point.primal_residual),
            dual_residual=measurement(point.dual_residual),
            gap=measurement(point.gap),
        )

    def _result(self, status: Status, message: str) -> LPResult:
        return LPResult(
            program=self.program,
            status=status,
            message=message,
            tolerance=measurement(self.tolerance),
            run=self.main.run,
            feasibility_run=None if self.last is self.main else self.last.run,
        )

    def _values(self, vector: Vector | None, sign: int = 1) -> Values | None:
        return None if vector is None else Values.of((sign * v for v in vector), self.digits)


def _why_it_ended(attempt: Attempt, cut_short: Stop | None) -> tuple[Status, str]:
    stop = cut_short or attempt.run.stop
    if attempt.judge.stuck and not cut_short:
        return Status.PRECISION_EXHAUSTED, "Precision ran out: the iterates stopped making progress"
    if stop is Stop.NOISE_LEVEL:
        return Status.PRECISION_EXHAUSTED, "Precision ran out: the iterates are at the noise level"
    if stop is Stop.ITERATION_LIMIT:
        return Status.ITERATION_LIMIT, stop.reason.capitalize()
    if stop in (Stop.INTERRUPTED, Stop.REQUESTED):
        return Status.INTERRUPTED, stop.reason.capitalize()
    return Status.PRECISION_EXHAUSTED, f"Precision ran out: {stop.reason}"
