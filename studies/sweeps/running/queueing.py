"""Which case runs next, so that shared ground truth is computed once and memory stays flat."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from studies.sweeps.cases.case import Case

LOOKAHEAD_PER_WORKER = 64


class CaseQueue:
    """Hands out cases in order, but passes over one whose ground truth another is computing."""

    def __init__(self, cases: Iterator[Case]) -> None:
        self._cases = cases
        self._waiting: list[tuple[Case, tuple[str, ...]]] = []
        self._wanted: Counter[str] = Counter()  # by the cases waiting or running
        self._known: dict[str, bytes] = {}
        self._under_way: set[str] = set()

    def take(self, workers: int, idle: bool) -> tuple[Case, dict[str, bytes]] | None:
        """A case, and what is known for it. An idle worker would rather repeat work than wait."""
        room = max(0, LOOKAHEAD_PER_WORKER * workers - len(self._waiting))
        for case in islice(self._cases, room):
            needs = case.subject.needs(case)
            self._waiting.append((case, needs))
            self._wanted.update(needs)
        if not self._waiting:
            return None

        def repeated(index: int) -> int:
            return len(self._under_way.intersection(self._waiting[index][1]))

        places = range(len(self._waiting))
        index = next((index for index in places if not repeated(index)), None)
        if index is None and not idle:
            return None
        case, needs = self._waiting.pop(min(places, key=repeated) if index is None else index)
        self._under_way.update(key for key in needs if key not in self._known)
        return case, {key: self._known[key] for key in needs if key in self._known}

    def finish(self, case: Case, learned: dict[str, bytes]) -> None:
        for key in case.subject.needs(case):
            self._under_way.discard(key)
            if len(learned.get(key, b"")) > len(self._known.get(key, b"")):  # the longer path
                self._known[key] = learned[key]
            self._wanted[key] -= 1
            if not self._wanted[key]:
                del self._wanted[key]
                self._known.pop(key, None)
