"""The SIMD kernel for stochastic rounding in binary formats whose numbers are all doubles."""

from emulators.formats.format import Format
from emulators.formats.rounding import Rounding
from emulators.kernels.compiler.codegen import Value, choose, double_of, shift_right
from emulators.kernels.compiler.memory import Grid, Span
from emulators.kernels.simd.binary import DirectedKernel, Result
from emulators.reference.random_stream import GOLDEN_STEP, MIXERS


class StochasticKernel(DirectedKernel):
    """Five words follow the usual constants, and say where each operation finds its random bits.

    They are the stream's key, the first position, and how far one step in time, one row and one
    column move it. In a product, the add is a step after its multiply.
    """

    registers, cost = 1, 8

    def __init__(self, constants: Grid) -> None:
        super().__init__(constants)
        words = [constants.item(0, constants.columns - 5 + k)[0] for k in range(5)]
        self.key, self.origin, self.per_step, self.per_row, self.per_column = words
        self.position = self.origin

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return format.all_doubles and rounding is Rounding.STOCHASTIC

    def seek(self, step: Value | int, row: Value | int, span: Span) -> None:
        start = self.origin + self.per_step * step + self.per_row * row
        self.position = start + self.per_column * span.columns()

    def add_product(self, total: Value, x: Value, y: Value) -> Result:
        term, in_term = self.multiply(x, y)
        self.position += self.per_step
        total, in_total = self.add(total, term)
        return total, in_term | in_total

    def estimate_of_error(self, nearest: Value, remainder: Value, slope: Value) -> Value:
        return choose(remainder != 0, remainder / slope, 0)

    def steps_away(
        self, nearest: Value, kept: Value, lost: Value, error: Value, place: Value
    ) -> Result:
        z = self.key + (self.position + 1) * GOLDEN_STEP
        z = (z ^ shift_right(z, 30)) * MIXERS[0]
        z = (z ^ shift_right(z, 27)) * MIXERS[1]
        bits = shift_right(z ^ shift_right(z, 31), 1) & 2**32 - 1
        threshold = double_of(bits + 1 + (1043 << 52)) - 2.0**20  # (bits + 1)/2³²
        past = (lost - threshold * place) + error
        # An estimated error is good to 2⁻⁵¹ of itself, or else it has underflowed.
        doubt = (abs(past) < abs(error) * 2.0**-40) | ((place < 2.0**-900) & (nearest != 0))
        return (past >= 0) & (nearest != 0), doubt
