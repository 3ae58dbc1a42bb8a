"""Timing that is fair to both sides on a machine whose speed wanders."""

import math
import platform
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from emulators.engines.threads import available_cores

Work = Callable[[], object]


def best_seconds(*works: Work, rounds: int = 5, at_least: float = 0.1) -> list[float]:
    """The least time of each, after a first call. They take turns, of `at_least` seconds each."""
    best = [math.inf] * len(works)
    for work in works:
        work()
    for _ in range(rounds):
        for k, work in enumerate(works):
            turn_ends = time.perf_counter() + at_least
            while (started := time.perf_counter()) < turn_ends:
                work()
                best[k] = min(best[k], time.perf_counter() - started)
    return best


def machine() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
    vectors = next((v for v in ("avx512f", "avx2") if v in facts.get("flags", "").split()), "")
    processor = f"{facts.get('model name', platform.machine())} {vectors}".strip()
    packages = [f"{p} {version(p)}" for p in ("numpy", "numba", "apytypes", "gmpy2", "mpmath")]
    return (
        f"{processor}, {available_cores()} cores; Python {platform.python_version()}, "
        + ", ".join(packages)
    )
