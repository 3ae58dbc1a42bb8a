"""How a sweep scales: memory and time against cases, and two cores against one.

python -m benchmarks.sweep_scale [--cases 1000 10000] [--headline]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

SMALL = ["--random", "1x3", "--methods", "K", "--bits", "17:26:1"]  # ten cases for each seed
MIDDLING = ["--random", "10x40", "--methods", "K,M,KT,MT", "--bits", "40:112:24", "--seeds", "6"]
HEADLINE = ["--random", "10x40", "--methods", "K,M,KT,MT", "--bits", "40:256:24", "--seeds", "3"]
MOST_MEMORY_GROWTH = 1.1
MOST_TIME_GROWTH = 1.2  # for each case
LEAST_SPEED_UP = 1.7

# Runs the command, then tells its own peak memory and that of its largest worker.
_MEASURED = """
import resource, sys
from precision_lab.cli import main
status = main(sys.argv[1:])
for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN):
    print(resource.getrusage(who).ru_maxrss, end=" ")
sys.exit(status)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    processor_seconds: float
    parent_megabytes: float
    worker_megabytes: float


def cost_of(grid: list[str], jobs: int = 2) -> Cost:
    """Of the whole command, into a new file."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", _MEASURED, "sweep", *grid, "--jobs", str(jobs)]
        before, started = os.times(), time.perf_counter()
        output = subprocess.check_output([*command, "--out", str(Path(folder, "study.db"))])
        seconds, after = time.perf_counter() - started, os.times()
    unit = 2**20 if sys.platform == "darwin" else 2**10
    parent, worker = (int(peak) / unit for peak in output.splitlines()[-1].split())
    return Cost(seconds, sum(after[2:4]) - sum(before[2:4]), parent, worker)


def compile_kernels() -> None:
    cost_of(["--random", "10x40", "--bits", "40:256:24", "--max-iterations", "2"], jobs=1)


def two_cores_against_one() -> tuple[float, float]:
    """The seconds that one sweep takes with one job and with two."""
    compile_kernels()
    return cost_of(MIDDLING, jobs=1).seconds, cost_of(MIDDLING, jobs=2).seconds


def growth(few: int, many: int) -> bool:
    print(" cases  seconds  CPU seconds  ms per case  parent MB  worker MB")
    costs = []
    for cases in (few, many):
        costs.append(cost := cost_of([*SMALL, "--seeds", str(cases // 10)]))
        print(
            f"{cases:6}  {cost.seconds:7.1f}  {cost.processor_seconds:11.1f}  "
            f"{1000 * cost.seconds / cases:11.1f}  {cost.parent_megabytes:9.0f}  "
            f"{cost.worker_megabytes:9.0f}"
        )
    small, large = costs
    memory = max(
        large.parent_megabytes / small.parent_megabytes,
        large.worker_megabytes / small.worker_megabytes,
    )
    each = (large.seconds / many) / (small.seconds / few)
    print(f"Peak memory grows by the factor {memory:.2f} (at most {MOST_MEMORY_GROWTH} is wanted).")
    print(f"Time per case grows by the factor {each:.2f} (at most {MOST_TIME_GROWTH} is wanted).")
    return memory <= MOST_MEMORY_GROWTH and each <= MOST_TIME_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, nargs=2, default=[1_000, 10_000])
    parser.add_argument("--headline", action="store_true", help="also time the README's sweep")
    options = parser.parse_args()
    one, two = two_cores_against_one()
    print(f"One job: {one:.1f} s. Two jobs: {two:.1f} s, which is {one / two:.2f} times as fast.")
    met = growth(*options.cases) and one / two >= LEAST_SPEED_UP
    if options.headline:
        cost = cost_of(HEADLINE)
        print(f"The README's sweep: {cost.seconds:.0f} s, {cost.processor_seconds:.0f} s of CPU.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
