"""A linear program from the arrays that SciPy's `linprog` takes, each entry read exactly."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from studies.exact.numbers import as_objects, fractions
from studies.lp.program import Bound, LinearProgram, check_size

Rows = list[dict[int, Fraction]]


def from_arrays(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any) -> LinearProgram:
    """The rows of A_ub come first, named ub0, ub1, …, and then eq0, eq1, …."""
    n = math.prod(_shape(c))
    check_size(sum(_shape(A)[0] for A in (A_ub, A_eq) if _shape(A)), n)
    costs = _vector(c, "c")
    if not costs:
        raise ValueError("c is empty: give one cost for each variable")
    at_most, upper_sides = _constraints(A_ub, b_ub, "ub", n)
    equal, sides = _constraints(A_eq, b_eq, "eq", n)
    lower, upper = _bounds(bounds, n)
    return LinearProgram(
        name="linprog",
        row_names=(*_names("ub", len(at_most)), *_names("eq", len(equal))),
        column_names=_names("x", n),
        c=tuple(costs),
        rows=(*at_most, *equal),
        row_lower=(*[None] * len(at_most), *sides),
        row_upper=(*upper_sides, *sides),
        lower=lower,
        upper=upper,
    )


def _names(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{k}" for k in range(count))


def _shape(values: Any) -> tuple[int, ...]:
    """Found without a copy, so that a huge problem is refused at once."""
    if hasattr(values, "shape"):
        return tuple(values.shape)
    if isinstance(values, str) or not hasattr(values, "__len__"):
        return ()
    return (len(values), *_shape(next(iter(values), None)))


def _vector(values: Any, name: str) -> list[Fraction]:
    entries = as_objects(values.toarray() if hasattr(values, "toarray") else values, name)
    if sum(length > 1 for length in entries.shape) > 1:
        raise ValueError(f"{name} must be a vector, not of shape {entries.shape}")
    return list(fractions(entries.ravel(), name))


def _constraints(A: Any, b: Any, kind: str, n: int) -> tuple[Rows, list[Fraction]]:
    shape = (0,) if A is None else _shape(A)
    if shape[:1] != (0,) and (len(shape) != 2 or shape[1] != n):
        raise ValueError(
            f"A_{kind} has shape {shape}: it must be a matrix with {n} columns, one for each cost"
        )
    count = 0 if b is None else math.prod(_shape(b))
    if count != shape[0]:
        raise ValueError(
            f"A_{kind} has {shape[0]} rows but b_{kind} has {count} entries: give one for each row"
        )
    if not count:
        return [], []
    read = _sparse_rows if hasattr(A, "tocoo") else _dense_rows
    return read(A, f"A_{kind}"), _vector(b, f"b_{kind}")


def _dense_rows(A: Any, name: str) -> Rows:
    entries = as_objects(A, name)
    if entries.ndim != 2:
        raise ValueError(f"the rows of {name} are not all of one length")
    return [{j: a for j, a in enumerate(row) if a} for row in fractions(entries, name)]


def _sparse_rows(A: Any, name: str) -> Rows:
    """Entries that are given twice are added, as SciPy does."""
    entries = A.tocoo()
    rows: Rows = [{} for _ in range(A.shape[0])]
    data = fractions(entries.data, f"{name}.data")
    for i, j, a in zip(entries.row.tolist(), entries.col.tolist(), data, strict=True):
        rows[i][j] = rows[i].get(j, 0) + a
    return [{j: a for j, a in sorted(row.items()) if a} for row in rows]


def _bounds(bounds: Any, n: int) -> tuple[tuple[Bound, ...], tuple[Bound, ...]]:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if bounds is None or 0 in _shape(bounds):
        bounds = (0, None)
    pairs = np.array(bounds.exact() if hasattr(bounds, "exact") else bounds, dtype=object)
    ragged = any(np.ndim(bound) for bound in pairs.flat if isinstance(bound, list | tuple))
    if ragged or pairs.shape not in ((2,), (1, 2), (2, 1), (n, 2)):
        raise ValueError(
            f"bounds must be one (lower, upper) pair, or {n} of them, not of shape {pairs.shape}"
        )
    pairs = np.broadcast_to(pairs.reshape(-1, 2), (n, 2))
    # No number lies at an infinity, which is to say that the bounds cross.
    pairs = np.where((pairs == [math.inf, -math.inf]).any(1, keepdims=True), [1, 0], pairs)
    return _side(pairs[:, 0], "lower", -math.inf), _side(pairs[:, 1], "upper", math.inf)


def _side(given: NDArray[Any], side: str, infinity: float) -> tuple[Bound, ...]:
    # NumPy turns None into NaN in an array of floats, and SciPy takes it so.
    missing = [bound is None or bound != bound or bound == infinity for bound in given]
    exact = fractions(np.where(missing, 0, given), f"the {side} bound of x")
    return tuple(None if absent else bound for absent, bound in zip(missing, exact, strict=True))
