"""What the engines share that hold more than a number: they see every comparison."""

import operator
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import accumulate, chain, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators.core.array import scalar
from emulators.core.comparison import Relation
from emulators.engines.engine import Element, Engine, Formula, Stored
from emulators.reference.exact import Exact
from emulators.reference.operations import Op


class ObservingEngine(Engine):
    """Subclasses also give `extreme`, so that a maximum needs no comparison."""

    prints_doubles = True

    @abstractmethod
    def absolute(self, element: Element) -> Element:
        """|x|, which can have a value even where the sign of x is not known."""

    @abstractmethod
    def relate(self, relation: Relation, x: Element, y: Element) -> bool: ...

    @abstractmethod
    def unrounded(self, value: Exact) -> Element:
        """A plain number as the other side of a comparison, where it is not rounded."""

    @abstractmethod
    def operation(self, op: Op) -> Callable[..., Element]:
        """The operation on elements, for use during one call from the user's code."""

    def unrounding(self) -> AbstractContextManager[None]:
        return nullcontext()

    def rounded_once(self, formula: Formula, elements: Sequence[Element], root: bool) -> Element:
        with self.unrounding():
            value = formula([scalar(self, element) for element in elements]).element
            return self.operate(Op.SQRT, value) if root else value

    def operate(self, op: Op, *elements: Element) -> Element:
        return self.operation(op)(*elements)

    def apply(self, op: Op, *operands: Stored) -> Stored:
        return self.elementwise(self.operation(op), *operands)

    # Engine's sums in Engine's order, without its call to NumPy for each term.

    def products(self, a: Stored, b: Stored, start: Stored | None, fused: bool) -> Stored:
        add, multiply, fma = map(self.operation, (Op.ADD, Op.MULTIPLY, Op.FMA))
        total = None if start is None else self.unpack(np.broadcast_to(start, (len(a), len(b.T))))
        for column, row in self._stoppable(zip(a.T.tolist(), b.tolist(), strict=True)):
            if fused and total is not None:
                pairs = zip(product(column, row), total, strict=True)
                total = [fma(*pair, z) for pair, z in pairs]
            else:
                terms = [multiply(x, y) for x in column for y in row]
                total = terms if total is None else list(map(add, total, terms))
        return self.pack(total or (), (len(a), len(b.T)))

    def _running(self, rows: Stored) -> Iterator[list[Element]]:
        add = self.operation(Op.ADD)
        lists = rows.reshape(len(rows), -1).tolist()
        return accumulate(self._stoppable(lists), lambda total, row: list(map(add, total, row)))

    def running_sums(self, rows: Stored) -> Stored:
        return self.pack(chain.from_iterable(self._running(rows)), rows.shape)

    def sum_rows(self, rows: Stored) -> Stored:
        return self.pack(deque(self._running(rows), maxlen=1)[0], rows.shape[1:])

    def key(self, element: Element) -> Any:
        return _Key(self, element)

    def comparand(self, element: Element) -> Any:
        return _Key(self, element)

    def absolute_all(self, stored: Stored) -> Stored:
        return self.pack(map(self.absolute, self.unpack(stored)), stored.shape)

    def elementwise(self, function: Callable[..., Element], *operands: Stored) -> NDArray[Any]:
        spread = np.broadcast_arrays(*operands)
        first, *others = map(self.unpack, spread)
        return self.pack(map(function, self._stoppable(first), *others), spread[0].shape)

    def _stoppable(self, items: Iterable[Any]) -> Iterator[Any]:
        """The time limit acts when the engine is used, so a long loop must go on using it."""
        return (self.load(item) for item in items)


def _relating(relation: Relation) -> Callable[["_Key", Any], bool]:
    def method(self: "_Key", other: Any) -> bool:
        y = other.element if type(other) is _Key else self.engine.unrounded(other)
        return self.engine.relate(relation, self.element, y)

    return method


class _Key:
    """Stands for an element in a comparison, and hands the question to its engine."""

    __slots__ = ("element", "engine")

    def __init__(self, engine: ObservingEngine, element: Element) -> None:
        self.engine, self.element = engine, element

    __lt__, __le__ = _relating(operator.lt), _relating(operator.le)
    __gt__, __ge__ = _relating(operator.gt), _relating(operator.ge)
    __eq__, __ne__ = _relating(operator.eq), _relating(operator.ne)
