"""Exact certificates, made from iterates that are only near them."""

from collections.abc import Iterator, Sequence

from gmpy2 import mpq

from algorithms.embedding import Parts
from studies.lp.elimination import onto_null_space
from studies.lp.embedded import Embedded
from studies.lp.exact_program import Vector, dot, normalised, times, transposed


class Prover:
    """Each method gives a vector that has passed its exact check on the user's data, or None.

    An entry smaller than its slack is on its way to 0, and is set to 0. Only a `thorough` search
    also makes equations of the inequalities that are on their way to being tight, which is dear.
    """

    def __init__(self, embedded: Embedded) -> None:
        self._embedded, self._exact = embedded, embedded.exact
        scaled = embedded.self_dual
        self._h, self._c = [mpq(h) for h in scaled.h], [mpq(c) for c in scaled.c]
        self._G = [{j: mpq(a) for j, a in row.items()} for row in scaled.G]

    def farkas_multipliers(self, parts: Parts, thorough: bool) -> Vector | None:
        if dot(self._h, parts.y) <= 0:
            return None
        columns = transposed(self._G, len(self._c))
        rows = [{i: -a for i, a in column.items()} for column in columns]
        for y in _trials(rows, parts.y, parts.y_slack, parts.x_slack, parts.x, thorough):
            multipliers = self._embedded.multipliers(y, mpq(1))
            if self._exact.proves_infeasible(multipliers):
                return normalised(multipliers)
        return None

    def improving_ray(self, parts: Parts, thorough: bool) -> Vector | None:
        if dot(self._c, parts.x) >= 0:
            return None
        for x in _trials(self._G, parts.x, parts.x_slack, parts.y_slack, parts.y, thorough):
            ray = self._embedded.direction(x)
            if self._exact.is_improving_ray(ray):
                return normalised(ray)
        return None

    def feasible_point(self, parts: Parts, thorough: bool) -> Vector | None:
        n = len(self._c)
        rows = [row | {n: -h} if h else row for row, h in zip(self._G, self._h, strict=True)]
        v, v_slack = [*parts.x, parts.tau], [*parts.x_slack, mpq(0)]
        for *x, tau in _trials(rows, v, v_slack, parts.y_slack, parts.y, thorough):
            if tau > 0 and self._exact.is_feasible(point := self._embedded.point(x, tau)):
                return point
        return None


def _trials(
    M: Sequence[dict[int, mpq]], v: Vector, v_slack: Vector, s: Vector, w: Vector, thorough: bool
) -> Iterator[Vector]:
    """Vectors near v that may have Mv ≥ 0, where Mv ≈ s and w is the variable paired with s."""
    yield v
    kept = [value if value > slack else mpq(0) for value, slack in zip(v, v_slack, strict=True)]
    yield kept
    if thorough:
        rows = zip(M, times(M, kept), s, w, strict=True)
        tight = [row for row, value, slack, paired in rows if value <= 0 or slack < paired]
        yield onto_null_space(tight, kept)
