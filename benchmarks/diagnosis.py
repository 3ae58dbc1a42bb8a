"""`compare` and `blame` on 10⁵ operations, and their memory as a loop grows.

`python -m benchmarks.diagnosis` prints processor times and peak memory.
"""

import resource
import subprocess
import sys
import time
from functools import partial

import numpy as np

import precision_lab as pl

OPERATIONS = 100_000


def on_arrays(x):
    return (x * x + 1) / (x + 3) - x


def with_functions(x):
    return (np.exp(x) - 1) * np.sin(x) / x


def swing(x, operations=OPERATIONS):
    v = 0 * x
    for _ in range(operations // 4):
        v = v - x * 0.001
        x = x + v * 0.001
    return x


POINTS = np.linspace(0.001, 2, OPERATIONS // 5)
CASES = {
    "5 operations on an array of 20,000": (on_arrays, POINTS),
    "the same, with exp and sin": (with_functions, POINTS),
    "a scalar loop of 25,000 steps": (swing, 0.3),
}
TOOLS = {"compare": pl.compare, "blame": partial(pl.blame, arithmetic="single")}


def seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def peak_megabytes(tool, operations):
    """Of a process of its own, so that GMP's memory counts too."""
    command = [sys.executable, "-m", "benchmarks.diagnosis", tool, str(operations)]
    return float(subprocess.run(command, check=True, capture_output=True, text=True).stdout)


def main():
    print(f"{'':40}{'compare':>10}{'blame':>10}")
    # First, while this process is small: a child starts with its parent's peak.
    for operations in (10_000, 100_000, 400_000):
        peaks = (peak_megabytes(tool, operations) for tool in TOOLS)
        label = f"peak memory, loop of {operations:,} operations"
        print(f"{label:40}" + "".join(f"{peak:7.0f} MB" for peak in peaks))
    for tool in TOOLS.values():  # loads the compiled kernels
        tool(with_functions, POINTS[:100])
    for name, case in CASES.items():
        times = (seconds(partial(tool, *case)) for tool in TOOLS.values())
        print(f"{name:40}" + "".join(f"{time:8.1f} s" for time in times))


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        TOOLS[sys.argv[1]](partial(swing, operations=int(sys.argv[2])), 0.3, seconds=600)
        unit = 1e6 if sys.platform == "darwin" else 1e3
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit)
