"""One point of the grid, and what it needs of the thing that it runs on."""

import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import ClassVar, TypeVar

from emulators import Arithmetic
from studies.sweeps.cases.methods import Method
from studies.sweeps.cases.record import CaseKey, Summary

Value = TypeVar("Value")
Outcome = tuple[Summary, str]  # and the details, as JSON


class Auditing(IntEnum):
    """How much is audited. A higher level covers a lower one."""

    NONE = 0
    USUAL = 1
    ALL = 2


@dataclass
class Shared:
    """Ground truth that several cases need. The first to compute it passes it on to the others.

    A value must depend on its key alone, so that a case's result does not depend on the grid.
    """

    known: dict[str, bytes] = field(default_factory=dict)
    learned: dict[str, bytes] = field(default_factory=dict)

    def get(
        self, key: str, compute: Callable[[], Value], enough: Callable[[Value], bool] | None = None
    ) -> Value:
        if key in self.known:
            value: Value = pickle.loads(self.known[key])
            if enough is None or enough(value):
                return value
        value = compute()
        self.learned[key] = pickle.dumps(value)
        return value


class Subject(ABC):
    """What a case runs on: a problem, a linear program, or a function's inputs."""

    kind: ClassVar[str]
    name: str
    is_large = False  # whether arithmetic, and not Python, takes most of a run's time

    def takes_seed(self, method: Method) -> bool:
        return False

    def words(self) -> list[str] | None:
        """How the command line names it, if it can."""
        return None

    @abstractmethod
    def check(self, method: Method) -> None:
        """Raises ValueError if the method cannot run on it."""

    @abstractmethod
    def digest(self) -> str:
        """Changes with whatever of it the name does not tell."""

    @abstractmethod
    def needs(self, case: "Case") -> tuple[str, ...]:
        """The keys that `measure` asks of `Shared`."""

    @abstractmethod
    def measure(self, case: "Case", shared: Shared) -> Outcome: ...


@dataclass(frozen=True)
class Case:
    """Everything that a worker needs to compute one row."""

    key: CaseKey
    subject: Subject
    method: Method
    arithmetic: Arithmetic
    audit: Auditing
    true_path: bool
