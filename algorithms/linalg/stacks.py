"""Functions of matrices, on stacks of them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from algorithms.linalg.typed_numpy import eye_like
from emulators import Array


def each(function: Callable[..., Any], *stacks: Array, square: bool = False) -> Any:
    """With broadcasting. Of a function that gives a tuple, each part is stacked."""
    shape = stacks[0].shape
    if len(shape) < 2 or (square and shape[-1] != shape[-2]):
        raise LinAlgError(f"expected a {'square ' * square}matrix, not an array of shape {shape}")
    stack = np.broadcast_shapes(*(x.shape[:-2] for x in stacks))
    if not stack:
        return function(*stacks)
    spread = [np.broadcast_to(x, stack + x.shape[-2:]) for x in stacks]
    results = [function(*(x[at] for x in spread)) for at in np.ndindex(stack)]
    if not results:  # only to learn their shapes
        results = [function(*(eye_like(x, *x.shape[-2:]) for x in stacks))]

    def stacked(parts: Any) -> Any:
        return np.stack(parts)[: math.prod(stack)].reshape(stack + np.shape(parts[0]))

    if isinstance(results[0], tuple):
        return tuple(map(stacked, zip(*results, strict=True)))
    return stacked(results)


def solving(solve: Callable[[Array, Array], Array], a: Array, b: Array) -> Any:
    """The same for square systems, where b is a vector or else holds matrices."""

    def solved(A: Array, B: Array) -> Array:
        require_rows(A, B)
        return solve(A, B)

    if b.ndim == 1:
        return each(solved, a, b[:, None], square=True)[..., 0]
    return each(solved, a, b, square=True)


def require_rows(A: Array, b: Array) -> None:
    if b.ndim != 2 or len(b) != len(A):
        raise LinAlgError(f"a matrix of shape {A.shape} needs a right-hand side of {len(A)} rows")
