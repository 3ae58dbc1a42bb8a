"""IEEE 754 double precision: 53 bits, rounded to nearest, with ties to even."""

from emulators.backends.floating import FloatArithmetic
from emulators.engines.doubles import DoubleEngine
from emulators.formats.format import Format
from emulators.formats.rounding import Rounding
from emulators.kernels.simd.binary import ProcessorKernel


class ProcessorEngine(DoubleEngine):
    """The processor's own instructions, one for each operation, in the order written."""

    simd_kernels = (ProcessorKernel,)

    @classmethod
    def suits(cls, format: Format, rounding: Rounding) -> bool:
        return ProcessorKernel.suits(format, rounding)


class Double(FloatArithmetic):
    """`double`, with ε₁ = 2⁻⁵². Overflow gives an infinity, and underflow is gradual.

    Its rules are the model's as it stands. The processor computes them, and other rounding modes
    are emulated as in any binary format. Unlike NumPy's, its sums run from left to right.

    >>> from emulators import arithmetic
    >>> double = arithmetic("double")
    >>> double.array("0.1") + "0.2"
    Array(0.30000000000000004, 'double')
    >>> double.array([1, double.eps1 / 2, double.eps1 / 2]).sum()
    Array(1.0, 'double')
    """

    engines = (ProcessorEngine, *FloatArithmetic.engines)
