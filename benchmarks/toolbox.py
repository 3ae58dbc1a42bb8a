"""The decompositions beside mpmath's, the FFT beside NumPy's, and the cost of ten times the size.

Run as `python -m benchmarks.toolbox`. It takes about two minutes.
"""

import math
from functools import partial

import mpmath
import numpy as np

import precision_lab as pl
from benchmarks.timing import best_seconds, machine

NORMAL = np.random.default_rng(0).normal


def beside_mpmath() -> None:
    quad, A = pl.arithmetic("quad"), NORMAL(size=(50, 50))
    print("| 50×50 at 113 bits, with vectors | ours | mpmath | result |")
    for ours, theirs, M in (
        (np.linalg.eigh, mpmath.eigsy, A + A.T),
        (np.linalg.svd, mpmath.svd_r, A),
    ):
        with mpmath.workprec(113):
            works = partial(ours, quad.array(M)), partial(theirs, mpmath.matrix(M.tolist()))
            mine, other = best_seconds(*works, rounds=3, at_least=1)
        print(f"| {ours.__name__} | {mine:.2f} s | {other:.2f} s | {other / mine:.1f}× faster |")


def beside_numpy() -> None:
    z = NORMAL(size=(2**16, 2)) @ [1, 1j]
    works = (partial(np.fft.fft, x) for x in (pl.arithmetic("half").array(z), z))
    mine, other = best_seconds(*works)
    print(
        f"| fft of 2¹⁶, half | {mine * 1e3:.1f} ms | {other * 1e3:.2f} ms | {mine / other:.1f}× |"
    )


def growth() -> None:
    single = pl.arithmetic("single")
    print("| in single | n | time | n | time | ratio | that of the operation count |")
    for function, small, large in (
        (np.fft.fft, 10_000, 100_000),
        (np.fft.fft, 10_007, 100_003),
        *((f, 20, 200) for f in (np.linalg.eigh, np.linalg.svd, np.linalg.eig)),
    ):
        is_fft = function is np.fft.fft
        data = (single.array(NORMAL(size=n if is_fft else (n, n))) for n in (small, large))
        first, second = best_seconds(*(partial(function, x) for x in data), rounds=1)
        count = large * math.log(large) / (small * math.log(small)) if is_fft else 1000
        sizes = f"{small} | {first:.3f} s | {large} | {second:.3f} s"
        print(f"| {function.__name__} | {sizes} | {second / first:.0f} | {count:.0f} |")


if __name__ == "__main__":
    print(machine())
    with pl.use_threads(1):
        beside_mpmath()
        beside_numpy()
        growth()
