"""How generated code reads and writes arrays. A stored number is one word, or several."""

from typing import Any

from llvmlite import ir

from emulators.kernels.compiler.codegen import WORD, Value, branch, choose, least

Words = list[Value]


class Span:
    """A vector's worth of columns, from `first` on. Width 0 means one column, and no vector.

    No place in the vector is left empty: the last span reaches back over the one before it, and
    where the whole row is too short, its last column is repeated.
    """

    def __init__(self, first: Value, columns: Value, width: int) -> None:
        self.width, self.full = width, columns >= width
        self.first = choose(self.full, least(first, columns - width), 0)
        self.steps = [least(columns - 1, k) for k in range(width)]

    def columns(self) -> Value:
        if not self.width:
            return self.first
        steps = self.first.new(ir.VectorType(WORD, self.width)(list(range(self.width))))
        return self.first + least(steps, self.steps[-1])


class Grid:
    """A matrix with any strides. An axis of length 1 is broadcast, and a vector is one row."""

    def __init__(self, address: Value, shape: Words, strides: Words, words: int) -> None:
        if len(shape) == 1:
            shape, strides = [address.constant(1), *shape], [address.constant(0), *strides]
        self.address, self.words = address, words
        self.rows, self.columns = shape
        self.down = choose(self.rows == 1, 0, strides[0])
        self.across = choose(self.columns == 1, 0, strides[1])

    def _at(self, i: Value | int, j: Value | int) -> Value:
        return self.address + self.down * i + self.across * j

    def item(self, i: Value | int, j: Value | int) -> Words:
        at = self._at(i, j)
        return [_load(at, WORD, k) for k in range(self.words)]

    def load(self, i: Value | int, span: Span, words: int) -> Words:
        """The first few words of each number."""
        if not span.width:
            return self.item(i, span.first)
        at, vector = self._at(i, span.first), ir.VectorType(WORD, span.width)

        def one_by_one() -> Words:
            codes = [vector(ir.Undefined)] * words
            for place, step in enumerate(span.steps):
                address = at + step * self.across
                codes = [
                    at.builder.insert_element(code, _load(address, WORD, k).code, WORD(place))
                    for k, code in enumerate(codes)
                ]
            return [at.new(code) for code in codes]

        def apart() -> Words:
            return branch(
                self.across == 0, lambda: [_load(at, WORD).spread(span.width)], one_by_one
            )

        if self.words > 1:
            return one_by_one()
        return branch(span.full & (self.across == 8), lambda: [_load(at, vector)], apart)

    def store(self, i: Value | int, span: Span, words: Words) -> None:
        """The rows must be contiguous."""
        at = self._at(i, span.first)

        def together() -> Words:
            for k, word in enumerate(words):
                _store(at, word.code, k)
            return []

        def one_by_one() -> Words:
            for place, step in enumerate(span.steps):
                address = at + step * (8 * self.words)
                for k, word in enumerate(words):
                    _store(address, at.builder.extract_element(word.code, WORD(place)), k)
            return []

        if not span.width:
            together()
        elif self.words > 1:
            one_by_one()
        else:
            branch(span.full, together, one_by_one)


def _pointer(address: Value, to: ir.Type, index: int) -> Any:
    return address.builder.gep(
        address.builder.inttoptr(address.code, to.as_pointer()), [WORD(index)]
    )


def _load(address: Value, kind: ir.Type, index: int = 0) -> Value:
    return address.new(address.builder.load(_pointer(address, kind, index), align=1))


def _store(address: Value, code: Any, index: int) -> None:
    address.builder.store(code, _pointer(address, code.type, index), align=1)
