"""The `data` of a LIL matrix: a list of values for each row, which code may change in place."""

from collections.abc import MutableSequence, Sequence
from typing import Any

from studies.emulation.sparse.entries import taken
from studies.emulation.sparse.storage import Storage


class _Row(MutableSequence[Any]):
    def __init__(self, matrix: Storage, places: list[Any]) -> None:
        self._matrix, self._places = matrix, places

    def _placed(self, values: Any) -> Any:
        return self._matrix.appended(self._matrix.storable(values)).tolist()

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        return taken(self._matrix.real_engine, self._matrix.entries, self._places[index])

    def __setitem__(self, index: Any, values: Any) -> None:
        self._places[index] = self._placed(values)

    def __delitem__(self, index: Any) -> None:
        del self._places[index]

    def insert(self, index: int, value: Any) -> None:
        self._places.insert(index, self._placed(value))

    def __eq__(self, other: object) -> bool:
        return list(self) == other

    def __repr__(self) -> str:
        return repr(list(self))


class Rows(Sequence[Any]):
    def __init__(self, matrix: Storage) -> None:
        self._matrix = matrix

    def __len__(self) -> int:
        return len(self._matrix.places.data)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        return _Row(self._matrix, self._matrix.places.data[index])

    def __setitem__(self, index: int, values: Any) -> None:
        self[index][:] = list(values)
