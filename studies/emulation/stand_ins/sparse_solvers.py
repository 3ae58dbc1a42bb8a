"""What is compiled in `scipy.sparse.linalg`. Its iterative methods are emulated from source."""

import math
import warnings
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np

from algorithms.linalg.rotations import givens
from algorithms.sparse.elimination import MOST_ENTRIES, band_of
from emulators.core.array import Array
from emulators.core.scaling import format_of
from emulators.numpy_api.operands import arrays
from studies.emulation.sparse.entries import array_of, computed
from studies.emulation.sparse.matrix import SparseMatrix
from studies.emulation.sparse.storage import scipy_sparse
from studies.emulation.stand_ins.registry import by_name
from studies.emulation.values.conversions import lifted
from studies.emulation.values.host import Host
from studies.emulation.values.numbers import bare


@by_name("scipy.linalg.get_lapack_funcs")
def _lapack(host: Host, original: Any, names: Any, *args: Any, **options: Any) -> Any:
    def lartg(f: Any, g: Any) -> Any:
        return tuple(givens(*arrays(*(bare(lifted(host.engine, x)) for x in (f, g)))))

    return lartg if names == "lartg" else host.by_source(original, (names, *args), options)


@by_name("scipy.sparse.linalg._isolve.utils.make_system")
def _krylov_system(host: Host, original: Any, *args: Any, **options: Any) -> Any:
    """The solvers take a ‖b‖ of zero or infinity for success."""
    system = host.by_source(original, args, options)
    b, format = system[3], format_of(host.engine)
    if isinstance(b, Array) and format and format.largest and format.smallest_normal:
        size = math.hypot(*np.abs(b.engine.to_doubles(b.stored)))
        if (
            0 < size < math.inf
            and not format.smallest_normal <= Fraction(size) ** 2 <= format.largest
        ):
            host.note(
                "right side",
                f"At {{}}, ‖b‖² is out of range in {host.arithmetic}, so the solver may report a "
                "wrong x as converged. Scale b.",
            )
    return system


class _System:
    """Stands for a `SuperLU`. It keeps no factors, and eliminates again for each right side."""

    def __init__(self, host: Host, name: str, A: Any, formats: tuple[str, ...]) -> None:
        sparse = scipy_sparse()
        if getattr(A, "format", None) not in formats:
            words = f"{name} requires A be {' or '.join(formats).upper()} matrix format"
            warnings.warn(words.replace("OR", "or"), sparse.SparseEfficiencyWarning, stacklevel=3)
        self._host, self._matrix = host, host.callee(sparse.csr_array)(A).astype(_kind(A))
        self.shape = rows, columns = self._matrix.shape
        if rows != columns:
            raise ValueError(f"matrix must be square (has shape {self.shape})")
        keys, self._values = self._matrix.keyed()
        i, j = np.divmod(keys, max(rows, 1))
        orders = [np.arange(rows)]
        if len(keys):
            graph = import_module("scipy.sparse.csgraph")
            orders.append(graph.reverse_cuthill_mckee(self._matrix.places.copy()))
        self._band = min((band_of(i, j, order) for order in orders), key=lambda band: band.entries)
        self.fits = self._band.entries <= MOST_ENTRIES
        if not self.fits:
            host.note(
                "band",
                f"At {{}}, {name} would need a band of {self._band.entries:,} entries, and is "
                f"emulated only up to {MOST_ENTRIES:,}.",
            )

    def solve(self, rhs: Any, trans: str = "N") -> Any:
        b = array_of(self._host.engine, rhs)
        if b.ndim not in (1, 2) or len(b) != self.shape[0]:
            raise ValueError(f"matrix - rhs dimension mismatch ({self.shape} - {b.shape})")
        if trans not in ("N", "T", "H"):
            raise ValueError("trans must be N, T, or H")
        band = self._band if trans == "N" else self._band.transposed()
        values = self._values.conj() if trans == "H" else self._values

        def natively(entries: Any, x: Any) -> Any:
            coordinates = band.order[band.rows], band.order[band.columns]
            matrix = scipy_sparse().csc_array((entries, coordinates), self.shape)
            return _linalg().spsolve(matrix, x).reshape(x.shape)

        with warnings.catch_warnings(action="ignore", category=_linalg().MatrixRankWarning):
            return computed(self._host.engine, band.solve, natively, values, b)

    def __getattr__(self, name: str) -> Any:
        if name not in ("L", "U", "nnz", "perm_c", "perm_r"):
            raise AttributeError(name)
        factors = self._host.in_double(_linalg().splu, (self._matrix.tocsc(),), {})
        return self._host.adopt_data(getattr(factors, name))


def _linalg() -> Any:
    return import_module("scipy.sparse.linalg")


def _kind(A: Any) -> type:
    return complex if np.iscomplexobj(A) else float


@by_name("scipy.sparse.linalg.spsolve")
def _spsolve(
    host: Host, original: Any, A: Any, b: Any, permc_spec: Any = None, use_umfpack: bool = True
) -> Any:
    system = _System(host, "spsolve", A, ("csc", "csr"))
    if not system.fits:
        return host.in_double(original, (A, b, permc_spec, use_umfpack), {})
    is_sparse = isinstance(b, SparseMatrix)
    right = b.toarray() if is_sparse else array_of(host.engine, b)
    try:
        x = system.solve(right)
    except np.linalg.LinAlgError:
        warnings.warn("Matrix is exactly singular", _linalg().MatrixRankWarning, stacklevel=2)
        x = host.arithmetic.full(right.shape, np.nan)
    if x.ndim == 1 or x.shape[1] == 1:
        return x.reshape(-1)
    is_kept = getattr(A, "format", None) in ("csc", "csr")
    return host.callee(A.__class__ if is_kept else scipy_sparse().csc_array)(x) if is_sparse else x


@by_name("scipy.sparse.linalg.splu", "scipy.sparse.linalg.factorized")
def _factor(host: Host, original: Any, A: Any, *args: Any, **options: Any) -> Any:
    system = _System(host, "splu", A, ("csc",))
    if not system.fits:
        return host.in_double(original, (A, *args), options)
    try:
        system.solve(np.zeros((system.shape[0], 0)))
    except np.linalg.LinAlgError:
        raise RuntimeError("Factor is exactly singular") from None
    return system if original.__name__ == "splu" else system.solve
