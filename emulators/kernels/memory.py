"""How traced code reads and writes arrays. A stored number is one word, or several."""

from typing import Any

from llvmlite import ir

from emulators.kernels.tracing import WORD, Value, branch, call, choose

_ALIGNMENT = ir.IntType(32)(8)

Words = list[Value]


class Span:
    """The columns from `first` on that fit in a vector, of which the last few may not exist."""

    def __init__(self, first: Value, columns: Value, width: int) -> None:
        self.first, self.width = first, width
        self.steps = first.new(ir.VectorType(WORD, width)(list(range(width))) if width else WORD(0))
        self.present = self.steps < columns - first


class Grid:
    """A matrix with any strides. An axis of length 1 is broadcast, and a vector is one row."""

    def __init__(self, address: Value, shape: Words, strides: Words, words: int) -> None:
        if len(shape) == 1:
            shape, strides = [address.constant(1), *shape], [address.constant(0), *strides]
        self.address, self.words = address, words
        self.rows, self.columns = shape
        self.down, self.across = (choose(n == 1, 0, s) for n, s in zip(shape, strides, strict=True))

    def _at(self, i: Any, j: Any) -> Value:
        return self.address + self.down * i + self.across * j

    def item(self, i: Any, j: Any) -> Words:
        at = self._at(i, j)
        return [at.new(at.builder.load(_pointer(at + 8 * k, WORD))) for k in range(self.words)]

    def load(self, i: Any, span: Span) -> Words:
        if not span.width:
            return self.item(i, span.first)
        at, zeros = self._at(i, span.first), span.steps.constant(0).code

        def read(how: str, addresses: Value) -> Value:
            return at.new(_masked(how, addresses, span, zeros.type, [], [zeros]))

        def gathered() -> Words:
            addresses = at + span.steps * self.across
            return [read("gather", addresses + 8 * k) for k in range(self.words)]

        def repeated() -> Words:
            return [word.spread(span.width) for word in self.item(i, span.first)]

        def apart() -> Words:
            return branch(self.across == 0, repeated, gathered)

        if self.words > 1:
            return gathered()
        return branch(self.across == 8, lambda: [read("load", at)], apart)

    def store(self, i: Any, span: Span, words: Words) -> None:
        """The rows must be contiguous."""
        at = self._at(i, span.first)
        for k, word in enumerate(words):
            if not span.width:
                at.builder.store(word.code, _pointer(at + 8 * k, WORD))
            elif self.words == 1:
                _masked("store", at, span, ir.VoidType(), [word.code], [])
            else:
                addresses = at + 8 * k + span.steps * (8 * self.words)
                _masked("scatter", addresses, span, ir.VoidType(), [word.code], [])


def _pointer(address: Value, to: ir.Type) -> Any:
    return address.builder.inttoptr(address.code, address.type_of(to.as_pointer()))


def _masked(how: str, address: Value, span: Span, result: ir.Type, head: Any, tail: Any) -> Any:
    """A vector's load, store, gather or scatter, which leaves the absent columns alone."""
    pointer = _pointer(address, WORD if address.width else span.steps.code.type)
    name = f"llvm.masked.{how}.v{span.width}i64.{f'v{span.width}' if address.width else ''}p0"
    return call(address.builder, name, result, *head, pointer, _ALIGNMENT, span.present.code, *tail)
