"""K, M, KT and MT: one iteration with two switches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from algorithms.karmarkar.directions import (
    computed_direction,
    projected_direction,
    refined_direction,
)
from algorithms.karmarkar.lagged_inverse import LaggedInverse, RankOneUpdate
from algorithms.karmarkar.precision import Precision
from algorithms.karmarkar.scaling import exact_scaling, lagged_scaling
from algorithms.karmarkar.settings import Settings
from algorithms.karmarkar.solvers import (
    CholeskySolver,
    LinearSolver,
    NormalEquations,
    OrthogonalSolver,
)
from algorithms.karmarkar.states import Breakdown, Direction, State, Step, Stop
from algorithms.linalg.typed_numpy import concatenate, ones_like, sqrt, zeros_like
from emulators import Arithmetic, ArithmeticTrap, Array


def iterate(
    A: Array,
    c: Array,
    x0: Array,
    settings: Settings,
    arithmetic: Arithmetic,
    on_update: Callable[[RankOneUpdate], None] | None = None,
) -> Iterator[State]:
    """Minimise cᵀx subject to Ax = 0, eᵀx = 1, x ≥ 0, given that the least value is 0.

    Yields a state for each iterate, from x⁰ on. The last, and only the last, has a `stop`.
    """
    method = _Iteration(A, c, settings, arithmetic, on_update)
    state = State(0, x0)
    while True:
        method.precision.capped = 0
        try:
            with _breakdowns_named(arithmetic):
                method.advance(state)
        except Breakdown as breakdown:
            state.stop = state.stop or breakdown.stop
        state.capped = method.precision.capped
        yield state
        if state.step is None:
            return
        state = State(state.iteration + 1, state.step.x)


class _Iteration:
    """What one step hands on to the next: the solver, Y, and the norms of the data."""

    def __init__(
        self,
        A: Array,
        c: Array,
        settings: Settings,
        arithmetic: Arithmetic,
        on_update: Callable[[RankOneUpdate], None] | None,
    ) -> None:
        self.A, self.c, self.settings = A, c, settings
        self.precision = Precision(arithmetic)
        self.alpha = arithmetic.array(settings.alpha)
        self.y: Array | None = None
        self.solver: LinearSolver
        if settings.keeps_inverse:
            symmetric = settings.update == "symmetric"
            self.solver = LaggedInverse(A, self.precision, symmetric, on_update)
        else:
            self.solver = OrthogonalSolver() if settings.projection == "qr" else CholeskySolver()

    def advance(self, state: State) -> None:
        """Fill in the state, as far as its step or its stop."""
        A, c, x, n = self.A, self.c, state.x, state.x.shape[0]
        settings, solver, precision = self.settings, self.solver, self.precision

        state.objective = objective = c @ x
        state.v = v = A @ x
        if state.iteration == 0:
            self.first_objective = objective
            self.norm_A, self.norm_c = precision.norm(A), precision.norm(c)
        state.stop = self._stop_at_point(state.iteration, x, objective)

        lagging = settings.lagged and state.iteration > 0
        scaling = lagged_scaling(A, x, solver.scaling) if lagging else exact_scaling(A, x)
        solver.factor(scaling)  # (3) or (18) in M and MT
        state.updates = len(scaling.renewed)
        state.inverse = (solver.M, solver.M1) if isinstance(solver, LaggedInverse) else None

        state.direction = direction = self._direction(objective)  # (1), §3.1
        c_p, y, eta = direction.c_p, direction.y, direction.eta
        state.square = square = c_p @ c_p
        if state.stop:
            return
        if square <= precision.least_square:
            raise Breakdown(Stop.UNDERFLOW)
        length = sqrt(square)
        gamma = eta / length
        if settings.exhaustion_test and abs(y @ gamma) > c_p @ (c_p / scaling.e2) / length:  # (13)
            raise Breakdown(Stop.PRECISION_EXHAUSTED)

        corrects = settings.refined and settings.projection == "normal"
        corrected = corrects and precision.exceeds(v, self.norm_A, x)
        e = _corrected_ones(solver, v) if corrected else ones_like(x)  # §3.2
        h = self._step_length(c_p, length)
        b = e / n - self.alpha * h * (c_p / length)  # (2)
        x_next, total = _scaled_back(x, b)
        state.step = Step(self.alpha, h, length, total, corrected, x_next)

    def _stop_at_point(self, iteration: int, x: Array, objective: Array) -> Stop | None:
        settings, first = self.settings, self.first_objective
        if settings.q and (first <= 0 or objective / first <= Fraction(1, 2**settings.q)):
            return Stop.TARGET
        if settings.refined and settings.noise_test:
            noise = self.precision.two_eps1 * self.norm_c * self.precision.norm(x)  # §3.4
            if objective < noise or objective <= 0:
                return Stop.NOISE_LEVEL
        return Stop.ITERATION_LIMIT if iteration == settings.max_iterations else None

    def _direction(self, objective: Array) -> Direction:
        solver, c, precision = self.solver, self.c, self.precision
        if not isinstance(solver, NormalEquations):
            return projected_direction(solver, c, self.settings.refined, precision)
        if not self.settings.refined:
            return computed_direction(solver, c, precision)
        if self.y is None:
            self.y = computed_direction(solver, c, precision).y
        direction = refined_direction(solver, c, self.y, objective, precision)
        self.y = direction.y
        return direction

    def _step_length(self, c_p: Array, length: Array) -> Array:
        n = c_p.shape[0]
        if self.settings.step == "short":
            return 1 / sqrt(self.precision.arithmetic.array(n * (n - 1)))
        largest: Array = c_p.max()
        if not largest > 0:  # then eᵀc_p is far from 0
            raise Breakdown(Stop.LEFT_SIMPLEX)
        return length / (n * largest)


def repair_point(A: Array, x: Array, arithmetic: Arithmetic) -> Array:
    """Take steps of §3.2 with α = 0 until ‖Ax‖ ≤ 2ε₁‖A‖‖x‖, or raise `Breakdown`."""
    precision, solver, passes = Precision(arithmetic), CholeskySolver(), 0
    with _breakdowns_named(arithmetic):
        norm_A = precision.norm(A)
        while precision.exceeds(v := A @ x, norm_A, x):
            if not precision.may_refine(passes):
                raise Breakdown(Stop.ITERATION_LIMIT)
            solver.factor(exact_scaling(A, x))
            x, _ = _scaled_back(x, _corrected_ones(solver, v) / x.shape[0])
            passes += 1
    return x


def _corrected_ones(solver: LinearSolver, v: Array) -> Array:
    """e − E²Bᵀz with Gz = [v; 0]: in the place of e, it takes the error v out of Ax."""
    z = solver.solve(concatenate([v, zeros_like(v[:1])]))
    return 1 - solver.scaling.e2 * (solver.scaling.B.T @ z)


def _scaled_back(x: Array, b: Array) -> tuple[Array, Array]:
    """x⁺ = Db′/(eᵀDb′) of (2), and its denominator."""
    if not b.min() > 0:
        raise Breakdown(Stop.LEFT_SIMPLEX)
    Db = x * b
    total = Db.sum()
    if not (total > 0 and (x_next := Db / total).min() > 0):
        raise Breakdown(Stop.UNDERFLOW)
    return x_next, total


@contextmanager
def _breakdowns_named(arithmetic: Arithmetic) -> Iterator[None]:
    try:
        with arithmetic.trapping():
            yield
    except ArithmeticTrap as trap:
        raise Breakdown(Stop.OVERFLOW if trap.flag == "overflow" else Stop.INVALID) from trap
    except np.linalg.LinAlgError as error:
        raise Breakdown(Stop.SINGULAR) from error
