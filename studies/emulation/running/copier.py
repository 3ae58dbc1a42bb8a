"""Copies a nest of containers and instances, with its cycles and its sharing, at any depth."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from studies.emulation.values.structure import blank, container_of, fill

ATOMS = frozenset({int, bool, str, bytes, range, slice, type(None), type(...)})


class Copier(ABC):
    """A subclass says what becomes of all that is no container."""

    def __init__(self) -> None:
        self.memo: dict[int, tuple[Any, Any]] = {}  # each original with its copy, by id
        self._unfilled: list[tuple[Any, Any]] = []

    @abstractmethod
    def leaf(self, value: Any) -> Any: ...

    @abstractmethod
    def class_for(self, kind: type) -> type: ...

    def key(self, value: Any) -> Any:
        """A key must be whole before it is hashed. A float that is one stays as it is."""
        if type(value) is tuple:
            return tuple(map(self.key, value))
        return (
            value
            if isinstance(value, float | complex)
            else self(value)
            if is_container(value)
            else self.start(value)
        )

    def __call__(self, value: Any) -> Any:
        result = self.start(value)
        while self._unfilled:
            self.refill(*self._unfilled.pop())
        return result

    def start(self, value: Any) -> Any:
        """The copy, which may still be empty."""
        kind: Any = type(value)
        if kind in ATOMS:
            return value
        if id(value) not in self.memo:
            if container_of(kind) is None:
                return self.leaf(value)
            copy = blank(value, self.class_for(kind), self.start)
            if id(value) not in self.memo:  # its class may hold it
                self._unfilled.append((value, self.remember(value, copy)))
        return self.memo[id(value)][1]

    def objects(self, array: Any) -> Any:
        """The copy of an ndarray of objects."""
        return np.fromiter(map(self.start, array.flat), object).reshape(array.shape)

    def remember(self, value: Any, copy: Any) -> Any:
        self.memo[id(value)] = value, copy
        return copy

    def refill(self, value: Any, copy: Any) -> None:
        fill(copy, value, self.start, self.key)


def is_container(value: Any) -> bool:
    return container_of(type(value)) is not None  # type: ignore[arg-type]
