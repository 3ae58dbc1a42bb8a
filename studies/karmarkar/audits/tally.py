"""The outcome of checking one bound many times."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf
from typing import Any, Self

from gmpy2 import mpq

from studies.exact.measurements import measured_root


@dataclass
class Audit:
    """How one of the paper's bounds fared: the checks, the violations and the worst ratio."""

    checked: int = 0
    violations: int = 0
    worst: float = 0.0  # the largest ratio of what was measured to its bound
    skipped: int = 0  # outside the audited share, or outside the bound's own conditions
    by_iteration: dict[int, float] = field(default_factory=dict, repr=False)  # the worst in each

    @property
    def verdict(self) -> str:
        """One of "holds", "violated" and "not checked"."""
        return "violated" if self.violations else "holds" if self.checked else "not checked"

    def record(self, iteration: int, squared_ratios: Iterable[mpq | float]) -> None:
        """Count some checks. They come squared, so that no root blurs the verdict."""
        squares = list(squared_ratios)
        if not squares:
            return
        self.checked += len(squares)
        self.violations += sum(square > 1 for square in squares)
        largest = max(squares)
        ratio = inf if largest == inf else float(measured_root(largest))
        self.worst = max(self.worst, ratio)
        self.by_iteration[iteration] = max(self.by_iteration.get(iteration, 0.0), ratio)

    def summary(self) -> dict[str, Any]:
        """The verdict and the counts, as `--json` prints them."""
        names = ("verdict", "checked", "skipped", "violations", "worst")
        return {name: getattr(self, name) for name in names}

    @classmethod
    def total(cls, audits: Iterable[Self]) -> Self:
        """Several tallies as one, without `by_iteration`."""
        total = cls()
        for audit in audits:
            total.checked += audit.checked
            total.skipped += audit.skipped
            total.violations += audit.violations
            total.worst = max(total.worst, audit.worst)
        return total


def squared_ratio(measured_square: mpq, bound_square: mpq) -> mpq | float:
    """Where the bound is 0, only an error of 0 meets it."""
    if not bound_square:
        return inf if measured_square else mpq(0)
    return measured_square / bound_square
