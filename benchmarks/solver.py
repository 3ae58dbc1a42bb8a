"""MT at 100×200 on the ES-1061, beside the same iteration in plain NumPy float64.

`python -m benchmarks.solver` prints the times. Set OPENBLAS_NUM_THREADS=1 to give NumPy one thread.
"""

import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from fractions import Fraction
from typing import Any

import numpy as np

import precision_lab as pl
from algorithms.karmarkar import Settings, iterate

SIZE = (100, 200)


class PlainDoubles:
    """As much of an `Arithmetic` as the iteration asks for, with float64 ndarrays as its arrays."""

    eps1 = Fraction(sys.float_info.epsilon)
    eps2 = 1 / Fraction(sys.float_info.max)
    eye, zeros = staticmethod(np.eye), staticmethod(np.zeros)
    trapping = staticmethod(nullcontext)

    @staticmethod
    def array(values: Any) -> Any:
        return np.array(values, dtype=float)[()]


def solve_in_plain_numpy(problem: pl.Problem, method: str = "MT") -> pl.State:
    """The last state of a run on ndarrays, with BLAS, and with no trace."""
    doubles: Any = PlainDoubles()
    A, c, x0 = map(doubles.array, (problem.A, problem.c, problem.x0))
    *_, last = iterate(A, c, x0, Settings(method, max_iterations=1000), doubles)
    return last


def workloads(size: tuple[int, int] = SIZE) -> dict[str, Callable[[], object]]:
    """The runs to time, by name. Call each once beforehand, to load the kernels."""
    problem = pl.random_problem(*size)
    return {
        "float64": lambda: solve_in_plain_numpy(problem),
        "es1061": lambda: pl.solve(problem, "MT", "es1061"),
        "audited": lambda: pl.solve(problem, "MT", "es1061", audit=True),
    }


def best_times(
    repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    """The least seconds of each workload. They take turns, so that a busy spell hits them alike."""
    runs = workloads()
    times: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(1 + repeats):
        for name, run in runs.items():
            started = clock()
            run()
            times[name].append(clock() - started)
    return {name: min(seconds[1:]) for name, seconds in times.items()}


if __name__ == "__main__":
    pl.use_threads(1)
    float64, es1061, audited = best_times().values()
    print(f"plain NumPy float64  {float64:.2f} s")
    print(f"es1061, with trace   {es1061:.2f} s  {es1061 / float64:.2f}× NumPy")
    print(f"es1061, audited      {audited:.2f} s  {audited / es1061:.2f}× unaudited")
