"""Values that write LLVM code as Python computes with them.

A lane is ordinary Python over these values, run once, at compile time. The same lines give code
for one number or for a vector of them. Integers are signed 64-bit words that wrap round.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir

WORD, DOUBLE, BIT = ir.IntType(64), ir.DoubleType(), ir.IntType(1)

State = TypeVar("State")  # a Value, or tuples and lists of them


def _arithmetic(on_integers: str, on_doubles: str = "") -> tuple[Any, Any]:
    def method(x: "Value", y: Any, reflected: bool = False) -> "Value":
        x, y = matched(x, y)
        emit = getattr(x.builder, on_doubles if x.is_double else on_integers)
        return x.new(emit(y.code, x.code) if reflected else emit(x.code, y.code))

    return method, lambda x, y: method(x, y, True)


def _comparison(relation: str) -> Any:
    def method(x: "Value", y: Any) -> "Value":
        x, y = matched(x, y)
        compare = x.builder.fcmp_ordered if x.is_double else x.builder.icmp_signed
        return x.new(compare(relation, x.code, y.code))

    return method


class Value:
    """A word, a double or a condition. Every comparison with a NaN is false, even `!=`."""

    Binary = Callable[[Any, Any], "Value"]
    __add__: Binary
    __radd__: Binary
    __sub__: Binary
    __rsub__: Binary
    __mul__: Binary
    __rmul__: Binary
    __truediv__: Binary
    __and__: Binary
    __or__: Binary
    __xor__: Binary
    __lshift__: Binary
    __rlshift__: Binary
    __rshift__: Binary

    __add__, __radd__ = _arithmetic("add", "fadd")
    __sub__, __rsub__ = _arithmetic("sub", "fsub")
    __mul__, __rmul__ = _arithmetic("mul", "fmul")
    __truediv__, _ = _arithmetic("", "fdiv")
    __and__, _ = _arithmetic("and_")
    __or__, _ = _arithmetic("or_")
    __xor__, _ = _arithmetic("xor")
    __lshift__, __rlshift__ = _arithmetic("shl")
    __rshift__, _ = _arithmetic("ashr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__, __ne__ = map(_comparison, ("==", "!="))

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
        places = ir.VectorType(ir.IntType(32), width)(None)
        return self.new(self.builder.shuffle_vector(first, empty, places))

    def call(self, name: str, *others: Any) -> "Value":
        """One of LLVM's own functions."""
        suffix = (f"v{self.width}" if self.width else "") + self.kind.intrinsic_name
        codes = [value.code for value in (self, *others)]
        return self.new(call(self.builder, f"llvm.{name}.{suffix}", self.code.type, *codes))

    def __bool__(self) -> bool:
        raise TypeError("a traced condition is not known yet: use choose()")

    def __neg__(self) -> "Value":
        return self.new(self.builder.fneg(self.code)) if self.is_double else 0 - self

    def __invert__(self) -> "Value":
        return self ^ -1

    def __abs__(self) -> "Value":
        return self.call("fabs")


def call(builder: ir.IRBuilder, name: str, result: ir.Type, *codes: Any) -> Any:
    function = builder.module.globals.get(name)
    if function is None:
        function = ir.Function(
            builder.module, ir.FunctionType(result, [c.type for c in codes]), name
        )
    return builder.call(function, codes)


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


def leading_zeros(word: Value) -> Value:
    return word.call("ctlz", word.new(BIT(0)))


def bits_of(x: Value) -> Value:
    return x.new(x.builder.bitcast(x.code, x.type_of(WORD)))


def double_of(bits: Value) -> Value:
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
    if not condition.width:
        return condition
    return (
        condition.new(condition.builder.bitcast(condition.code, ir.IntType(condition.width))) != 0
    )


# Control flow. Whatever changes along the way is passed on as a state.


def _leaves(state: Any) -> list[Value]:
    return [state] if isinstance(state, Value) else [x for part in state for x in _leaves(part)]


def mapped(function: Callable[[Value], Value], state: State) -> State:
    parts: Any = state
    if isinstance(state, Value):
        result: Any = function(state)
    elif hasattr(state, "_make"):
        result = parts._make(mapped(function, part) for part in parts)
    else:
        result = type(parts)(mapped(function, part) for part in parts)
    same_shape: State = result
    return same_shape


def _merged(state: State, block: ir.Block) -> State:
    """Starts a block with a state that may come from several others, `block` for one."""
    merged = mapped(lambda x: x.new(x.builder.phi(x.code.type)), state)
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
