"""The unrounded values in an expression: exact if rational, and otherwise enclosed."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import gmpy2

from emulators.formats.format import Format
from emulators.functions.function import fraction
from emulators.functions.intervals import UNKNOWN, ZERO, Interval, Real, Reals, length, order, real
from emulators.functions.table import FUNCTIONS
from emulators.reference.exact import Exact, is_special
from studies.classroom.expression import Node
from studies.classroom.grid import MAX_LOG2, cut, shown_digits, too_far
from studies.classroom.numerals import in_decimal, rounded

# Enough to tell 1 from 1 + x for the smallest x within reach.
MAX_EXTRA_BITS = MAX_LOG2 + 1024

_METHODS: dict[str, Callable[..., Real]] = {
    "+": Reals.add,
    "-": Reals.subtract,
    "*": Reals.multiply,
    "/": Reals.divide,
    "**": FUNCTIONS["power"].interval,
    "sqrt": Reals.sqrt,
    "fma": Reals.fma,
    "negate": Reals.negate,
    "abs": Reals.absolute,
}


class Value(NamedTuple):
    """A real number that is proved to lie within `radius` of `near`."""

    near: Fraction
    radius: Fraction = Fraction(0)
    settled: bool = True  # whether every digit that is shown of it is certain


def precisions(format: Format) -> Iterator[Reals]:
    """Ever tighter enclosures."""
    for extra in (512, 4096, MAX_EXTRA_BITS):
        yield Reals(math.ceil(format.bits) + extra)


def result_of(reals: Reals, node: Node, operands: list[Real]) -> Real:
    """The node's operation on these operands, without rounding."""
    if node.operation == "number":
        return real(node.number)
    return (_METHODS.get(node.operation) or FUNCTIONS[node.operation].interval)(reals, *operands)


def require_within_reach(reals: Reals, node: Node, operands: list[Exact], format: Format) -> None:
    """Refuses a huge power before anything has tried to compute it."""
    if node.operation in ("exp", "expm1") and _ends_within_reach(format):
        return  # the format's own overflow or underflow is all there is to show
    result = result_of(reals, node, [real(x) for x in operands])
    # Past MPFR's own range an enclosure is unknown or infinite.
    grows = node.operation in ("**", "exp", "expm1") and operands[0] != 0
    finite = not any(map(is_special, operands))
    beyond = result is UNKNOWN or result in (math.inf, -math.inf)
    if abs(_size(result)) > MAX_LOG2 + 1 or (grows and beyond and finite):
        raise too_far(node.text)


def _ends_within_reach(format: Format) -> bool:
    return max(format.emax, format.digits - format.emin) * math.log2(format.radix) < MAX_LOG2


def _size(x: Real) -> int:
    """The binary exponent of the largest magnitude that x may have."""
    if type(x) is float or x is UNKNOWN:
        return 0
    return max((int(gmpy2.get_exp(end)) for end in Reals(64).ends(x) if end), default=0)


def as_value(reals: Reals, x: Real, stored: Exact | None, format: Format) -> Value | None:
    """None if x is not a real number, is out of reach, or is not known at this precision."""
    if type(x) is float or x is UNKNOWN or _size(x) > MAX_LOG2 + 1:
        return None
    # A tight enclosure of a zero is small too, but not so small as what underflows MPFR itself.
    if _size(x) < (-MAX_LOG2 - 1 if order(x, ZERO) else -16 * MAX_LOG2):
        return None
    if type(x) is not Interval and length(x) <= 4 * format.bits + MAX_LOG2:
        return Value(fraction(x))
    least = Fraction(2) ** -(MAX_LOG2 + reals.bits)
    low, high = (
        side * least if end and gmpy2.get_exp(end) < -(MAX_LOG2 + reals.bits) else fraction(end)
        for side, end in zip((-1, 1), reals.ends(x), strict=True)
    )
    shown = shown_digits(format)
    middle, width = (low + high) / 2, high - low
    # An enclosure never proves an equality, so sqrt(2) * sqrt(2) stays 2 ± a little.
    for plain in (0, stored, Fraction(rounded(middle, shown))):
        if isinstance(plain, Fraction | int) and low <= plain <= high:
            return Value(Fraction(plain), width, settled=False)
    error = middle - stored if isinstance(stored, Fraction) else middle
    settled = (
        width * 2**64 <= abs(error)
        and in_decimal(low, shown) == in_decimal(high, shown)
        and cut(low, format) == cut(high, format)
    )
    return Value(middle, width / 2, settled)
