"""Cases on a linear program, measured in its own variables against a confirmed optimum."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from emulators import Arithmetic
from studies import lp
from studies.exact.measurements import MEASURING, measurement
from studies.sweeps.cases.case import Case, Outcome, Shared, Subject
from studies.sweeps.cases.methods import Method
from studies.sweeps.cases.record import Summary, details_to_json
from studies.sweeps.subjects.problems import AUDIT_ARGUMENT, NO_STEP
from studies.sweeps.subjects.true_path import Iterates, follow, path_keys, tier

# The truth for these still runs in compiled kernels.
LOWER_TIERS = (64, 160)
_OWN_STOPPING = ("q", "exhaustion_test", "noise_test")


@dataclass(frozen=True)
class _Truth:
    optimum: Fraction | None
    error: Decimal | None  # how far that may be from the true optimum
    lacking: str | None  # why there is none


@dataclass
class Program(Subject):
    """A user's linear program, with the `path` of its MPS file if it came from one."""

    kind = "program"
    is_large = True
    name: str
    program: lp.LinearProgram
    path: str | None = None
    relax: bool = False

    def __post_init__(self) -> None:
        try:
            lp.embed(self.program)
        except ValueError as error:  # too large
            raise ValueError(f"{self.name}: {error}") from None

    def check(self, method: Method) -> None:
        if method.function:
            raise ValueError(
                f"{self.name} runs with K, M, KT and MT only: to sweep {method.label}, give it "
                "the program's data as inputs"
            )
        if refused := [key for key in _OWN_STOPPING if key in method.options]:
            raise ValueError(
                f"{refused[0]} does not apply to {self.name}: a linear program runs to its best "
                "point, or to max_iterations"
            )

    def digest(self) -> str:
        return self.program.digest()

    def words(self) -> list[str] | None:
        if self.path is None:
            return None
        path = f"./{self.path}" if self.path.startswith("-") else self.path
        return [path, "--relax"] if self.relax else [path]

    def needs(self, case: Case) -> tuple[str, ...]:
        return repr(("optimum", self.name, _truth_bits(case.arithmetic))), *path_keys(case)

    def measure(self, case: Case, shared: Shared) -> Outcome:
        iterates = Iterates()
        result = lp.solve_lp(
            self.program,
            arithmetic=case.arithmetic,
            audit=AUDIT_ARGUMENT[case.audit],
            watch=iterates.keep,
            **case.method.options,
        )
        truth = shared.get(self.needs(case)[0], lambda: self._truth(case.arithmetic))
        m, n = self.program.shape
        summary = Summary(str(result.status), result.message, audit=result.run.audit)
        summary.facts = {"m": m, "n": n, "iterations": result.run.iterations}
        if result.fun is not None:
            summary.facts["best_iteration"] = result.iteration
            summary.measures = _errors(result, truth)
        rows = follow(result.run, iterates, case, shared, summary)
        if truth.lacking:
            summary.unfit = truth.lacking
        elif result.status not in (lp.Status.OPTIMAL, lp.Status.PRECISION_EXHAUSTED):
            summary.unfit = f"it ended with the status {result.status}"
        elif not result.run.iterations:
            summary.unfit = NO_STEP
        return summary, details_to_json(result.x, rows)

    def _truth(self, arithmetic: Arithmetic) -> _Truth:
        try:
            truth = lp.ground_truth(self.program, _truth_bits(arithmetic))
        except ValueError as error:
            return _Truth(None, None, f"there is no ground truth: {error}")
        if truth.fun is None or truth.error is None:
            return _Truth(None, None, f"the problem is {truth.status}, so it has no optimum")
        doubt = MEASURING.multiply(truth.error, measurement(1 + abs(truth.fun)))
        return _Truth(truth.fun, doubt, None)


def _truth_bits(arithmetic: Arithmetic) -> int:
    return tier(arithmetic, LOWER_TIERS)


def _errors(result: Any, truth: _Truth) -> dict[str, Decimal | None]:
    known = truth.optimum is not None
    return {
        "objective": measurement(abs(result.fun - truth.optimum)) if known else None,
        "residual": max(result.primal_residual, result.dual_residual),
        "primal_residual": result.primal_residual,
        "dual_residual": result.dual_residual,
        "gap": result.gap,
        "value": measurement(result.fun),
        "optimum": None if truth.optimum is None else measurement(truth.optimum),
        "truth_error": truth.error,
    }
