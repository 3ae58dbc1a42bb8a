"""A case on its way to a worker, and its outcome on the way back."""

import pickle
from dataclasses import dataclass, field

from emulators import FloatArithmetic, use_threads
from emulators.reference.known_answers import check_platform
from studies.processes.release import release
from studies.sweeps.cases.case import Case, Outcome, Shared
from studies.sweeps.cases.record import CRASHED, RAISED, Summary, details_to_json
from studies.sweeps.cases.user_code import pickle_with_code

MAX_REASON = 300


@dataclass
class Reply:
    """What a worker sends back: the outcome, and any ground truth that other cases can use."""

    outcome: Outcome | None = None
    learned: dict[str, bytes] = field(default_factory=dict)
    refusal: str | None = None  # why this worker cannot run the case at all


def pack(case: Case, known: dict[str, bytes]) -> bytes:
    """Each case unpacks its own copy of its function and arithmetic, so each starts afresh."""
    ours = not case.method.function and isinstance(case.arithmetic, FloatArithmetic)
    try:
        packed = pickle.dumps(case) if ours else pickle_with_code(case)
        return pickle.dumps((release(), packed, known))
    except Exception as error:
        raise ValueError(f"{case.key} cannot be sent to a worker: {describe(error)}") from error


def run_task(task: bytes) -> bytes:
    """What a worker does with the bytes that `pack` made. It gives a pickled `Reply`."""
    return pickle.dumps(_run(*pickle.loads(task)))


def failure(stop: str, reason: str) -> Outcome:
    """The outcome of a case that has no result."""
    return Summary(stop, reason, unfit=reason), details_to_json()


def describe(error: BaseException) -> str:
    """An exception in one short line."""
    text = " ".join(str(error).split())[:MAX_REASON]
    return type(error).__name__ + (text and f": {text}")


def _run(senders: str, packed: bytes, known: dict[str, bytes]) -> Reply:
    if senders != release():
        return Reply(refusal=f"it has {release()}, not {senders}")
    try:
        check_platform()
        case: Case = pickle.loads(packed)
    except Exception as error:
        return Reply(refusal=describe(error))
    shared = Shared(known)
    try:
        with use_threads(1):
            outcome = case.subject.measure(case, shared)
    except MemoryError:
        outcome = failure(CRASHED, "it ran out of memory")
    except (Exception, SystemExit) as error:
        outcome = failure(RAISED, describe(error))
    return Reply(outcome, shared.learned)
