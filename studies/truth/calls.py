"""A user's function with its inputs, run in one arithmetic after another."""

import copy
import itertools
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Complex, Integral, Real as RealNumber
from pathlib import Path
from typing import Any

import gmpy2
import numpy as np

import emulators
from emulators import Arithmetic, Array, FloatArithmetic
from emulators.functions.intervals import nearby
from emulators.reference.exact import exact_value
from studies.truth.real_arithmetic import RealArithmetic, Undecided
from studies.truth.results import numbers_in, parts_of, pieces
from studies.truth.source import (
    Place,
    current_place,
    is_formatting,
    names_in_line,
    place_of_error,
    place_of_function,
)
from studies.truth.time_limit import OutOfTime, time_limit

_WANTS_AN_INTEGER = re.compile(r"integer|indices|non-int|int\(\)")
_MOST_TRIALS, _TRIAL_SECONDS = 64, 2.0
_WAYS_OUT = {
    "float()": "float(), a function of math, or a store into a plain ndarray",
    "ndarray": "a store into a plain ndarray, or a conversion to one",
}
_MOST_ESCAPES = 20
_PLAIN = frozenset({float, int, np.float64})
_COUNTERS = frozenset({"arange", "linspace"})  # they take a count by way of float()
_REFUSES_OBJECTS = re.compile(r"dtype\('O'\)|loop of ufunc|not supported for the input types")
_ABOUT_OBJECTS = (
    "np.array() and np.asarray() make an ndarray of objects, which this function of NumPy's does "
    "not take. Give them like=x, where x is an input, or use np.stack."
)


class LeftArithmeticWarning(UserWarning):
    """A function computed outside the arithmetic, so figures about it would be false."""


@dataclass
class Outcome:
    """One run. `escapes` tells where, and how, a number left the arithmetic."""

    value: Any = None
    error: BaseException | None = None
    escapes: dict[Place, str] = field(default_factory=dict)
    made_integers: bool = False

    def note_escape(self, place: Place, how: str) -> None:
        if place not in self.escapes:
            self.escapes[place] = how
            self.made_integers |= not _COUNTERS.isdisjoint(names_in_line())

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
    """A function, its inputs, and how they are to be passed. Made by `prepare`."""

    function: Callable[..., Any]
    inputs: tuple[Any, ...]
    counts: frozenset[int] = frozenset()  # the positions of the inputs that stay plain integers
    lists: bool = False  # whether lists and tuples stay so, or become arrays

    @property
    def entries(self) -> int:
        """The size of the largest input."""
        return max((math.prod(_shape(value) or ()) for value in self.inputs), default=1)

    def arguments(self, arithmetic: Arithmetic) -> tuple[Any, ...]:
        """Fresh copies of the inputs, with each number rounded once."""
        return tuple(
            copy.deepcopy(value) if position in self.counts else self._rounded(value, arithmetic)
            for position, value in enumerate(self.inputs)
        )

    def _rounded(self, value: Any, arithmetic: Arithmetic) -> Any:
        if hasattr(value, "_make"):
            return value._make(self._rounded(item, arithmetic) for item in value)
        sequence = isinstance(value, list | tuple)
        if not (sequence and self.lists) and _shape(value) is not None:
            return arithmetic.array(value)
        if isinstance(value, Mapping):
            return {key: self._rounded(item, arithmetic) for key, item in value.items()}
        if sequence:
            return type(value)(self._rounded(item, arithmetic) for item in value)
        return value.copy() if isinstance(value, np.ndarray) else value

    def on(self, arguments: tuple[Any, ...]) -> "Call":
        """The same function on inputs that were rounded already."""
        return replace(self, inputs=arguments)

    def run(self, arithmetic: Arithmetic, arguments: tuple[Any, ...], seconds: float) -> Outcome:
        """The arithmetic must be the caller's own: see `private`."""
        outcome, engine = Outcome(), arithmetic.engine

        def leaving(how: str) -> None:
            if how == "int()":  # exact, and no more than a branch
                outcome.made_integers = True
            elif len(outcome.escapes) < _MOST_ESCAPES and not is_formatting():
                outcome.note_escape(current_place(), how)

        try:
            with _listening(arithmetic, leaving), time_limit(engine, seconds):
                outcome.value = self.function(*arguments)
        except (Exception, OutOfTime, Undecided) as error:
            outcome.error = error
            if isinstance(error, TypeError) and _REFUSES_OBJECTS.search(str(error)):
                error.add_note(_ABOUT_OBJECTS)
        for name, part in numbers_in(outcome.value):
            if any(isinstance(x, Array) and x.arithmetic != arithmetic for x in pieces(part)):
                how = f"result{name} is in another arithmetic"
                outcome.escapes = outcome.escapes or {place_of_function(self.function): how}
        return outcome


def private(arithmetic: Arithmetic) -> Arithmetic:
    """An equal arithmetic with an engine of its own, at the start of its random stream."""
    restarted = arithmetic.restarted()
    # A copy of one of ours is made from its spec, and so is the very one that others use.
    return replace(restarted) if isinstance(restarted, FloatArithmetic) else copy.copy(restarted)


def prepare(function: Callable[..., Any], inputs: Sequence[Any], seconds: float) -> Call:
    """Checks the inputs, and finds which integers count or index, and whether lists stay lists."""
    if not callable(function):
        raise TypeError(f"expected a function and then its inputs, not {function!r:.60}")
    if not any(map(_holds_numbers, inputs)):
        raise ValueError(
            "no input is a number, so nothing would be computed in the arithmetic: "
            "give the function's inputs after it, as in compare(f, 2.5, '0.1', [1, 2])"
        )
    seconds = min(seconds, _TRIAL_SECONDS)
    call = _with_counts(Call(function, tuple(inputs)), seconds)
    if any(_has_lists(value) for i, value in enumerate(inputs) if i not in call.counts):
        other = _with_counts(Call(function, tuple(inputs), lists=True), seconds)
        call = other if _needs_lists(call, other, seconds) else call
    if all(i in call.counts for i, value in enumerate(inputs) if _holds_numbers(value)):
        raise ValueError(
            "every input counts or indexes, so nothing would be computed in the arithmetic: "
            "give the function a number to start from as well"
        )
    return call


class _TrialList(list[Any]):
    """Whoever writes `2 * a`, or `a + b` of two inputs, means NumPy's operators."""

    def __mul__(self, other: Any) -> Any:
        raise TypeError("an array is meant")

    __rmul__ = __imul__ = __mul__

    def __add__(self, other: Any) -> Any:
        return self * other if isinstance(other, _TrialList) else super().__add__(other)


def _tried(call: Call, arithmetic: Arithmetic, seconds: float) -> Outcome:
    arguments = (_TrialList(x) if type(x) is list else x for x in call.arguments(arithmetic))
    return call.run(arithmetic, tuple(arguments), seconds)


def _with_counts(call: Call, seconds: float) -> Call:
    """The fewest integers are left plain, and later ones first, as counts tend to come last."""
    numeric = [i for i, value in enumerate(call.inputs) if _holds_numbers(value)]
    whole = [i for i in reversed(numeric) if _is_whole(call.inputs[i])]
    sizes = range(len(whole) + 1 if whole else 0)
    choices = itertools.chain.from_iterable(itertools.combinations(whole, n) for n in sizes)
    workable: list[Call] = []
    for counts in itertools.islice(choices, _MOST_TRIALS):
        if workable and len(counts) == len(numeric):
            break
        trial = replace(call, counts=frozenset(counts))
        outcome = _tried(trial, RealArithmetic(128, guessing=True), seconds)
        if _wants_an_integer(outcome.error):
            continue
        if not outcome.made_integers:
            return trial
        workable.append(trial)
    return workable[0] if workable else call


def _fails(outcome: Outcome) -> bool:
    return outcome.error is not None and not isinstance(outcome.error, OutOfTime)


def _needs_lists(with_arrays: Call, with_lists: Call, seconds: float) -> bool:
    """`append` fails on an array. Worse, `a + [x]` and a swap of two rows mean something else."""
    double = private(emulators.arithmetic("double"))
    on_lists = _tried(with_lists, double, seconds)
    if _fails(on_lists):
        return False
    on_arrays = _tried(with_arrays, double, seconds)
    if on_arrays.error or on_lists.error or on_lists.escapes:
        return _fails(on_arrays)
    first, second = _doubles(on_arrays.value), _doubles(on_lists.value)
    return len(first) == len(second) and not np.allclose(first, second, 1e-9, 0, equal_nan=True)


def _doubles(value: Any) -> list[float]:
    context = gmpy2.ieee(64)
    return [float(nearby(x, context)) for part in parts_of(value) for x in part.entries]


def _has_lists(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_has_lists, value.values()))
    return isinstance(value, list | tuple) and _holds_numbers(value)


def _wants_an_integer(error: BaseException | None) -> bool:
    return isinstance(error, TypeError | IndexError) and bool(_WANTS_AN_INTEGER.search(str(error)))


def _is_whole(value: Any) -> bool:
    if isinstance(value, list | tuple | range):
        return all(map(_is_whole, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iu"
    return isinstance(value, Integral)


def warn_of(escapes: Iterable[Mapping[Place, str]]) -> list[str]:
    """Gives one warning for each line, at that line, and returns their sentences."""
    sentences = []
    for place, how in {p: how for run in escapes for p, how in run.items()}.items():
        sentences.append(describe_escape(place, how))
        advice = "Use NumPy's functions, and make arrays from the inputs (np.zeros_like, np.stack)"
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


@contextmanager
def _listening(arithmetic: Arithmetic, on_leaving: Callable[[str], None]) -> Iterator[None]:
    arithmetic.engine.on_leaving = on_leaving
    vars(arithmetic)["type"] = arithmetic.array  # the mean of an object ndarray calls dtype.type
    try:
        yield
    finally:
        arithmetic.engine.on_leaving = None
        vars(arithmetic).pop("type", None)


def _is_number(value: Any) -> bool:
    if isinstance(value, Complex) and not isinstance(value, RealNumber):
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
    if type(value) in _PLAIN:
        return ()
    if isinstance(value, Array):
        return value.shape
    if isinstance(value, list | tuple | range):
        found = {()} if set(map(type, value)) <= _PLAIN else set(map(_shape, value))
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
