"""The loops round a lane. They run across outputs side by side, so no sum changes its order.

Each tells whether there was trouble. Only `out` need be contiguous.
"""

from collections.abc import Callable
from typing import Any

from emulators.kernels.lane import Lane
from emulators.kernels.memory import Grid, Span, Words
from emulators.kernels.tracing import (
    BIT,
    Value,
    anywhere,
    branch,
    choose,
    double_of,
    fold,
    least,
    mapped,
)
from emulators.operations import Op

# So many rows of a product share each strip of its right factor while that is in the cache.
ROWS_AT_ONCE = 16

Outcome = tuple[Words, Value]


def _packed(lane: Lane[Any], result: tuple[Any, Value]) -> Outcome:
    return lane.pack(result[0]), result[1]


def _across(columns: Value, width: int, work: Callable[[Span], Value]) -> Value:
    """Does the work on each span of columns, and tells whether any column had trouble."""

    def step(first: Value, trouble: Value) -> Value:
        span = Span(first, columns, width)
        return trouble | anywhere(work(span) & span.present)

    return fold(columns, columns.constant(0, BIT), step, max(width, 1))


def _store_marked(lane: Lane[Any], out: Grid, span: Span, outcome: Outcome) -> Value:
    words, trouble = outcome
    out.store(0, span, [choose(trouble, lane.unsettled, words[0]), *words[1:]])
    return trouble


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
        return _store_marked(lane, out, span, single(lane, op, a.load(0, span), b.load(0, span)))

    return _across(out.columns, lane.width, work)


def rounding(lane: Lane[Any], doubles: Grid, out: Grid) -> Value:
    def work(span: Span) -> Value:
        double = double_of(doubles.load(0, span)[0])
        return _store_marked(lane, out, span, single_rounding(lane, double))

    return _across(out.columns, lane.width, work)


def running_sums(lane: Lane[Any], start: Grid, rows: Grid, out: Grid) -> Value:
    """If `out` has one row, it ends with the last sums."""

    def work(span: Span) -> Value:
        def step(k: Value, state: tuple[Any, Value]) -> tuple[Any, Value]:
            total, trouble = lane.add(state[0], lane.unpack(rows.load(k, span)))
            out.store(k, span, lane.pack(total))
            return total, trouble | state[1]

        first = lane.unpack(start.load(0, span))
        return fold(rows.rows, (first, span.present.constant(0)), step)[1]

    return _across(out.columns, lane.width, work)


def products(lane: Lane[Any], start: Grid, a: Grid, b: Grid, out: Grid) -> Value:
    """out = start + a @ b."""

    def one_row(i: Value, span: Span) -> Value:
        def step(k: Value, state: tuple[Any, Value]) -> tuple[Any, Value]:
            factor = mapped(lambda part: part.spread(span.width), lane.unpack(a.item(i, k)))
            total, trouble = lane.add_product(state[0], factor, lane.unpack(b.load(k, span)))
            return total, trouble | state[1]

        first = lane.unpack(start.load(i, span))
        total, trouble = fold(b.rows, (first, span.present.constant(0)), step)
        out.store(i, span, lane.pack(total))
        return trouble

    def some_rows(top: Value, trouble: Value) -> Value:
        def work(span: Span) -> Value:
            count, none = least(out.rows - top, ROWS_AT_ONCE), span.present.constant(0)
            return fold(count, none, lambda i, trouble: trouble | one_row(top + i, span))

        return trouble | _across(out.columns, lane.width, work)

    def dot() -> Value:
        return _across(out.columns, 0, lambda span: one_row(span.first, span))

    none = out.rows.constant(0, BIT)
    alone = (out.rows == 1) & (out.columns == 1)
    return branch(alone, dot, lambda: fold(out.rows, none, some_rows, ROWS_AT_ONCE))
