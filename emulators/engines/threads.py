"""Shares the rows of a large product among threads. The bits do not depend on how many."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
from contextvars import ContextVar
from itertools import pairwise

# Below about a millisecond of work, starting a thread costs more than it saves.
WORTH_A_THREAD = 1_000_000
# Compiled code cannot be interrupted, so it returns to Python after this much work.
LONGEST_STRETCH = 100_000_000

_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def use_threads(count: int) -> AbstractContextManager[object]:
    """From now on, or to the end of a `with` block, a product uses at most so many threads."""
    if count < 1:
        raise ValueError(f"the number of threads must be at least 1, not {count}")
    block = ExitStack()
    block.callback(_limit.reset, _limit.set(count))
    return block


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def over_rows(task: Callable[[slice], bool], rows: int, work: int) -> bool:
    """Whether `task` holds on every block of rows. `work` is in about nanoseconds."""
    threads = min(_limit.get() or available_cores(), rows, max(1, work // WORTH_A_THREAD))
    # Several blocks each, so that a thread on a slower core holds nobody up.
    count = min(rows, max(1 + work // LONGEST_STRETCH, min(8 * threads, work // WORTH_A_THREAD)))
    blocks = [slice(*ends) for ends in pairwise(rows * i // count for i in range(count + 1))]
    if threads == 1:
        return all(map(task, blocks))
    pool = ThreadPoolExecutor(threads)
    try:
        return all(pool.map(task, blocks))
    finally:
        pool.shutdown(cancel_futures=True)
