"""The loops round a kernel. They run across outputs side by side, so no sum changes its order.

Each tells whether it met an exceptional case. Only `out` need be contiguous.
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
from emulators.kernels.simd.kernel import SimdKernel
from emulators.reference.operations import Op

# So many rows of a product share each strip of its right factor while that is in the cache.
ROWS_AT_ONCE = 16

Outcome = tuple[Words, Value]
Sums = tuple[list[Any], Value]  # the totals so far, and whether any step was exceptional


def _packed(kernel: SimdKernel[Any], result: tuple[Any, Value]) -> Outcome:
    return kernel.pack(result[0]), result[1]


def _loaded(kernel: SimdKernel[Any], grid: Grid, i: Any, span: Span) -> list[Any]:
    """A register at a time: LLVM makes poor code of conditions that span several."""
    words = (pieces(word, kernel.width) for word in grid.load(i, span, kernel.words_read))
    return [kernel.unpack(list(part)) for part in zip(*words, strict=True)]


def _store(kernel: SimdKernel[Any], out: Grid, i: Value, span: Span, numbers: list[Any]) -> None:
    out.store(i, span, [joined(parts) for parts in zip(*map(kernel.pack, numbers), strict=True)])


def _advanced(sums: Sums, operation: Callable[..., tuple[Any, Value]], terms: list[Any]) -> Sums:
    totals, exceptions = zip(*map(operation, sums[0], terms), strict=True)
    return list(totals), sums[1] | anywhere(reduce(or_, exceptions))


def _any(count: Value, work: Callable[[Value], Value], by: int = 1) -> Value:
    """Does the work for each index in turn, and tells whether any was exceptional."""
    return fold(count, count.constant(0, BIT), lambda i, met: met | work(i), by)


def _across(out: Grid, width: int, work: Callable[[Span], Value]) -> Value:
    return _any(out.columns, lambda j: work(Span(j, out.columns, width)), width)


def _store_marked(kernel: SimdKernel[Any], out: Grid, span: Span, outcome: Outcome) -> Value:
    words, exceptional = outcome
    out.store(0, span, [choose(exceptional, kernel.unsettled, words[0]), *words[1:]])
    return anywhere(exceptional)


def single(kernel: SimdKernel[Any], op: Value, a: Words, b: Words) -> Outcome:
    """One of + − × ÷ √, chosen at run time, on one number or one vector of them."""
    x, y = kernel.unpack(a), kernel.unpack(b)

    def additive() -> Outcome:
        return _packed(kernel, kernel.add(x, kernel.negate_if(op == Op.SUBTRACT.value, y)))

    def rare() -> Outcome:
        return branch(
            op == Op.DIVIDE.value,
            lambda: _packed(kernel, kernel.divide(x, y)),
            lambda: _packed(kernel, kernel.sqrt(x)),
        )

    def other() -> Outcome:
        return branch(op == Op.MULTIPLY.value, lambda: _packed(kernel, kernel.multiply(x, y)), rare)

    return branch(op <= Op.SUBTRACT.value, additive, other)


def single_rounding(kernel: SimdKernel[Any], double: Value) -> Outcome:
    """Rounds one double, or one vector of them, into the format."""
    return _packed(kernel, kernel.round(double))


def elementwise(kernel: SimdKernel[Any], op: Value, a: Grid, b: Grid, out: Grid) -> Value:
    """out = op(a, b), with the kernel's `unsettled` in place of each exceptional result."""

    def work(span: Span) -> Value:
        kernel.seek(0, 0, span)
        x, y = (grid.load(0, span, kernel.words_read) for grid in (a, b))
        return _store_marked(kernel, out, span, single(kernel, op, x, y))

    return _across(out, kernel.width, work)


def rounding(kernel: SimdKernel[Any], doubles: Grid, out: Grid) -> Value:
    """Like `elementwise`, for rounding doubles into the format."""

    def work(span: Span) -> Value:
        kernel.seek(0, 0, span)
        double = double_of(doubles.load(0, span, 1)[0])
        return _store_marked(kernel, out, span, single_rounding(kernel, double))

    return _across(out, kernel.width, work)


def running_sums(kernel: SimdKernel[Any], start: Grid, rows: Grid, out: Grid) -> Value:
    """If `out` has one row, it ends with the last sums."""

    def work(span: Span) -> Value:
        def step(k: Value, sums: Sums) -> Sums:
            kernel.seek(k - 1, 0, span)
            sums = _advanced(sums, kernel.add, _loaded(kernel, rows, k, span))
            _store(kernel, out, k, span, sums[0])
            return sums

        first = _loaded(kernel, start, 0, span), out.rows.constant(0, BIT)
        return fold(rows.rows, first, step)[1]

    return _across(out, kernel.width * kernel.registers, work)


def products(kernel: SimdKernel[Any], start: Grid, a: Grid, b: Grid, out: Grid) -> Value:
    """out = start + a @ b."""

    def summed(add_product: Callable[..., Any], i: Value, span: Span) -> Sums:
        def step(k: Value, sums: Sums) -> Sums:
            kernel.seek(2 * k, i, span)
            x = kernel.unpack([word.spread(min(kernel.width, span.width)) for word in a.item(i, k)])
            terms = _loaded(kernel, b, k, span)
            return _advanced(sums, lambda total, y: add_product(total, x, y), terms)

        return fold(b.rows, (_loaded(kernel, start, i, span), i.constant(0, BIT)), step)

    def one_row(i: Value, span: Span) -> Value:
        sums = summed(kernel.add_product_hastily or kernel.add_product, i, span)
        if kernel.add_product_hastily:
            sums = branch(sums[1], lambda: summed(kernel.add_product, i, span), lambda: sums)
        _store(kernel, out, i, span, sums[0])
        return sums[1]

    def some_rows(top: Value) -> Value:
        count = least(out.rows - top, ROWS_AT_ONCE)
        width = kernel.width * kernel.registers
        return _across(out, width, lambda span: _any(count, lambda i: one_row(top + i, span)))

    zero = out.rows.constant(0)
    return branch(
        out.rows * out.columns == 1,
        lambda: one_row(zero, Span(zero, out.columns, 0)),
        lambda: _any(out.rows, some_rows, ROWS_AT_ONCE),
    )
