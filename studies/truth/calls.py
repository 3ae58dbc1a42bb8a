"""A user's function with its inputs, run in one arithmetic after another."""

import copy
import itertools
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from numbers import Complex, Integral, Real
from pathlib import Path
from traceback import walk_tb
from typing import Any

import numpy as np

from emulators import Arithmetic, Array
from emulators.engines.engine import Engine
from emulators.hooks import Hooks
from emulators.values import exact_value
from studies.truth.engine import RealArithmetic, Undecided
from studies.truth.results import numbers_in, pieces
from studies.truth.source import Place, current_place, place_of_error, place_of_function
from studies.truth.time_limit import OutOfTime, time_limit

_WANTS_AN_INTEGER = re.compile(r"integer|indices|non-int|int\(\)")
_WAYS_OUT = {
    "float()": "float(), a function of math, or a store into a plain ndarray",
    "exact()": "exact(), round(), math.floor() or math.ceil()",
}
_MOST_TRIALS, _TRIAL_SECONDS = 64, 2.0
_MOST_ESCAPES = 20


class LeftArithmeticWarning(UserWarning):
    """A function computed outside the arithmetic, so figures about it would be false."""


@dataclass
class Outcome:
    """One run. `escapes` tells where, and how, a number left the arithmetic."""

    value: Any = None
    error: BaseException | None = None
    escapes: dict[Place, str] = field(default_factory=dict)
    made_integers: bool = False

    @property
    def where(self) -> str:
        place = self.error and place_of_error(self.error)
        return f" at {place}" if place else ""

    @property
    def failure(self) -> str | None:
        if isinstance(self.error, OutOfTime):
            return f"still running{self.where} at the limit set by seconds="
        if self.error is None:
            return None
        return f"{type(self.error).__name__}{self.where}: {self.error}"


@dataclass(frozen=True)
class Call:
    function: Callable[..., Any]
    inputs: tuple[Any, ...]
    counts: frozenset[int] = frozenset()  # the positions of the inputs that stay plain integers

    @property
    def entries(self) -> int:
        """The size of the largest input."""
        return max((math.prod(_shape(value) or ()) for value in self.inputs), default=1)

    def arguments(self, arithmetic: Arithmetic) -> tuple[Any, ...]:
        """Fresh copies of the inputs, with each number rounded once."""
        return tuple(
            copy.deepcopy(value) if position in self.counts else _rounded(value, arithmetic)
            for position, value in enumerate(self.inputs)
        )

    def on(self, arguments: tuple[Any, ...]) -> "Call":
        """The same function on inputs that were rounded already."""
        return Call(self.function, arguments, self.counts)

    def run(self, arithmetic: Arithmetic, arguments: tuple[Any, ...], seconds: float) -> Outcome:
        """The arithmetic must be the caller's own: see `private`."""
        outcome, engine = Outcome(), arithmetic.engine

        def leaving(how: str) -> None:
            if how == "int()":  # exact, and no more than a branch
                outcome.made_integers = True
            elif len(outcome.escapes) < _MOST_ESCAPES:
                outcome.escapes.setdefault(current_place(), how)

        try:
            with _listening(engine, leaving), time_limit(engine, seconds):
                outcome.value = self.function(*arguments)
        except (Exception, OutOfTime, Undecided) as error:
            outcome.error = error
        for name, part in numbers_in(outcome.value):
            if any(isinstance(x, Array) and x.arithmetic != arithmetic for x in pieces(part)):
                how = f"result{name} is in another arithmetic"
                outcome.escapes = outcome.escapes or {place_of_function(self.function): how}
        return outcome


def private(arithmetic: Arithmetic) -> Arithmetic:
    """An equal arithmetic with an engine of its own, at the start of its random stream."""
    return copy.copy(arithmetic.restarted())


def prepare(function: Callable[..., Any], inputs: Sequence[Any], seconds: float) -> Call:
    """Checks the inputs, and finds those integers that the function uses to count or to index."""
    if not callable(function):
        raise TypeError(f"expected a function and then its inputs, not {function!r:.60}")
    call = Call(function, tuple(inputs))
    numeric = [i for i, value in enumerate(inputs) if _holds_numbers(value)]
    if not numeric:
        raise ValueError(
            "no input is a number, so nothing would be computed in the arithmetic: "
            "give the function's inputs after it, as in compare(f, 2.5, '0.1', [1, 2])"
        )
    # The fewest are left plain, and later ones first, as counts tend to come last.
    whole = [i for i in reversed(numeric) if _is_whole(inputs[i])]
    sizes = range(len(whole) + 1 if whole else 0)
    choices = itertools.chain.from_iterable(itertools.combinations(whole, n) for n in sizes)
    workable: list[Call] = []
    for counts in itertools.islice(choices, _MOST_TRIALS):
        if workable and len(counts) == len(numeric):
            break
        trial, real = replace(call, counts=frozenset(counts)), RealArithmetic(128, guessing=True)
        outcome = trial.run(real, trial.arguments(real), min(seconds, _TRIAL_SECONDS))
        if _wants_an_integer(outcome.error):
            continue
        if len(counts) == len(numeric):
            raise ValueError(
                "every input counts or indexes, so nothing would be computed in the arithmetic: "
                "give the function a number to start from as well"
            )
        if not outcome.made_integers:
            return trial
        workable.append(trial)
    return workable[0] if workable else call


def warn_of(escapes: Iterable[Mapping[Place, str]]) -> list[str]:
    """Gives one warning for each line, at that line, and returns their sentences."""
    sentences = []
    for place, how in {p: how for run in escapes for p, how in run.items()}.items():
        sentences.append(describe_escape(place, how))
        advice = "Use NumPy's functions, and make work arrays from the inputs (np.zeros_like)"
        warnings.warn_explicit(
            f"{sentences[-1]}, so its figures would be false. {advice}",
            LeftArithmeticWarning,
            place.file,
            place.line,
            module=Path(place.file).stem,
        )
    return sentences


def describe_escape(place: Place, how: str) -> str:
    return f"the function leaves the arithmetic at {place} ({_WAYS_OUT.get(how, how)})"


@cache
def _with_hooks(kind: type) -> type:
    return kind if issubclass(kind, Hooks) else type(kind.__name__, (kind, Hooks), {})


@contextmanager
def _listening(engine: Engine, leaving: Callable[[str], None]) -> Iterator[None]:
    """Array tells only an engine with Hooks that a number leaves it."""
    kind = type(engine)
    engine.__class__, vars(engine)["leaving"] = _with_hooks(kind), leaving
    try:
        yield
    finally:
        engine.__class__ = kind
        del vars(engine)["leaving"]


def _wants_an_integer(error: BaseException | None) -> bool:
    if not isinstance(error, TypeError | IndexError):
        return False
    callers = [frame.f_code.co_name for frame, _ in walk_tb(error.__traceback__)]
    as_index = callers[-2:] in (["__getitem__", "__array__"], ["__setitem__", "__array__"])
    return as_index or bool(_WANTS_AN_INTEGER.search(str(error)))


def _is_whole(value: Any) -> bool:
    if isinstance(value, list | tuple | range):
        return all(map(_is_whole, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iu"
    return isinstance(value, Integral)


def _is_number(value: Any) -> bool:
    if isinstance(value, Complex) and not isinstance(value, Real):
        raise TypeError(f"complex inputs such as {value} are not supported: pass the two parts")
    if isinstance(value, bool | np.bool_):
        return False
    try:
        exact_value(value, saturate=True)
    except (TypeError, ValueError):
        return False
    return True


def _shape(value: Any) -> tuple[int, ...] | None:
    """Of a number or of a rectangular array of numbers. None for anything else."""
    if isinstance(value, Array):
        return value.shape
    if isinstance(value, list | tuple | range):
        found = {()} if set(map(type, value)) <= {float, int} else set(map(_shape, value))
        inner = found.pop() if len(found) == 1 else None
        return None if inner is None else (len(value), *inner)
    if not hasattr(value, "__array__"):
        return () if _is_number(value) else None
    plain = np.asarray(value)
    return plain.shape if plain.dtype.kind in "iuf" or all(map(_is_number, plain.flat)) else None


def _holds_numbers(value: Any) -> bool:
    if _shape(value) is not None:
        return True
    items = value.values() if isinstance(value, Mapping) else value
    return isinstance(value, Mapping | list | tuple) and any(map(_holds_numbers, items))


def _rounded(value: Any, arithmetic: Arithmetic) -> Any:
    if hasattr(value, "_make"):
        return value._make(_rounded(item, arithmetic) for item in value)
    if _shape(value) is not None:
        return arithmetic.array(value)
    if isinstance(value, Mapping):
        return {key: _rounded(item, arithmetic) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_rounded(item, arithmetic) for item in value)
    return value.copy() if isinstance(value, np.ndarray) else value
