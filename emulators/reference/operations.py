"""The operations that round."""

from enum import IntEnum


class Op(IntEnum):
    """The kernels know these by their numbers."""

    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    DIVIDE = 3
    SQRT = 4
    FMA = 5
    ROUND = 6  # brings in a value from outside the format

    def describe(self, *operands: str) -> str:
        return _DESCRIPTIONS[self].format(*operands)


_DESCRIPTIONS = {
    Op.ADD: "add: {} + {}",
    Op.SUBTRACT: "subtract: {} - {}",
    Op.MULTIPLY: "multiply: {} * {}",
    Op.DIVIDE: "divide: {} / {}",
    Op.SQRT: "square root: sqrt({})",
    Op.FMA: "fused multiply-add: fma({}, {}, {})",
    Op.ROUND: "conversion of {}",
}
