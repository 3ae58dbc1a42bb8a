"""Operations on sparse matrices. A *model* is SciPy's result for the places alone.

It has the class and the shape that are due, and SciPy raises its own errors in making it.
"""

import operator
from typing import Any

import numpy as np

from algorithms.sparse.segments import Indices, reduced
from emulators.core.array import Array
from studies.emulation.sparse.entries import (
    array_of,
    cast,
    computed,
    grouped,
    inner_products,
    on_arrays,
    operate,
    starts_of,
    sums,
    taken,
)
from studies.emulation.sparse.storage import Storage, numbers, renumbered, with_data
from studies.emulation.values.matrix import Matrix, as_matrix

_LINEAR = (np.negative, np.conjugate, np.real, np.imag)  # so duplicates may stay apart


def scaled(A: Storage, factor: Any) -> Any:
    A = A.packed()
    product = A.holding(operate(A.real_engine, "multiply", A.entries, factor))
    return without_zeros(product) if A.places.format == "lil" and factor == 0 else product


def without_zeros(A: Storage) -> Any:
    return _of_nonzeros(A, A.places, *A.keyed())


def _of_nonzeros(A: Storage, model: Any, keys: Indices, values: Any) -> Any:
    kept = values != 0
    return A.from_keys(model, keys[kept], values[kept])


def combined(name: str, A: Storage, B: Storage, model: Any) -> Any:
    """Entry by entry, for an operation that makes zero of two zeros."""
    engine, pairs = A.real_engine, (A.keyed(), B.keyed())
    union, operands = np.union1d(pairs[0][0], pairs[1][0]), []
    for keys, values in pairs:
        places = np.zeros(len(union), int)
        places[np.searchsorted(union, keys)] = numbers(keys.shape)
        operands.append(taken(engine, values, places))
    return _of_nonzeros(A, model, union, operate(engine, name, *operands))


def entrywise_product(A: Storage, other: Any) -> Any:
    """SciPy broadcasts: places times ones are the places of each product's factor."""
    A = A.canonical()
    left = A.places
    if is_sparse := isinstance(other, Storage):
        other = other.canonical()
        right, entries = other.places, other.entries
    else:
        right, entries = numbers(other.shape), other.reshape(-1)
    model = left.multiply(right)
    left, right = left.tocsr(), right.tocsr() if is_sparse else right
    ones = with_data(right, np.ones_like(right.data)) if is_sparse else np.ones_like(right)
    keys, a = _keyed(A, left.multiply(ones), A.entries)
    _, b = _keyed(A, with_data(left, np.ones_like(left.data)).multiply(right), entries)
    values = operate(A.real_engine, "multiply", a, b)
    return _of_nonzeros(A, model, keys, values) if is_sparse else A.from_keys(model, keys, values)


def _keyed(A: Storage, places: Any, entries: Any) -> Any:
    return A.gathered(places, entries).keyed()


def _by_rows(A: Storage, is_left: bool = True) -> tuple[Indices, Indices, Any]:
    """CSR's three arrays. A vector is a row on the left of a product, and else a column."""
    places = A.places
    if places.ndim == 1:
        places = places.reshape((1, -1) if is_left else (-1, 1))
    if places.format == "csr":
        return places.indptr, places.indices, A.entries[places.data[: places.indptr[-1]] - 1]
    listed = places.tocoo()
    order = np.argsort(listed.row, kind="stable")
    starts = starts_of(listed.row, places.shape[0])
    return starts, listed.col[order], A.entries[listed.data[order] - 1]


def times_dense(A: Storage, other: Any) -> Any:
    """Each entry is one inner product, of a row's stored entries in the order of their storage."""
    engine, shape = A.real_engine, A.places.shape
    x = array_of(engine, other)
    if x.ndim not in (1, 2) or len(x) != shape[-1]:
        raise ValueError(f"matmul: dimension mismatch between shapes {shape} and {x.shape}")
    starts, columns, values = _by_rows(A)
    if x.ndim == 1:
        product = inner_products(engine, values, x[columns], starts)
    else:  # as one long vector, a column after another
        count = x.shape[1]
        starts = np.append(
            starts[:-1] + len(values) * np.arange(count)[:, None], len(values) * count
        )
        repeated = values[np.tile(np.arange(len(values)), count)]
        product = inner_products(engine, repeated, x.T[:, columns].reshape(-1), starts)
        product = product.reshape(count, shape[0] if len(shape) > 1 else 1).T.copy()
    if len(shape) == 1:
        return product[0]
    is_matrix = isinstance(other, Matrix | np.matrix) and hasattr(A.places, "getH")
    return as_matrix(product) if is_matrix else product


def times_sparse(A: Storage, B: Storage) -> Any:
    """Each a_ik meets row k of B. The terms of an entry are in the order of A's row."""
    model = A.places.copy() @ B.places.copy()
    A, B = A.without_padding(), B.without_padding()
    (starts, inner, a), (other_starts, columns, b) = _by_rows(A), _by_rows(B, False)
    rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    counts = np.diff(other_starts)[inner]
    left = np.repeat(np.arange(len(inner)), counts)
    right = np.arange(len(left)) + np.repeat(other_starts[inner] + counts - counts.cumsum(), counts)
    width = B.places.shape[1] if B.places.ndim > 1 else 1
    order, keys, runs = grouped(rows[left] * width + columns[right])
    values = inner_products(A.real_engine, a[left[order]], b[right[order]], runs)
    if not np.ndim(model):
        return taken(A.real_engine, values, len(values))
    return _of_nonzeros(A, model, keys, values)


def _along(A: Storage, axis: Any) -> tuple[Any, Indices]:
    """The values, with the starts of the segments that a reduction along this axis takes."""
    shape, (keys, values) = A.places.shape, A.keyed()
    if axis is None or np.size(axis) == len(shape):
        return values, np.array([0, len(keys)])
    kept = 1 - np.ravel(axis)[0] % 2
    lines = np.divmod(keys, max(shape[1], 1))[kept]
    return values[np.argsort(lines, kind="stable")], starts_of(lines, shape[kept])


def total(A: Storage, axis: Any, dtype: Any) -> Any:
    model = A.places.copy().sum(axis)
    values, starts = _along(A, axis)
    if dtype is None and not isinstance(values, Array):
        dtype = values[:0].sum().dtype
    return A.shaped_as(model, sums(A.real_engine, cast(A.real_engine, values, dtype), starts))


def extreme(name: str, A: Storage, axis: Any) -> Any:
    """The "max" or the "min", among the zeros that are not stored too."""
    engine, model = A.real_engine, getattr(A.places.copy(), name)(axis)
    values, starts = _along(A, axis)
    has_zero = np.diff(starts) * (len(starts) - 1) < np.prod(A.places.shape)
    places = np.insert(numbers(values.shape), starts[:-1][has_zero], 0)
    starts = starts + np.append(0, has_zero.cumsum())

    def of_segments(x: Any) -> Any:
        return reduced(operator.methodcaller(name, 0), starts, x)

    found = computed(engine, of_segments, of_segments, taken(engine, values, places))
    return _of_nonzeros(A, model, np.arange(len(found)), found) if np.ndim(model) else found[0]


def of_each(function: Any, A: Storage) -> Any:
    """For a function of NumPy's that makes zero of zero."""
    A = (A if function in _LINEAR else A.canonical()).packed()
    return A.holding(on_arrays(A.real_engine, function)(A.entries).copy())


def from_dense(engine: Any, kind: type[Any], make: Any, array: Any) -> Any:
    """`make` is SciPy's constructor."""
    places, chosen = renumbered(make(numbers(array.shape) * (array != 0)))
    return kind(engine, places, taken(engine, array.reshape(-1), chosen))
