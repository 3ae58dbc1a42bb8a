"""The arguments of one call: floats go in rounded once, and changes come back as doubles."""

from collections import Counter
from typing import Any

import numpy as np

from emulators.core.array import Array, stored_in, wrap
from studies.emulation.running.copier import Copier, is_container
from studies.emulation.running.emulated_twins import EmulatedTwins
from studies.emulation.running.leaving import Convert, Doubles, changed_entries, reached
from studies.emulation.running.twins import root_of
from studies.emulation.values.matrix import as_matrix
from studies.emulation.values.numbers import CountedArray, Float, as_float
from studies.emulation.values.structure import contents, fill, is_immutable


class Arguments(Copier):
    """The floats in an instance's fields exist beforehand, and so are not rounded here."""

    def __init__(self, twins: EmulatedTwins, given: Any, unwrap: Convert = lambda x: x) -> None:
        super().__init__()
        self.twins, self.engine, self._unwrap = twins, twins.host.engine, unwrap
        self.has_floats = False
        self._in_instance, self._within_instances = False, set[int]()
        self._rounded: dict[int, tuple[Any, Any]] = {}  # each number with its original, by id
        self._before: dict[int, Any] = {}  # what each copy held, by the id of its original
        arrays = {id(x): x for x in reached(given) if type(x) is np.ndarray}.values()
        self._users_of_root = Counter(id(root_of(x)[0]) for x in arrays)
        self.values = self(given)

    def class_for(self, kind: type) -> type:
        twin: type = self.twins(kind)
        return twin

    def start(self, value: Any) -> Any:
        if id(value) not in self.memo and is_container(value):
            if self._in_instance:
                self._within_instances.add(id(value))
            if not is_immutable(value) and (known := self.twins.memo.get(id(value))):
                self._unfilled.append((value, self.remember(*known)))  # a global, too
        return super().start(value)

    def refill(self, value: Any, copy: Any) -> None:
        is_instance = not isinstance(value, list | tuple | dict | set)
        outer, self._in_instance = (
            self._in_instance,
            is_instance or id(value) in self._within_instances,
        )
        try:
            super().refill(value, copy)
        finally:
            self._in_instance = outer
        self._before[id(value)] = contents(copy)

    def leaf(self, value: Any) -> Any:
        engine = self.engine
        if isinstance(value, float | np.floating) and not self._in_instance:
            number = wrap(
                engine, stored_in(engine, value if isinstance(value, np.floating) else float(value))
            )
            return self._number(
                number if isinstance(value, np.generic) else as_float(number), value
            )
        if isinstance(value, Array):
            return self._own(value)
        if type(value) in (np.ndarray, np.matrix):
            return self._array(value) if value.dtype.kind in "fO" else value
        self.has_floats |= isinstance(value, float)
        return self.twins(self._unwrap(value))

    def _number(self, number: Any, original: Any) -> Any:
        self.has_floats = True
        self._rounded[id(number)] = number, original
        return number

    def _own(self, x: Array) -> Any:
        engine = self.engine
        if x.engine is engine:
            return self._number(x, x)
        same = x.arithmetic == engine.arithmetic
        copy = wrap(engine, x.stored if same else engine.convert(x.engine, x.stored))
        if x.ndim and not same:
            return self._watched(x, copy)
        return self._number(as_float(copy) if isinstance(x, Float) else copy, x)

    def _array(self, array: Any) -> Any:
        if array.dtype.kind == "O":
            return np.fromiter(map(self.start, array.flat), object).reshape(array.shape)
        self.twins.host.is_running(array.dtype)
        root, select = root_of(array)
        if root is not array and self._users_of_root[id(root)] > 1:
            copy = wrap(self.engine, select(self.start(root).stored))
            return self._number(self.remember(array, copy), array)
        copy = wrap(self.engine, stored_in(self.engine, np.asarray(array, order="C")))
        if not copy.ndim:
            return self._number(copy, array)
        if (known := self.twins.memo.get(id(array))) and known[1].shape == array.shape:  # a global
            known[1].stored[...], copy = copy.stored, known[1]
            if type(copy) is CountedArray:
                copy.forget()
        elif not array.flags.writeable:
            copy.stored.flags.writeable = False
        return self._watched(array, as_matrix(copy) if type(array) is np.matrix else copy)

    def _watched(self, original: Any, copy: Array) -> Any:
        self._before[id(original)] = copy.stored.copy()
        return self._number(self.remember(original, copy), original)

    def write_back(self, outside: Convert) -> None:
        """What has not changed keeps its own value, and is not rounded."""
        back = _Back(self, outside)
        for key, before in list(self._before.items()):
            original, copy = self.memo[key]
            if isinstance(copy, Array):
                if copy.shape == original.shape and copy.stored.tobytes() != before.tobytes():
                    _store(original, copy, changed_entries(copy.stored, before))
                    self._before[key] = copy.stored.copy()
            elif not is_immutable(copy) and list(map(id, now := contents(copy))) != [
                *map(id, before)
            ]:
                fill(original, copy, back, back.key)
                self._before[key] = now


def _store(original: Any, copy: Array, changed: Any) -> None:
    values = copy.stored[changed]
    if isinstance(original, Array):
        original.stored[changed] = original.engine.convert(copy.engine, values)
    else:
        np.asarray(original)[changed] = copy.engine.to_doubles(values)


class _Back(Doubles):
    """Gives the caller's own objects for those that came from it."""

    def __init__(self, arguments: Arguments, outside: Convert) -> None:
        super().__init__(arguments.twins, outside)
        pairs = [*arguments._rounded.values(), *((copy, x) for x, copy in arguments.memo.values())]
        self.memo.update({id(copy): (copy, original) for copy, original in pairs})

    def _is_ours(self, value: Any) -> bool:
        return id(value) in self.memo or super()._is_ours(value)
