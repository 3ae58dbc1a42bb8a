"""Values that write LLVM code as Python computes with them.

A SIMD kernel is ordinary Python over these values, run once, at compile time. The same lines give
code for one number or for a vector of them. Integers are signed 64-bit words that wrap round.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from llvmlite import ir

WORD, DOUBLE, BIT = ir.IntType(64), ir.DoubleType(), ir.IntType(1)

State = TypeVar("State")  # a Value, or tuples and lists of them
Binary = Callable[[Any, Any], "Value"]


def _arithmetic(on_integers: str, on_doubles: str = "") -> tuple[Binary, Binary]:
    def method(x: "Value", y: Any, reflected: bool = False) -> "Value":
        x, y = matched(x, y)
        emit = getattr(x.builder, on_doubles if x.is_double else on_integers)
        return x.new(emit(y.code, x.code) if reflected else emit(x.code, y.code))

    return method, lambda x, y: method(x, y, True)


def _comparison(relation: str) -> Binary:
    def method(x: "Value", y: Any) -> "Value":
        x, y = matched(x, y)
        compare = x.builder.fcmp_ordered if x.is_double else x.builder.icmp_signed
        return x.new(compare(relation, x.code, y.code))

    return method


class Value:
    """A word, a double or a condition. Every comparison with a NaN is false, even `!=`."""

    __add__, __radd__ = _arithmetic("add", "fadd")
    __sub__, __rsub__ = _arithmetic("sub", "fsub")
    __mul__, __rmul__ = _arithmetic("mul", "fmul")
    __truediv__, __rtruediv__ = _arithmetic("", "fdiv")
    __and__, _ = _arithmetic("and_")
    __or__, _ = _arithmetic("or_")
    __xor__, _ = _arithmetic("xor")
    __lshift__, _ = _arithmetic("shl")
    __rshift__, _ = _arithmetic("ashr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__, __ne__ = map(_comparison, ("==", "!="))  # type: ignore[assignment]

    def __init__(self, builder: ir.IRBuilder, code: Any) -> None:
        self.builder, self.code = builder, code
        self.width: int = getattr(code.type, "count", 0)  # 0 for a single value
        self.kind = code.type.element if self.width else code.type
        self.is_double = self.kind == DOUBLE

    def new(self, code: Any) -> "Value":
        return Value(self.builder, code)

    def type_of(self, kind: ir.Type) -> ir.Type:
        return ir.VectorType(kind, self.width) if self.width else kind

    def constant(self, number: float, kind: ir.Type | None = None) -> "Value":
        """A constant as wide as this value, and of its kind unless another is given."""
        kind = kind or self.kind
        code = kind(float(number) if kind == DOUBLE else number)
        return self.new(self.type_of(kind)([code] * self.width) if self.width else code)

    def spread(self, width: int) -> "Value":
        if self.width == width:
            return self
        empty = ir.VectorType(self.kind, width)(ir.Undefined)
        first = self.builder.insert_element(empty, self.code, WORD(0))
        return self.new(self.builder.shuffle_vector(first, empty, _places([0] * width)))

    def call(self, name: str, *others: Any) -> "Value":
        """One of LLVM's own functions."""
        suffix = (f"v{self.width}" if self.width else "") + self.kind.intrinsic_name
        name, codes = f"llvm.{name}.{suffix}", [value.code for value in (self, *others)]
        module = self.builder.module
        signature = ir.FunctionType(self.code.type, [self.code.type] * len(codes))
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return self.new(self.builder.call(function, codes))

    def __bool__(self) -> bool:
        raise TypeError("a symbolic condition is not known yet: use choose()")

    def __neg__(self) -> "Value":
        return self.new(self.builder.fneg(self.code)) if self.is_double else 0 - self

    def __invert__(self) -> "Value":
        return self ^ -1

    def __abs__(self) -> "Value":
        return self.call("fabs")


def matched(*operands: Any) -> list[Value]:
    """The operands as values of one width. A Python number takes the kind of the others."""
    widest = max((x for x in operands if isinstance(x, Value)), key=lambda x: x.width)
    return [
        x.spread(widest.width) if isinstance(x, Value) else widest.constant(x) for x in operands
    ]


def choose(condition: Value, first: Any, second: Any) -> Value:
    """A conditional that never branches. Between two Python numbers, it gives a word."""
    if not isinstance(first, Value) and not isinstance(second, Value):
        first = condition.constant(first, WORD)
    condition, first, second = matched(condition, *matched(first, second))
    return condition.new(condition.builder.select(condition.code, first.code, second.code))


def least(x: Value, y: Any) -> Value:
    return choose(x < y, x, y)


def shift_right(word: Value, count: Any) -> Value:
    """A shift that brings in zeros. Every shift must be by 0 to 63 places."""
    word, count = matched(word, count)
    return word.new(word.builder.lshr(word.code, count.code))


def top_bit(word: Value, bits: int = 63) -> Value:
    """The place of the leading 1 in a word of at most so many bits, or −1023 if it is zero.

    Few processors can count zeros in a vector, but all can normalise a double.
    """

    def as_double(part: Value, unit: int) -> Value:
        return double_of(part | 1075 + unit << 52) - 2.0 ** (52 + unit)

    if bits <= 52:
        size = as_double(word, 0)
    else:
        high, low = as_double(shift_right(word, 32), 32), as_double(word & 2**32 - 1, 0)
        size = choose(high > low, high, low)
    return shift_right(bits_of(size), 52) - 1023


def bits_of(x: Value) -> Value:
    """A double's bit pattern, as a word."""
    return x.new(x.builder.bitcast(x.code, x.type_of(WORD)))


def double_of(bits: Value) -> Value:
    """The double with this bit pattern."""
    return bits.new(bits.builder.bitcast(bits.code, bits.type_of(DOUBLE)))


def nearest_double(integer: Value) -> Value:
    return integer.new(integer.builder.sitofp(integer.code, integer.type_of(DOUBLE)))


def floor_to_word(x: Value) -> Value:
    """The result must fit."""
    return x.new(x.builder.fptosi(x.call("floor").code, x.type_of(WORD)))


def fused(x: Value, y: Value, z: Value) -> Value:
    """x·y + z, rounded once. A processor without the instruction calls the C library."""
    x, y, z = matched(x, y, z)
    return x.call("fma", y, z)


def copysign(magnitude: Any, sign: Value) -> Value:
    magnitude, sign = matched(magnitude, sign)
    return sign.new(magnitude.call("copysign", sign).code)


def anywhere(condition: Value) -> Value:
    """Whether the condition holds in any place of its vector."""
    if not condition.width:
        return condition
    mask = condition.builder.bitcast(condition.code, ir.IntType(condition.width))
    return condition.new(mask) != 0


def pieces(x: Value, width: int) -> list[Value]:
    """A long vector, cut into those that fit a register."""
    cuts = (_places(range(first, first + width)) for first in range(0, x.width, width))
    return [x.new(x.builder.shuffle_vector(x.code, x.code, cut)) for cut in cuts] or [x]


def joined(parts: Sequence[Value]) -> Value:
    """Undoes `pieces`, if their number is a power of two."""
    if len(parts) == 1:
        return parts[0]
    x, y = joined(parts[: len(parts) // 2]), joined(parts[len(parts) // 2 :])
    return x.new(x.builder.shuffle_vector(x.code, y.code, _places(range(2 * x.width))))


def _places(places: Sequence[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(places))(list(places))


# Control flow. Whatever changes along the way is passed on as a state.


def _leaves(state: Any) -> list[Value]:
    return [state] if isinstance(state, Value) else [x for part in state for x in _leaves(part)]


def _mapped(function: Callable[[Value], Value], state: State) -> State:
    parts: Any = state
    if isinstance(state, Value):
        result: Any = function(state)
    elif hasattr(state, "_make"):
        result = parts._make(_mapped(function, part) for part in parts)
    else:
        result = type(parts)(_mapped(function, part) for part in parts)
    same_shape: State = result
    return same_shape


def _merged(state: State, block: ir.Block) -> State:
    """Starts a block with a state that may come from several others, `block` for one."""
    merged = _mapped(lambda x: x.new(x.builder.phi(x.code.type)), state)
    _also_from(merged, state, block)
    return merged


def _also_from(merged: State, state: State, block: ir.Block) -> None:
    for meeting, x in zip(_leaves(merged), _leaves(state), strict=True):
        meeting.code.add_incoming(x.code, block)


def repeat(state: State, holds: Callable[[State], Value], step: Callable[[State], State]) -> State:
    """`while holds(state): state = step(state)`."""
    builder = _leaves(state)[0].builder
    before = builder.block
    test, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    state = _merged(state, before)
    builder.cbranch(holds(state).code, body, after)
    builder.position_at_end(body)
    following = step(state)
    _also_from(state, following, builder.block)
    builder.branch(test)
    builder.position_at_end(after)
    return state


def fold(count: Value, state: State, step: Callable[[Value, State], State], by: int = 1) -> State:
    """`for i in range(0, count, by): state = step(i, state)`."""
    start = count.constant(0), state
    return repeat(start, lambda at: at[0] < count, lambda at: (at[0] + by, step(*at)))[1]


def branch(condition: Value, first: Callable[[], State], second: Callable[[], State]) -> State:
    """`first() if condition else second()`, for a single condition."""
    builder, ends = condition.builder, []
    with builder.if_else(condition.code) as arms:
        for arm, compute in zip(arms, (first, second), strict=True):
            with arm:
                ends.append((compute(), builder.block))
    merged = _merged(*ends[0])
    _also_from(merged, *ends[1])
    return merged
