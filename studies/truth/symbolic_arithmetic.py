"""The arithmetic that never rounds, slowed down by formulas so that it can decide ties."""

from collections.abc import Callable, Sequence
from functools import cached_property

from emulators.functions.function import Function
from emulators.functions.intervals import Real
from emulators.reference.operations import Op
from studies.truth.real_arithmetic import RealArithmetic, RealEngine
from studies.truth.symbolic_reals import SymbolicReals


class SymbolicArithmetic(RealArithmetic):
    """Each enclosure has a formula of at most `terms` terms."""

    def __init__(self, bits: int, terms: int, script: Sequence[bool], eps1_bits: int) -> None:
        super().__init__(bits, script, eps1_bits=eps1_bits)
        self.terms = terms

    @cached_property
    def engine(self) -> "SymbolicEngine":
        return SymbolicEngine(self, SymbolicReals(self.bits, self.terms))


class SymbolicEngine(RealEngine):
    """One operation can take long, so each goes through `load`, where the time limit acts."""

    reals: SymbolicReals

    def operation(self, op: Op) -> Callable[..., Real]:
        operation = super().operation(op)
        return lambda *elements: self.load(operation(*elements))

    def _enclose(self, function: Function, *elements: Real) -> Real:
        return self.reals.function_value(function, *elements)
