"""One row of measurements for each iterate, from the exact values of the stored numbers."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.karmarkar import State
from emulators import Array
from studies.exact.matrices import exact_matrices
from studies.exact.measurements import fits_double, measured_root, measurement
from studies.exact.rationals import Rationals
from studies.karmarkar.problems.stored import StoredProblem

Measurement = Decimal | int | None
Row = dict[str, Measurement]


class Trace(Mapping[str, NDArray[Any]]):
    """Columns by name, each with one entry per iterate, from x⁰ on.

    A column is an int64 or float64 array, or an array of Decimals if an entry lies outside a
    double's range. An entry that a breakdown left unmeasured is masked.
    """

    def __init__(self, rows: Sequence[Row] = ()) -> None:
        self._rows = list(rows)

    def rows(self) -> list[Row]:
        """A dict for each iterate, of ints, Decimals, and None for what was not measured."""
        return [dict(row) for row in self._rows]

    def measurements(self, name: str) -> list[Measurement]:
        """One column in the form of `rows`, which is right at any magnitude."""
        if name not in self:
            raise KeyError(f"this trace has no column {name!r}: it has {', '.join(self) or 'none'}")
        return [row[name] for row in self._rows]

    wide = measurements  # its released name

    def __getitem__(self, name: str) -> NDArray[Any]:
        column = self.measurements(name)
        values = [0 if value is None else value for value in column]
        measured = [value for value in values if isinstance(value, Decimal)]
        kind = np.int64 if not measured else float if all(map(fits_double, measured)) else object
        array = np.array(values, dtype=kind)
        missing = [value is None for value in column]
        return np.ma.array(array, mask=missing) if any(missing) else array

    def __contains__(self, name: object) -> bool:
        return bool(self._rows) and name in self._rows[0]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows[0] if self._rows else ())

    def __len__(self) -> int:
        return len(self._rows[0]) if self._rows else 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trace) and self._rows == other._rows

    def __repr__(self) -> str:
        return f"<Trace of {len(self._rows)} iterates: {', '.join(self)}>"


def measure_state(state: State, stored: StoredProblem, keeps_inverse: bool) -> Row:
    """The iterate's whole row."""
    row: Row = {"iteration": state.iteration, **measure_point(state.x, stored)}
    row |= {"noise": None, "direction_norm": None, "passes": 0}
    if direction := state.direction:
        square = Rationals.of(direction.c_p).squared_norm()
        y_eta = Rationals.of(direction.y) @ Rationals.of(direction.eta)
        row["noise"] = measured_root(y_eta.squared_norm() / square) if square else None
        row["direction_norm"] = measured_root(square)
        row["passes"] = direction.passes
    row["capped"] = state.capped
    row["corrected"] = int(state.step is not None and state.step.corrected)
    row["updates"] = state.updates
    if keeps_inverse:
        row["inverse_error"] = inverse_error(*state.inverse) if state.inverse else None
    return row


def measure_point(point: Array, stored: StoredProblem) -> Row:
    """The columns that depend on the point alone."""
    x, row = Rationals.of(point), Row()
    if stored.exact_optimum is not None:
        row["distance"] = measured_root((x - stored.exact_optimum).squared_norm())
    return row | {
        "objective": measurement((stored.exact_c @ x).sum()),
        "residual": measured_root((stored.exact_A @ x).squared_norm()),
        "bound": measured_root(stored.squared_bound(x)),
        "sum_error": measurement(abs(x.sum() - 1)),
    }


def inverse_error(M: Array, M1: Array) -> Decimal:
    """‖Q‖ = ‖M·M₁ − I‖."""
    left, right = exact_matrices(M, M1)
    return measured_root((left @ right - left.identity(M.shape[0])).squared_norm())
