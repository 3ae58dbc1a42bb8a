"""Sums and matrix products of any shape, reduced to the accumulator's matrices."""

import math
from typing import Any

import numpy as np

from emulators.engines.engine import Engine, Stored


def zeros(engine: Engine, shape: tuple[int, ...]) -> Stored:
    return np.full(shape, engine.store(engine.round(0)), engine.dtype)


def sum_first_axis(engine: Engine, stored: Stored) -> Any:
    if not stored.size:
        return zeros(engine, stored.shape[1:])
    rows = stored.reshape(len(stored), -1)
    return engine.accumulator.sum_rows(rows).reshape(stored.shape[1:])


def matmul(engine: Engine, a: Stored, b: Stored) -> Any:
    """NumPy's `@`, for vectors, matrices and stacks of matrices."""
    if not a.ndim or not b.ndim:
        raise ValueError("@ needs vectors or matrices: use * to multiply by one number")
    left = a[None] if a.ndim == 1 else a
    right = b[:, None] if b.ndim == 1 else b
    if left.shape[-1] != right.shape[-2]:
        raise ValueError(f"shapes {a.shape} and {b.shape} do not agree in a matrix product")
    if left.ndim == right.ndim == 2 and a.size and b.size:
        product = engine.accumulator.products(left, right)
    else:
        product = _stacked_products(engine, left, right)
    if a.ndim == 1:
        product = product[..., 0, :]
    return product[..., 0] if b.ndim == 1 else product


def _stacked_products(engine: Engine, left: Stored, right: Stored) -> Stored:
    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    product = zeros(engine, (*stack, left.shape[-2], right.shape[-1]))
    if math.prod(product.shape) and left.shape[-1]:
        left = np.broadcast_to(left, stack + left.shape[-2:])
        right = np.broadcast_to(right, stack + right.shape[-2:])
        for at in np.ndindex(stack):
            product[at] = engine.accumulator.products(left[at], right[at])
    return product
