"""Runs the cases of a study that its file does not hold yet."""

import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from numbers import Integral

from emulators.engines.threads import available_cores
from studies.processes.pool import LocalPool, Pool, WorkersDied
from studies.processes.release import software_versions
from studies.sweeps.cases.case import Case
from studies.sweeps.cases.record import CRASHED
from studies.sweeps.cases.task import Reply, failure, pack, run_task
from studies.sweeps.grid.study import Study
from studies.sweeps.results.store import Store
from studies.sweeps.running.cluster import ClusterPool
from studies.sweeps.running.queueing import CaseQueue

MAX_JOBS = 1024
IN_FLIGHT_PER_WORKER = 2

# Called about once a second at least, with the cases done and the workers there are.
Progress = Callable[[int, int], object]


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    """Raises ValueError for a bad `jobs` or `scheduler`, or for both at once."""
    if jobs is not None and scheduler is not None:
        raise ValueError("give jobs for local processes or scheduler for a cluster, not both")
    if jobs is not None and not (isinstance(jobs, Integral) and 1 <= jobs <= MAX_JOBS):
        raise ValueError(f"jobs must be a whole number from 1 to {MAX_JOBS:,}, not {jobs!r}")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise ValueError(f"scheduler must be an address like tcp://host:8786, not {scheduler!r}")


class Sweep:
    """A study about to run into its file. `remaining` is how many cases it has to compute."""

    def __init__(self, study: Study, store: Store) -> None:
        self._study, self._store = study, store
        self._number = store.begin(study.definition)
        self.remaining = sum(1 for _ in self._pending())
        if changes := _changed_versions(store):
            warnings.warn(
                f"{store.name} holds cases that were computed with {changes}. They are kept: "
                "sweep into a new file to have every case from one set of versions",
                stacklevel=2,
            )

    def run(self, jobs: int | None, scheduler: str | None, progress: Progress) -> None:
        if self.remaining:
            jobs = min(int(jobs or available_cores()), self.remaining)
            pool: Pool = ClusterPool(scheduler) if scheduler else LocalPool(jobs, run_task)
            with closing(pool):
                self.run_on(pool, progress)

    def run_on(self, pool: Pool, progress: Progress) -> None:
        queue, done = CaseQueue(self._pending()), 0
        running: dict[Future[bytes], Case] = {}
        while True:
            present = pool.workers()
            progress(done, present)
            workers = max(present, 1)
            while len(running) < IN_FLIGHT_PER_WORKER * workers and (
                taken := queue.take(workers, idle=len(running) < workers)
            ):
                running[pool.submit(pack(*taken))] = taken[0]
            if not running:
                return
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                case = running.pop(future)
                reply = _reply(pool, future)
                if reply.outcome is None:
                    raise ValueError(f"a worker cannot run {case.key}: {reply.refusal}")
                self._store.put(self._number, case, reply.outcome)
                queue.finish(case, reply.learned)
                done += 1

    def _pending(self) -> Iterator[Case]:
        return filter(None, map(self._store.pending, self._study.cases()))


def _changed_versions(store: Store) -> str:
    now = software_versions()
    earlier = dict.fromkeys(pair for versions in store.versions() for pair in versions.items())
    changed = [(name, then) for name, then in earlier if now.get(name, then) != then]
    return ", ".join(f"{name} {then} (now {now[name]})" for name, then in changed)


def _reply(pool: Pool, future: Future[bytes]) -> Reply:
    try:
        reply: Reply = pickle.loads(pool.result(future))
    except WorkersDied as death:
        return Reply(failure(CRASHED, str(death)))
    return reply
