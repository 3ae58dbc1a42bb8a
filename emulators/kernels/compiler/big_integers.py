"""Unsigned integers of any fixed width, so that kernels can read like the model.

They wrap round like machine words. A shift must be by less than the width. A machine integer
that meets a big one is taken as unsigned.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from emulators.kernels.compiler.compiling import instruction, piece

BigInt = Any  # a value of BigIntType


class BigIntType(types.Type):  # type: ignore[misc]
    """Numba's type for LLVM's integer of so many bits."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"big_int{bits}")


class _BigIntModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, big_type: BigIntType) -> None:
        super().__init__(manager, big_type, ir.IntType(big_type.bits))


register_model(BigIntType)(_BigIntModel)


def _resized(builder: Any, value: Any, bits: int) -> Any:
    resize = builder.zext if value.type.width < bits else builder.trunc
    return resize(value, ir.IntType(bits))


def _define(function: Any, name: str, compares: bool = False) -> None:
    def result_type(x: Any, y: Any) -> Any:
        if isinstance(x, BigIntType) and (x == y or isinstance(y, types.Integer | types.Boolean)):
            return types.boolean if compares else x
        return None

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        x, y = args[0], _resized(builder, args[1], args[0].type.width)
        return builder.icmp_unsigned(name, x, y) if compares else getattr(builder, name)(x, y)

    type_callable(function)(lambda _: result_type)
    for other in (BigIntType, types.Integer, types.Boolean):
        lower_builtin(function, BigIntType, other)(generate)


for _name, _llvm in {
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "and_": "and_",
    "or_": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "lshr",
}.items():
    _define(getattr(operator, _name), _llvm)
for _name, _llvm in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define(getattr(operator, _name), _llvm, compares=True)


def _resizing(bits: int) -> Any:
    return lambda _, builder, __, args: _resized(builder, args[0], bits)


@instruction
def big_int(_: Any, value: Any, bits: Any) -> Any:
    """`value`, cut or extended to a constant number of bits."""
    if not isinstance(bits, types.IntegerLiteral):
        return None
    return BigIntType(bits.literal_value)(value, bits), _resizing(bits.literal_value)


@instruction
def sized_like(_: Any, value: Any, model: Any) -> Any:
    """`value`, cut or extended to the width of `model`."""
    return model(value, model), _resizing(model.bits)


@instruction
def low_word(_: Any, value: Any) -> Any:
    """The last 64 bits, as a signed machine integer."""
    return types.int64(value), _resizing(64)


@instruction
def bit_length(_: Any, value: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        zeros = _resized(builder, builder.ctlz(args[0], ir.IntType(1)(0)), 64)
        return builder.sub(zeros.type(value.bits), zeros)

    return types.int64(value), generate


@piece
def divide(numerator: BigInt, denominator: BigInt) -> tuple[BigInt, BigInt]:
    """Long division, with quotient digits of about 30 bits that are never overestimated."""
    if numerator | denominator < 1 << 62:
        whole, part = divmod(low_word(numerator), low_word(denominator))
        return sized_like(whole, numerator), sized_like(part, numerator)
    quotient, rest = sized_like(0, numerator), numerator
    cut = max(bit_length(denominator) - 32, 0)
    divisor = low_word(denominator >> cut) + (cut > 0)
    while rest >= denominator:
        place = max(bit_length(rest) - 63 - cut, 0)
        digit = max(low_word(rest >> (cut + place)) // divisor, 1)
        rest = rest - ((denominator * digit) << place)
        quotient = quotient + (sized_like(digit, numerator) << place)
    return quotient, rest


@piece
def square_root(square: BigInt) -> tuple[BigInt, BigInt]:
    """The integer root of a positive number, a bit at a time, and what is left over."""
    root, rest = sized_like(0, square), square
    bit = sized_like(1, square) << ((bit_length(square) - 1) & ~1)
    while bit != 0:
        trial, root = root + bit, root >> 1
        if rest >= trial:
            root, rest = root + bit, rest - trial
        bit = bit >> 2
    return root, rest
