"""Solve a linear program through its embedding, and say no more of it than was shown."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from gmpy2 import mpq

import emulators
from algorithms.karmarkar import Settings, State, Stop
from emulators import Arithmetic
from studies.exact.measurements import MEASURING, measured_root, measurement
from studies.exact.numbers import fractions
from studies.karmarkar.solve import Interrupted, Run, solve
from studies.karmarkar.trace import Trace
from studies.lp.embedded import embed
from studies.lp.exact_program import Vector
from studies.lp.judge import Judge
from studies.lp.printed_fractions import Value, Values, decimal_digits
from studies.lp.program import LinearProgram
from studies.lp.result import InterruptedLP, LPResult, Status

# √ε₁ of an 8-bit format would let nearly any point pass.
LOOSEST_DEFAULT_TOLERANCE = Decimal("0.1")


def solve_lp(
    program: LinearProgram,
    method: str = "KT",
    arithmetic: str | Arithmetic = "double",
    *,
    tolerance: float | str | Fraction | Decimal | None = None,
    stop_at_tolerance: bool = False,
    projection: str = "qr",
    audit: bool | Literal["all"] = False,
    alpha: float | Fraction = 0.9,
    step: str = "longest",
    update: str | None = None,
    max_iterations: int | None = None,
    trace: bool = True,
    watch: Callable[[State], object] | None = None,
    progress: Callable[[int], object] | None = None,
) -> LPResult:
    """Solve a linear program by K, M, KT or MT, rounding every operation in the given arithmetic.

    tolerance: the status is "optimal" only if the relative residuals and gap, measured exactly on
        the program's own data, are within it. By default √ε₁.
    stop_at_tolerance: end the run there, instead of going on to the best point it can reach.
    projection: "qr", or the paper's "normal" equations, which break down sooner.

    The other options are those of `solve`, and apply to the run on the embedding.
    """
    Settings(method, alpha, step, None, update, projection, max_iterations=max_iterations)
    arithmetic = emulators.arithmetic(arithmetic)
    allowed = _tolerance(tolerance, arithmetic)
    options = {
        "method": method,
        "projection": projection,
        "audit": audit,
        "alpha": alpha,
        "step": step,
        "update": update,
        "max_iterations": max_iterations,
        "trace": trace,
        "progress": progress,
    }
    goal = allowed if stop_at_tolerance else min(allowed, mpq(arithmetic.eps1) / 16)
    main = last = _attempt(program, arithmetic, options, watch, goal)
    if main.judge.ray is not None and not main.interrupted:
        # A ray shows only that there is no optimum. Is there any point to start it from?
        aimless = replace(program, c=(Fraction(0),) * len(program.c))
        last = _attempt(aimless, arithmetic, options, None, None)
    result = _result(program, main, last, allowed)
    if last.interrupted:
        raise InterruptedLP(result)
    return result


@dataclass(frozen=True)
class _Attempt:
    """One run of the embedding, with what the judge made of it."""

    run: Run
    judge: Judge

    @property
    def interrupted(self) -> bool:
        return self.run.stop is Stop.INTERRUPTED


def _attempt(
    program: LinearProgram,
    arithmetic: Arithmetic,
    options: dict[str, Any],
    watch: Callable[[State], object] | None,
    goal: mpq | None,
) -> _Attempt:
    embedded = embed(program)
    pace = Settings(alpha=options["alpha"], step=options["step"])
    judge = Judge(embedded, pace, mpq(arithmetic.eps1), goal)

    def look(state: State) -> bool:
        done = judge.look(state)
        return bool(watch and watch(state)) or done

    # The paper's tests for stopping speak of the embedding. The judge's speak of the program.
    stops: dict[str, Any] = {"exhaustion_test": False, "noise_test": False, "watch": look}
    try:
        run = solve(embedded.problem, arithmetic=arithmetic, **options, **stops)
    except Interrupted as interrupted:
        run = interrupted.run
    else:
        try:
            judge.finish()
        except KeyboardInterrupt:
            run = replace(run, stop=Stop.INTERRUPTED)
    if run.stop is Stop.REQUESTED and judge.at_noise_level:
        run = replace(run, stop=Stop.NOISE_LEVEL)
    rows = [own | added for own, added in zip(run.trace.rows(), judge.rows, strict=False)]
    return _Attempt(replace(run, trace=Trace(rows)), judge)


def _tolerance(given: object, arithmetic: Arithmetic) -> mpq:
    if given is None:
        root = measured_root(arithmetic.eps1)
        two_digits = MEASURING.quantize(root, MEASURING.scaleb(1, root.adjusted() - 1))
        return mpq(Fraction(min(two_digits, LOOSEST_DEFAULT_TOLERANCE)))
    with suppress(ValueError):
        (value,) = fractions(np.array([given], dtype=object), "tolerance").ravel()
        if 0 < value < 1:
            return mpq(value)
    raise ValueError(f"tolerance must be a number between 0 and 1, such as 1e-8, not {given!r}")


def _result(program: LinearProgram, main: _Attempt, last: _Attempt, tolerance: mpq) -> LPResult:
    digits = decimal_digits(main.run.arithmetic)

    def values(vector: Vector | None, sign: int = 1) -> Values | None:
        return None if vector is None else Values.of((sign * entry for entry in vector), digits)

    status, message = _verdict(main, last, tolerance)
    result = LPResult(
        program=program,
        status=status,
        message=message,
        tolerance=measurement(tolerance),
        run=main.run,
        feasibility_run=None if last is main else last.run,
    )
    if status is Status.INFEASIBLE:
        return replace(result, certificate=values(last.judge.farkas))
    if status is Status.UNBOUNDED:
        return replace(result, certificate=values(main.judge.ray), x=values(last.judge.point))
    best = main.judge.best
    return replace(
        result,
        fun=Value.of(program.sign * best.objective, digits),
        x=values(best.x),
        y=values(best.y, program.sign),
        reduced_costs=values(best.reduced_costs, program.sign),
        activities=values(best.activities),
        primal_residual=measurement(best.primal_residual),
        dual_residual=measurement(best.dual_residual),
        gap=measurement(best.gap),
        iteration=main.judge.best_iteration,
    )


def _verdict(main: _Attempt, last: _Attempt, tolerance: mpq) -> tuple[Status, str]:
    if last.judge.farkas is not None:
        return Status.INFEASIBLE, "No point is feasible: a certificate of that was checked exactly."
    if last.judge.point is not None:
        return Status.UNBOUNDED, (
            "The objective has no bound: a feasible point and a ray from it were checked exactly."
        )
    status, why = _why_it_ended(last)
    if main.judge.ray is not None:
        return status, (
            f"{why}. There is no optimum, as an improving ray was checked exactly, but whether "
            "any point is feasible was not settled."
        )
    error, allowed = measurement(main.judge.best.error), measurement(tolerance)
    if main.judge.best.error <= tolerance:
        return Status.OPTIMAL, f"The residuals and the gap are within the tolerance {allowed:.2g}."
    return status, f"{why}. The best point's error is {error:.2g}; the tolerance is {allowed:.2g}."


def _why_it_ended(attempt: _Attempt) -> tuple[Status, str]:
    stop = attempt.run.stop
    if attempt.judge.stuck:
        return Status.PRECISION_EXHAUSTED, "Precision ran out: the iterates stopped making progress"
    if stop is Stop.NOISE_LEVEL:
        return Status.PRECISION_EXHAUSTED, "Precision ran out: the iterates are at the noise level"
    if stop is Stop.ITERATION_LIMIT:
        return Status.ITERATION_LIMIT, stop.reason.capitalize()
    if stop in (Stop.INTERRUPTED, Stop.REQUESTED):
        return Status.INTERRUPTED, stop.reason.capitalize()
    return Status.PRECISION_EXHAUSTED, f"Precision ran out: {stop.reason}"
