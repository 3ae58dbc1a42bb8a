"""The pool of a Dask cluster. Its scheduler gives a lost worker's cases to another."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress

from studies.processes.pool import WorkersDied
from studies.processes.release import release
from studies.sweeps.cases.task import describe

SECONDS_TO_CONNECT = 15
SECONDS_BETWEEN_COUNTS = 2
_NETWORK_PACKAGES = ("distributed", "tornado", "asyncio")


class ClusterPool:
    """A `Pool` of whatever workers the scheduler at this address has."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError(
                "a scheduler needs Dask: install it with pip install 'precision-lab[cluster]'"
            ) from None
        self._address = address
        try:
            self._client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OSError(
                f"cannot reach a Dask scheduler at {address} ({describe(error)}): "
                "give the address that `dask scheduler` prints"
            ) from None
        self._failed = False
        for log in _network_logs():
            log.addFilter(_has_no_traceback)
        self._executor = self._client.get_executor(pure=False)
        self._count, self._counted = 0, -float("inf")

    def workers(self) -> int:
        if time.monotonic() - self._counted > SECONDS_BETWEEN_COUNTS:
            try:
                self._count = sum(self._client.nthreads().values())
            except Exception as error:
                raise self._lost(error) from None
            self._counted = time.monotonic()
        return self._count

    def submit(self, task: bytes) -> Future[bytes]:
        try:
            future: Future[bytes] = self._executor.submit(_on_a_worker(), task)
        except Exception as error:
            raise self._lost(error) from None
        return future

    def result(self, future: Future[bytes]) -> bytes:
        from distributed import KilledWorker

        try:
            reply: bytes | str = future.result()
        except KilledWorker:
            raise WorkersDied("every Dask worker that was given it died") from None
        except (Exception, CancelledError) as error:
            raise self._lost(error) from None
        if isinstance(reply, str):
            raise ValueError(f"the Dask worker {reply}. Finished cases are kept")
        return reply

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()
        if not self._failed:  # or else its last complaints may be still to come
            for log in _network_logs():
                log.removeFilter(_has_no_traceback)

    def _lost(self, error: BaseException) -> OSError:
        self._failed = True
        return OSError(
            f"the Dask cluster at {self._address} failed ({describe(error)}). Its scheduler and "
            "workers need precision-lab installed. Finished cases are kept: sweep again to resume"
        )


def _on_a_worker() -> Callable[[bytes], bytes | str]:
    """It travels by value, as a worker of another release may lack our modules. Text refuses."""
    ours = release()

    def run(task: bytes) -> bytes | str:
        from importlib import metadata

        from distributed import get_worker

        name, theirs = get_worker().name, "no precision-lab"
        try:
            theirs = f"precision-lab {metadata.version('precision-lab')}"
            from emulators.reference.known_answers import check_platform
            from studies.processes import release
            from studies.sweeps.cases.task import run_task

            if (theirs := release.release()) == ours:
                check_platform()
                return run_task(task)
        except ImportError as error:
            if theirs == ours:
                return f"{name} cannot be used, as {error}"
        return f"{name} has {theirs}, not {ours}: install the same on every worker"

    return run


def _network_logs() -> list[logging.Logger]:
    """Which of them hears of a lost connection depends on the moment."""
    names = list(logging.root.manager.loggerDict)
    return [logging.getLogger(name) for name in names if name.split(".")[0] in _NETWORK_PACKAGES]


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs pages of them when its scheduler goes, which our one line says already."""
    return not record.exc_info
