"""Marks the methods that only approximate their object, as no finite formula gives it."""

import functools
from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

import numpy as np

from emulators import Array

Problem = Callable[..., tuple[Array, ...]]  # of a matrix, and then of options


@runtime_checkable
class KnowsSolutions(Protocol):
    """An arithmetic that measures needs the object itself, and not a method's way towards it."""

    def solution_of(self, problem: Problem, A: Array, *options: Any) -> tuple[Array, ...]: ...


def mathematical(method: Problem) -> Problem:
    """The method's results must depend on the matrix alone: their order and signs follow a rule."""

    @functools.wraps(method)
    def problem(A: Array, *options: Any) -> tuple[Array, ...]:
        if not np.isfinite(A).all():
            raise np.linalg.LinAlgError("the matrix holds an infinity or NaN")
        if A.size and isinstance(A.arithmetic, KnowsSolutions):
            return A.arithmetic.solution_of(problem, A, *options)
        return method(A, *options)

    return problem
