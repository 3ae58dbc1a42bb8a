"""The cost of correctly rounded functions, in µs of processor time for one entry."""

import time
from functools import partial
from timeit import repeat

import numpy as np

import precision_lab as pl

SPECS = ("single", "double", "es1061", "decimal:digits=4", "quad")
FUNCTIONS = (np.exp, np.log, np.sin, lambda x: x**x)


def cost(function, x, number):
    seconds = min(repeat(partial(function, x), timer=time.process_time, number=number, repeat=3))
    return np.format_float_positional(seconds / number / x.size * 1e6, 2, False, False, "-")


def main():
    values = np.random.default_rng(0).uniform(0.1, 3, 40_000)
    for spec in SPECS:
        x = pl.arithmetic(spec).array(values)
        costs = [cost(function, x, 1) for function in FUNCTIONS] + [cost(np.exp, x[0], 1000)]
        print(f"| `{spec}` | {' | '.join(costs)} |", flush=True)


if __name__ == "__main__":
    main()
