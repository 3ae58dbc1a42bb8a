"""Time for each operation, and memory for each byte of data, at one size and at ten times it."""

import operator
import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import precision_lab as pl
from benchmarks.timing import best_seconds

HEADERS = ["work", "ns each", "at 10×", "peak memory / data", "at 10×"]


def _cost(spec: str, function: Any, shape: tuple[int, ...], operations: int) -> tuple[float, float]:
    x = pl.arithmetic(spec).array(np.random.default_rng(0).standard_normal(shape))
    (seconds,) = best_seconds(partial(function, x, x), rounds=1)
    tracemalloc.start()
    function(x, x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / operations * 1e9, peak / x.stored.nbytes


def rows() -> Iterator[list[str]]:
    with pl.use_threads(1):
        for spec, side in {"half": 100, "es1061": 100, "binary:p=256": 48}.items():
            products = [_cost(spec, operator.matmul, (n, n), n**3) for n in (side, 10 * side)]
            sums = [_cost(spec, operator.add, (n,), n) for n in (500_000, 5_000_000)]
            for work, costs in {f"{side}×{side} product": products, "+ on 500,000": sums}.items():
                times, peaks = zip(*costs, strict=True)
                yield [f"{work}, {spec}", *(f"{x:.2f}" for x in (*times, *peaks))]
