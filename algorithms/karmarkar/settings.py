"""The switches of the iteration."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

METHODS = ("K", "M", "KT", "MT")
STEPS = ("longest", "short")
UPDATES = ("symmetric", "refined")
PROJECTIONS = ("normal", "qr")
MAX_Q = 1_000_000


@dataclass(frozen=True)
class Settings:
    """Checked when made. Names are read in any letter case, and kept in the one shown above."""

    method: str = "MT"
    alpha: float | Fraction = 0.9
    step: str = "longest"
    q: int | None = None
    update: str | None = None  # by default (3) for M and (18) for MT
    projection: str = "normal"
    exhaustion_test: bool = True
    noise_test: bool = True
    max_iterations: int | None = None

    def __post_init__(self) -> None:
        self._choose("method", METHODS)
        self._choose("step", STEPS)
        self._choose("projection", PROJECTIONS)
        if self.update is None:
            object.__setattr__(self, "update", "refined" if self.refined else "symmetric")
        self._choose("update", UPDATES)
        if not isinstance(self.alpha, Real | Decimal):
            raise TypeError(f"alpha must be a number between 0 and 1, not {self.alpha!r}")
        if self.alpha != self.alpha or not 0 < self.alpha < 1:
            raise ValueError(f"alpha must lie strictly between 0 and 1, not {self.alpha}")
        self._require_whole("q", least=1)
        self._require_whole("max_iterations", least=0)
        if self.q is not None and self.q > MAX_Q:
            raise ValueError(f"q is {self.q}, past the limit of {MAX_Q:,}")

    @property
    def lagged(self) -> bool:
        """Whether the scaling lags behind the point (M, MT)."""
        return self.method.startswith("M")

    @property
    def refined(self) -> bool:
        """Whether the direction is refined (KT, MT)."""
        return self.method.endswith("T")

    @property
    def keeps_inverse(self) -> bool:
        """Whether the run keeps M₁ by rank-one updates."""
        return self.lagged and self.projection == "normal"

    def _choose(self, name: str, choices: tuple[str, ...]) -> None:
        given = getattr(self, name)
        for choice in choices:
            if str(given).strip().lower() == choice.lower():
                object.__setattr__(self, name, choice)
                return
        raise ValueError(f"unknown {name} {given!r}: choose from {', '.join(choices)}")

    def _require_whole(self, name: str, least: int) -> None:
        given = getattr(self, name)
        if given is None:
            return
        if not isinstance(given, Integral):
            raise TypeError(f"{name} must be a whole number, not {given!r}")
        if int(given) < least:
            raise ValueError(f"{name} must be at least {least}, not {given}")
        object.__setattr__(self, name, int(given))
