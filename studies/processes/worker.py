"""A local worker process: tasks come on standard input, and replies go to standard output."""

import os
import pickle
import pkgutil
import queue
import threading
from typing import BinaryIO

READY = b"ready"


def serve(work: str) -> None:
    """Answers tasks for ever, by the function that `work` names as "module:function"."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A user's function that reads or prints must not touch the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, tasks), daemon=True).start()
    run_task, reply = pkgutil.resolve_name(work), READY
    while True:
        try:
            pickle.dump(reply, outgoing)
            outgoing.flush()
        except OSError:
            os._exit(0)
        reply = run_task(tasks.get())


def _listen(incoming: BinaryIO, tasks: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, even by kill -9. We then end too, in mid-case."""
    try:
        while True:
            tasks.put(pickle.load(incoming))
    finally:
        os._exit(0)
