"""Where cases run. This is the pool of local processes.

Each worker is a new interpreter that never imports the user's script, so that the script needs no
`__main__` guard, and one that dies takes no other with it. `multiprocessing` offers neither.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Protocol

from studies.processes.worker import READY

ATTEMPTS = 3
_THREAD_LIMITS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
)
# Ctrl-C reaches the whole process group, and is the parent's to handle.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[2:]; "
    "from studies.processes.worker import serve; serve(sys.argv[1])"
)


class WorkersDied(ChildProcessError):
    """Every worker that was given the case died."""


class Pool(Protocol):
    """Workers that turn a task into a reply. Both are bytes."""

    def workers(self) -> int:
        """How many cases can run at once, just now."""

    def submit(self, task: bytes) -> Future[bytes]: ...

    def result(self, future: Future[bytes]) -> bytes:
        """The reply to a finished task. Raises WorkersDied, or OSError if the pool is lost."""

    def close(self) -> None:
        """Abandons whatever is still running."""


class LocalPool:
    """So many processes, each started when it is first needed and again if it dies."""

    def __init__(self, jobs: int, run_task: Callable[[bytes], bytes]) -> None:
        """Workers import `run_task` by its name."""
        self._jobs, self._work = jobs, f"{run_task.__module__}:{run_task.__name__}"
        self._threads = ThreadPoolExecutor(jobs)  # each waits on a process of its own
        self._mine = threading.local()
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._lock, self._closed = threading.Lock(), False

    def workers(self) -> int:
        return self._jobs

    def submit(self, task: bytes) -> Future[bytes]:
        return self._threads.submit(self._run, task)

    def result(self, future: Future[bytes]) -> bytes:
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in list(self._processes):
            self._bury(process)

    def _run(self, task: bytes) -> bytes:
        for _ in range(ATTEMPTS):
            fresh = getattr(self._mine, "process", None) is None
            if fresh:
                self._mine.process = self._start()
            process, ready = self._mine.process, not fresh
            try:
                ready = ready or pickle.load(process.stdout) == READY
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                return bytes(pickle.load(process.stdout))
            except (OSError, EOFError, pickle.UnpicklingError):
                self._mine.process = None
                status = self._bury(process)
        ending = f"signal {-status}" if status < 0 else f"exit status {status}"
        if not ready:
            raise ChildProcessError(f"a worker process could not start ({ending})")
        raise WorkersDied(f"its worker died {ATTEMPTS} times, last by {ending}")

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise OSError("the pool is closed")
            process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _START, self._work, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
            )
            self._processes.add(process)
        return process

    def _bury(self, process: subprocess.Popen[bytes]) -> int:
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)  # one that is already ending keeps its own exit status
        process.kill()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                pipe.close()
        with self._lock:
            self._processes.discard(process)
        return process.wait()
