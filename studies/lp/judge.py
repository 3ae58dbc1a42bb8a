"""Looks on at a run of the embedding: keeps its best point, seeks proofs, and says when to stop."""

from collections.abc import Callable

from gmpy2 import mpq

from algorithms.embedding import Parts
from algorithms.karmarkar import Settings, State
from studies.exact.measurements import measurement
from studies.karmarkar.trace import Row
from studies.lp.certificates import Prover
from studies.lp.embedded import Embedded
from studies.lp.exact_program import Vector
from studies.lp.quality import Candidate, Gauge

# Below ε₁, θ may fall by this factor without the error halving, before the run is ended.
FRUITLESS_FALL = 2**8
# θ halves in about one longest step, so this many without it means that the run is stuck.
STUCK_STEPS = 50
# The dear search for a proof is made each time that the evidence grows by this factor.
EVIDENCE_STEP = 2**6

Goal = Callable[[Candidate], bool]


class Judge:
    """The aim is a point that meets `goal` or, if there is none, one that is exactly feasible."""

    def __init__(self, embedded: Embedded, pace: Settings, eps1: mpq, goal: Goal | None) -> None:
        self._embedded, self._eps1, self._goal = embedded, eps1, goal
        exact = embedded.exact
        self._gauge, self._prover = Gauge(embedded), Prover(embedded)
        n = embedded.problem.shape[1]
        slowness = (n if pace.step == "short" else 1) / float(pace.alpha)
        self._patience = STUCK_STEPS * slowness

        start = embedded.self_dual.parts([mpq(1)] * n)
        self.best: Candidate = self._gauge.of_iterate(start)
        self.best_iteration = 0
        self.rows: list[Row] = []
        self.at_noise_level = self.stuck = False
        no_multipliers: Vector = [mpq(0)] * len(exact.rows)  # enough where two bounds cross
        self.farkas = no_multipliers if exact.proves_infeasible(no_multipliers) else None
        self.ray: Vector | None = None
        self.point: Vector | None = None

        self._last_gain = self.best.error, mpq(1)  # the error and θ when the error last halved
        self._last_fall = mpq(1), 0  # θ and the iteration when θ last halved
        self._evidence = mpq(1)  # at the last dear search
        self._unsearched: Parts | None = None

    @property
    def has_proof(self) -> bool:
        return any(proof is not None for proof in (self.farkas, self.ray, self.point))

    def look(self, state: State) -> bool:
        """Whether the run should end here."""
        parts = self._embedded.parts(state.x)
        if not (parts.tau > 0 and parts.t > 0):  # e/n has underflowed
            self.rows.append(self._row(self.best))
            return True
        candidate = self._gauge.of_iterate(parts)
        self.rows.append(self._row(candidate))
        if candidate.error < self.best.error:
            self.best, self.best_iteration = candidate, state.iteration
        self._seek_proof(parts)
        if self.has_proof or (self._goal is not None and self._goal(self.best)):
            return True
        self._follow_progress(parts.theta / parts.t, state.iteration)
        return self.at_noise_level or self.stuck

    def finish(self) -> None:
        """Search once more, where the run ended between two dear searches."""
        if self._unsearched and not self.has_proof:
            self._search(self._unsearched, thorough=True)

    def _seek_proof(self, parts: Parts) -> None:
        if self.has_proof or not (parts.kappa > parts.tau or self._goal is None):
            self._unsearched = None
            return
        evidence = max(parts.kappa, parts.tau) / min(parts.kappa, parts.tau)
        thorough = evidence >= EVIDENCE_STEP * self._evidence
        if thorough:
            self._evidence = evidence
        self._unsearched = None if thorough else parts
        self._search(parts, thorough)

    def _search(self, parts: Parts, thorough: bool) -> None:
        if parts.kappa <= parts.tau:
            self.point = self._prover.feasible_point(parts, thorough)
            return
        self.farkas = self._prover.farkas_multipliers(parts, thorough)
        if self.farkas is None:
            self.ray = self._prover.improving_ray(parts, thorough)

    def _follow_progress(self, theta: mpq, iteration: int) -> None:
        if 2 * self.best.error <= self._last_gain[0]:
            self._last_gain = self.best.error, theta
        if 2 * theta <= self._last_fall[0]:
            self._last_fall = theta, iteration
        fruitless = theta < self._eps1 and FRUITLESS_FALL * theta < self._last_gain[1]
        self.at_noise_level = fruitless or FRUITLESS_FALL * theta < self._eps1**2
        self.stuck = iteration - self._last_fall[1] > self._patience

    def _row(self, candidate: Candidate) -> Row:
        return {
            "lp_objective": measurement(self._embedded.program.sign * candidate.objective),
            "primal_residual": measurement(candidate.primal_residual),
            "dual_residual": measurement(candidate.dual_residual),
            "gap": measurement(candidate.gap),
        }
