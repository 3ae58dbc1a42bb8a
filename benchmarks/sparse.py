"""Emulated `cg` and `spsolve` on the five-point Laplacian, and the cost of a sparse product.

Run as `python -m benchmarks.sparse`.
"""

import resource
import time
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import cg, spsolve

import precision_lab as pl
from benchmarks.timing import best_seconds, machine


def laplacian(side: int) -> Any:
    T = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    return (sp.kron(sp.eye(side), T) + sp.kron(T, sp.eye(side))).tocsr()


def arrow(n: int) -> Any:
    """One row is full."""
    return sp.vstack([np.ones((1, n)), sp.eye(n - 1, n, 1)], format="csr")


def by_cg(A: Any) -> Any:
    steps: list[Any] = []
    x, info = cg(A, np.ones(A.shape[0]), callback=lambda _: steps.append(None))
    assert info == 0
    return x, f"{len(steps)} iterations"


def solves() -> None:
    A = laplacian(100)
    true = spsolve(A, np.ones(10**4))
    for name, function, given in (
        ("cg, passed in (the first call)", by_cg, A),
        ("cg, passed in", by_cg, A),
        ("cg, built by kron", lambda side: by_cg(laplacian(side)), 100),
        ("spsolve", lambda A: (spsolve(A, np.ones(10**4)), "banded"), A),
    ):
        started = time.process_time()
        x, how = pl.emulate(function, "single")(given)
        seconds, peak = time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF)
        error = abs(x.to_numpy() - true).max() / true.max()
        print(
            f"{name:32}{seconds:6.2f} s, {how}, error {error:.0e}, "
            f"the process's peak {peak.ru_maxrss / 1024:.0f} MB"
        )


def products() -> None:
    for name, matrices in {
        "Laplacian": (laplacian(100), laplacian(316)),
        "one full row": (arrow(10**4), arrow(10**5)),
    }.items():
        for A in matrices:
            ours = pl.emulate(lambda A: A, "single")(A)
            x = pl.arithmetic("single").ones(A.shape[1])
            (seconds,) = best_seconds(lambda: ours @ x)  # noqa: B023
            print(
                f"A @ x, {name}, {A.nnz:,} entries: {seconds * 1e3:.2f} ms, "
                f"{seconds / A.nnz * 1e9:.0f} ns each"
            )


if __name__ == "__main__":
    print(machine())
    solves()
    products()
