"""The loops round a lane. They run across outputs side by side, so no sum changes its order.

Each tells whether there was trouble. Only `out` need be contiguous.
"""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any

from emulators.kernels.compiler.codegen import (
    BIT,
    Value,
    anywhere,
    branch,
    choose,
    double_of,
    fold,
    joined,
    least,
    pieces,
)
from emulators.kernels.compiler.memory import Grid, Span, Words
from emulators.kernels.simd.kernel import Lane
from emulators.reference.operations import Op

# So many rows of a product share each strip of its right factor while that is in the cache.
ROWS_AT_ONCE = 16

Outcome = tuple[Words, Value]
Sums = tuple[list[Any], Value]  # the totals so far, and whether there has been trouble


def _packed(lane: Lane[Any], result: tuple[Any, Value]) -> Outcome:
    return lane.pack(result[0]), result[1]


def _loaded(lane: Lane[Any], grid: Grid, i: Any, span: Span) -> list[Any]:
    """A register at a time: LLVM makes poor code of conditions that span several."""
    words = (pieces(word, lane.width) for word in grid.load(i, span, lane.words_read))
    return [lane.unpack(list(part)) for part in zip(*words, strict=True)]


def _store(lane: Lane[Any], out: Grid, i: Value, span: Span, numbers: list[Any]) -> None:
    out.store(i, span, [joined(parts) for parts in zip(*map(lane.pack, numbers), strict=True)])


def _advanced(sums: Sums, operation: Callable[..., tuple[Any, Value]], terms: list[Any]) -> Sums:
    totals, troubles = zip(*map(operation, sums[0], terms), strict=True)
    return list(totals), sums[1] | anywhere(reduce(or_, troubles))


def _any(count: Value, work: Callable[[Value], Value], by: int = 1) -> Value:
    """Does the work for each index in turn, and tells whether any had trouble."""
    return fold(count, count.constant(0, BIT), lambda i, trouble: trouble | work(i), by)


def _across(out: Grid, width: int, work: Callable[[Span], Value]) -> Value:
    return _any(out.columns, lambda j: work(Span(j, out.columns, width)), width)


def _store_marked(lane: Lane[Any], out: Grid, span: Span, outcome: Outcome) -> Value:
    words, trouble = outcome
    out.store(0, span, [choose(trouble, lane.unsettled, words[0]), *words[1:]])
    return anywhere(trouble)


def single(lane: Lane[Any], op: Value, a: Words, b: Words) -> Outcome:
    x, y = lane.unpack(a), lane.unpack(b)

    def additive() -> Outcome:
        return _packed(lane, lane.add(x, lane.negate_if(op == Op.SUBTRACT.value, y)))

    def rare() -> Outcome:
        return branch(
            op == Op.DIVIDE.value,
            lambda: _packed(lane, lane.divide(x, y)),
            lambda: _packed(lane, lane.sqrt(x)),
        )

    def other() -> Outcome:
        return branch(op == Op.MULTIPLY.value, lambda: _packed(lane, lane.multiply(x, y)), rare)

    return branch(op <= Op.SUBTRACT.value, additive, other)


def single_rounding(lane: Lane[Any], double: Value) -> Outcome:
    return _packed(lane, lane.round(double))


def elementwise(lane: Lane[Any], op: Value, a: Grid, b: Grid, out: Grid) -> Value:
    def work(span: Span) -> Value:
        lane.seek(0, 0, span)
        x, y = (grid.load(0, span, lane.words_read) for grid in (a, b))
        return _store_marked(lane, out, span, single(lane, op, x, y))

    return _across(out, lane.width, work)


def rounding(lane: Lane[Any], doubles: Grid, out: Grid) -> Value:
    def work(span: Span) -> Value:
        lane.seek(0, 0, span)
        double = double_of(doubles.load(0, span, 1)[0])
        return _store_marked(lane, out, span, single_rounding(lane, double))

    return _across(out, lane.width, work)


def running_sums(lane: Lane[Any], start: Grid, rows: Grid, out: Grid) -> Value:
    """If `out` has one row, it ends with the last sums."""

    def work(span: Span) -> Value:
        def step(k: Value, sums: Sums) -> Sums:
            lane.seek(k - 1, 0, span)
            sums = _advanced(sums, lane.add, _loaded(lane, rows, k, span))
            _store(lane, out, k, span, sums[0])
            return sums

        return fold(rows.rows, (_loaded(lane, start, 0, span), out.rows.constant(0, BIT)), step)[1]

    return _across(out, lane.width * lane.registers, work)


def products(lane: Lane[Any], start: Grid, a: Grid, b: Grid, out: Grid) -> Value:
    """out = start + a @ b."""

    def summed(add_product: Callable[..., Any], i: Value, span: Span) -> Sums:
        def step(k: Value, sums: Sums) -> Sums:
            lane.seek(2 * k, i, span)
            x = lane.unpack([word.spread(min(lane.width, span.width)) for word in a.item(i, k)])
            terms = _loaded(lane, b, k, span)
            return _advanced(sums, lambda total, y: add_product(total, x, y), terms)

        return fold(b.rows, (_loaded(lane, start, i, span), i.constant(0, BIT)), step)

    def one_row(i: Value, span: Span) -> Value:
        sums = summed(lane.add_product_hastily or lane.add_product, i, span)
        if lane.add_product_hastily:
            sums = branch(sums[1], lambda: summed(lane.add_product, i, span), lambda: sums)
        _store(lane, out, i, span, sums[0])
        return sums[1]

    def some_rows(top: Value) -> Value:
        count = least(out.rows - top, ROWS_AT_ONCE)
        width = lane.width * lane.registers
        return _across(out, width, lambda span: _any(count, lambda i: one_row(top + i, span)))

    zero = out.rows.constant(0)
    return branch(
        out.rows * out.columns == 1,
        lambda: one_row(zero, Span(zero, out.columns, 0)),
        lambda: _any(out.rows, some_rows, ROWS_AT_ONCE),
    )
