"""A user's program, joined to its embedding in the paper's form."""

from collections.abc import Sequence
from functools import cached_property

from gmpy2 import mpq

from algorithms.embedding import Parts, SelfDual
from emulators import Array
from studies.karmarkar.problems.problem import Problem
from studies.lp.exact_program import ExactProgram
from studies.lp.program import LinearProgram, check_size
from studies.lp.standard_form import StandardForm


class Embedded:
    """It is exact, and so the same for every arithmetic."""

    def __init__(self, program: LinearProgram) -> None:
        self.program = program
        self.standard = StandardForm(program)
        self.self_dual = SelfDual(self.standard.inequalities)

    @cached_property
    def problem(self) -> Problem:
        return Problem(*self.self_dual.paper_form())

    @cached_property
    def exact(self) -> ExactProgram:
        return ExactProgram(self.program)

    def parts(self, point: Array) -> Parts:
        """The exact values of an iterate, times a positive factor that has no bearing."""
        integers, _ = point.scaled_integers()
        return self.self_dual.parts([mpq(value) for value in integers.tolist()])

    def point(self, x: Sequence[mpq], tau: mpq) -> list[mpq]:
        return self.standard.point(self.self_dual.primal(x, tau))

    def direction(self, x: Sequence[mpq]) -> list[mpq]:
        return self.standard.direction(self.self_dual.primal(x, mpq(1)))

    def multipliers(self, y: Sequence[mpq], tau: mpq) -> list[mpq]:
        return self.standard.multipliers(self.self_dual.dual(y, tau))


def embed(program: LinearProgram) -> Embedded:
    """Raises ValueError, before it makes any dense matrix, if the program is too large."""
    if not isinstance(program, LinearProgram):
        raise TypeError(
            f"expected the LinearProgram that read_mps gives, not {type(program).__name__}"
        )
    check_size(*program.shape)
    return Embedded(program)
