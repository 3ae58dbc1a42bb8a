"""Long integers in generated code: lists of 28-bit limbs, most significant first.

Limbs this short multiply in one vector instruction, and their sums need no carry until the end.
"""

from functools import reduce
from itertools import pairwise
from operator import add, or_

from emulators.kernels.compiler.codegen import (
    Value,
    anywhere,
    choose,
    floor_to_word,
    fold,
    nearest_double,
    repeat,
    shift_right,
)

Limbs = list[Value]

BITS = 28
FULL = 2**BITS - 1


def regrouped(parts: list[Value], bits: int, new_bits: int, count: int) -> list[Value]:
    """The same left-aligned string of bits, in `count` parts of another length."""
    groups = []
    for end in range(new_bits, (count + 1) * new_bits, new_bits):
        group = parts[0].constant(0)
        for k, part in enumerate(parts):
            shift = end - (k + 1) * bits
            if -bits < shift < new_bits:
                group |= part << shift if shift >= 0 else shift_right(part, -shift)
        groups.append(group & 2**new_bits - 1 if new_bits < 64 else group)
    return groups


def carried(limbs: Limbs) -> Limbs:
    """Settles carries and borrows. The first limb keeps all that comes to it."""
    limbs = list(limbs)
    for k in range(len(limbs) - 1, 0, -1):
        limbs[k - 1] += limbs[k] >> BITS
        limbs[k] &= FULL
    return limbs


def is_zero(limbs: Limbs) -> Value:
    return reduce(or_, limbs) == 0


def chosen(condition: Value, first: Limbs, second: Limbs) -> Limbs:
    return [choose(condition, x, y) for x, y in zip(first, second, strict=True)]


def marked(limbs: Limbs, lost: Limbs) -> Limbs:
    """Sets the last bit if anything was lost after it."""
    return [*limbs[:-1], limbs[-1] | choose(is_zero(lost), 0, 1)]


def shifted_left(limbs: Limbs, count: Value) -> Limbs:
    """By less than a limb."""
    pairs = pairwise([*limbs, limbs[0].constant(0)])
    return [(x << count | shift_right(y, BITS - count)) & FULL for x, y in pairs]


def nudged_right(limbs: Limbs, count: Value | int) -> Limbs:
    """By less than a limb, with a mark for what falls off."""
    pairs = pairwise([limbs[0].constant(0), *limbs])
    kept = [(x << BITS - count | shift_right(y, count)) & FULL for x, y in pairs]
    return marked(kept, [limbs[-1] << BITS - count & FULL])


def shifted_right(limbs: Limbs, count: Value) -> Limbs:
    """By any count, with a mark for what falls off."""

    def by_a_limb(state: tuple[Limbs, Value]) -> tuple[Limbs, Value]:
        limbs, count = state
        moved, far = marked([count.constant(0), *limbs[:-1]], limbs[-1:]), count >= BITS
        return chosen(far, moved, limbs), count - choose(far, BITS, 0)

    return nudged_right(*repeat((limbs, count), lambda at: anywhere(at[1] >= BITS), by_a_limb))


def without_leading_zero_limbs(limbs: Limbs) -> tuple[Limbs, Value]:
    """Moves the limbs left until the first is not zero, and tells by how many bits."""
    alive, zero = ~is_zero(limbs), limbs[0].constant(0)

    def by_a_limb(state: tuple[Limbs, Value]) -> tuple[Limbs, Value]:
        limbs, count = state
        empty = limbs[0] == 0
        return chosen(empty, [*limbs[1:], zero], limbs), count + choose(empty, BITS, 0)

    return repeat((limbs, zero), lambda at: anywhere(alive & (at[0][0] == 0)), by_a_limb)


def product(x: Limbs, y: Limbs) -> Limbs:
    """The upper half, with a mark for the lower."""
    count = len(x)
    x, y = ([limb & FULL for limb in factor] for factor in (x, y))  # tells LLVM that they are short
    columns = [
        reduce(add, (x[i] * y[k - i] for i in range(count) if 0 <= k - i < count))
        for k in range(2 * count - 1)
    ]
    whole = carried([columns[0].constant(0), *columns])
    return marked(whole[:count], whole[count:])


def quotient(x: Limbs, y: Limbs) -> Limbs:
    """The limbs of x/y after the point, with a mark for the rest. Needs x < y and y[0] ≥ 2²⁴."""
    zero, leading = x[0].constant(0), nearest_double((y[0] << BITS) + y[1])

    def next_limb(_: Value, state: tuple[Limbs, Limbs]) -> tuple[Limbs, Limbs]:
        # The guess is to nearest, so the rest, which is exact, stays near or under half of y.
        digits, rest = state
        rest = [(rest[0] << BITS) + rest[1], *rest[2:], zero]
        guess = floor_to_word(nearest_double(rest[0]) * 2.0**BITS / leading + 0.5)
        return [*digits[1:], guess], carried([r - guess * d for r, d in zip(rest, y, strict=True)])

    count = zero.new(zero.kind(len(x)))
    digits, rest = fold(count, ([zero] * len(x), x), next_limb)
    return marked(carried([*digits[:-1], digits[-1] + (rest[0] >> 63)]), rest)


def square_root(x: Limbs) -> Limbs:
    """Of the limbs after a point, with a mark for the rest. Needs x[0] ≥ 2²⁰."""
    zero, rest = x[0].constant(0), x
    leading = nearest_double((x[0] << BITS) + x[1]).call("sqrt")
    digits: Limbs = []
    for _ in x:
        # As in a quotient, an error in one guess is made good by the next.
        rest = [(rest[0] << BITS) + rest[1], *rest[2:], zero]
        guess = floor_to_word(
            (nearest_double(rest[0]) / (2 * leading) if digits else leading) + 0.5
        )
        for k, limb in enumerate([*(2 * digit for digit in digits), guess]):
            rest[k] -= guess * limb
        digits, rest = [*digits, guess], carried(rest)
    return marked(carried([*digits[:-1], digits[-1] + (rest[0] >> 63)]), rest)
