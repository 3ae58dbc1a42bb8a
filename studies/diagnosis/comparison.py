"""One function in several arithmetics, each measured against the truth."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from emulators import Arithmetic, ArithmeticTrap, Array, arithmetic, split_specs
from emulators.backends.spec import ONE_SPEC, Spec
from emulators.core.arithmetic import precision_in_bits
from emulators.core.array import wrap
from studies.diagnosis.errors import Errors, Figure, aligned, measure, worst
from studies.truth.calls import Call, Outcome, prepare, private, warn_of
from studies.truth.real_arithmetic import RealArithmetic
from studies.truth.results import Part, enclosures, parts_of, same, shapes, with_arrays
from studies.truth.search import Budget, truth_of
from studies.truth.source import Place
from studies.truth.time_limit import OutOfTime
from studies.truth.truth import Truth, given, is_function

# The truth is this much finer than the finest arithmetic, so that it adds nothing to an error.
SPARE_BITS = 64
MISTAKES = (TypeError, NameError, AttributeError, ImportError)
_UNREPEATABLE = (
    "Not established: two runs in one arithmetic gave different results. "
    "Make random numbers outside the function, and pass them as inputs."
)

Arithmetics = Spec | Iterable[Spec]
Progress = Callable[[int, int], None]  # told how many steps are done, and of how many


@dataclass(frozen=True, kw_only=True)
class Row(Errors):
    """The function in one arithmetic."""

    arithmetic: Arithmetic
    value: Any = None
    input_error: Figure | None = None  # of the exact function on the rounded inputs
    computation_error: Figure | None = None  # of the value, against that
    parts: dict[str, Errors] = field(default_factory=dict)
    flags: frozenset[str] = frozenset()  # of overflow, divide and invalid
    failure: str | None = None  # why there is no value, or none that can be measured


@dataclass(frozen=True)
class Comparison:
    """The truth, and a row for each arithmetic."""

    truth: Truth
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()
    counts: tuple[int, ...] = ()  # the positions of the inputs that stayed plain integers
    lists: bool = False  # whether the lists and tuples among the inputs stayed so

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: int | Spec) -> Row:
        if isinstance(key, int):
            return self.rows[key]
        wanted = arithmetic(key)
        matches = [row for row in self.rows if row.arithmetic == wanted]
        if not matches:
            names = "; ".join(str(row.arithmetic) for row in self.rows)
            raise KeyError(f"{wanted} was not compared, only {names}")
        return min(matches, key=lambda row: str(row.arithmetic) != str(wanted))


@dataclass
class Trial:
    """A run in one arithmetic, before it is measured."""

    arithmetic: Arithmetic
    outcome: Outcome
    inputs: tuple[Any, ...] = ()  # as they were rounded
    flags: frozenset[str] = frozenset()
    parts: list[Part] = field(default_factory=list)


def compare(
    function: Callable[..., Any],
    inputs: tuple[Any, ...],
    arithmetics: Arithmetics,
    truth: Any,
    split: bool,
    budget: Budget,
    tell: Progress,
) -> Comparison:
    """Tries the function in each arithmetic, settles the truth, and measures each trial."""
    chosen, call = listed(arithmetics), prepare(function, inputs, budget.seconds)
    wanted = max(map(precision_in_bits, chosen)) + SPARE_BITS
    steps = 2 * len(chosen) + 1
    trials = []
    for each in chosen:
        trials.append(attempt(call, each, budget.seconds, with_flags=True))
        tell(len(trials), steps)
    known, warnings = settle_truth(call, trials, truth, wanted, budget)
    split = split and known.established and (truth is None or isinstance(truth, Truth))
    originals = exact_inputs(call) if split else []
    rows: list[Row] = []
    for trial in trials:
        tell(len(trials) + len(rows) + 1, steps)
        row = row_of(trial, known)
        if split and row.error is not None:
            row = _with_split(row, trial, call, originals, known, budget)
        rows.append(row)
    return Comparison(known, tuple(rows), warnings, tuple(sorted(call.counts)), call.lists)


def listed(arithmetics: Arithmetics) -> list[Arithmetic]:
    """The arithmetics that the user's `arithmetics=` names."""
    if isinstance(arithmetics, str):
        arithmetics = split_specs(arithmetics)
    specs = [arithmetics] if isinstance(arithmetics, ONE_SPEC) else arithmetics
    chosen = [arithmetic(spec) for spec in specs]
    if not chosen:
        raise ValueError("arithmetics is empty: name one or more, such as ['half', 'double']")
    return chosen


def attempt(call: Call, chosen: Arithmetic, seconds: float, with_flags: bool = False) -> Trial:
    """One run. A failure of the function is part of the trial, and is not raised."""
    own = private(chosen)
    try:
        inputs = call.arguments(own)
        outcome = call.run(own, call.on(inputs).arguments(own), seconds)
        trial = Trial(chosen, outcome, inputs, parts=parts_of(outcome.value))
    except ArithmeticError as error:  # an input that traps, or a result too long to measure
        trial = Trial(chosen, Outcome(error=error))
    if with_flags and not isinstance(trial.outcome.error, OutOfTime):
        trial.flags = _serious_flags(call, chosen, seconds)
    return trial


def _serious_flags(call: Call, chosen: Arithmetic, seconds: float) -> frozenset[str]:
    """Watching the flags is slow, so a run that traps first finds out whether there are any."""
    with chosen.trapping():
        trap = attempt(call, chosen, seconds).outcome.error
    if not isinstance(trap, ArithmeticTrap):
        return frozenset()
    with chosen.flags() as raised:
        attempt(call, chosen, seconds)
    return frozenset({trap.flag, *raised} - {"inexact", "underflow"})


def settle_truth(
    call: Call, trials: list[Trial], supplied: Any, wanted: int, budget: Budget
) -> tuple[Truth, tuple[str, ...]]:
    """The truth, and the warnings given about the function."""
    errors = [trial.outcome.error for trial in trials]
    if all(isinstance(error, MISTAKES) for error in errors) and errors[0]:
        raise errors[0]  # a mistake in the function, which no arithmetic caused
    escapes: list[dict[Place, str]] = [trial.outcome.escapes for trial in trials]
    if is_function(supplied):
        truth = truth_of(replace(call, function=supplied), wanted, budget)
        truth = replace(truth, method=f"From the supplied function. {truth.method}")
    elif supplied is not None:
        truth = given(supplied, wanted)
        if truth.established and truth.bits < wanted - SPARE_BITS:
            raise ValueError(
                f"this truth is proved to {truth.bits} bits, too few to judge "
                f"{wanted - SPARE_BITS}: leave truth= out, and a finer one is established"
            )
    elif any(escapes):
        truth = Truth(False, "Not established: the function leaves the arithmetic.")
    elif not _repeats(call, trials, budget.seconds):
        truth = Truth(False, _UNREPEATABLE)
    else:
        truth = truth_of(call, wanted, budget)
    return truth, tuple(warn_of([*escapes, truth.escapes]))


def row_of(trial: Trial, truth: Truth) -> Row:
    """A trial measured against the truth, where there is one."""
    value = with_arrays(lambda x: _handed_over(x, trial.arithmetic), trial.outcome.value)
    failure = trial.outcome.failure
    row = Row(arithmetic=trial.arithmetic, value=value, flags=trial.flags, failure=failure)
    if failure or not (truth.established or truth.near_zero):
        return row
    reference = aligned(truth.parts, trial.parts)
    if reference is None:
        forms = f"{_form(trial.parts)}, and the truth {_form(truth.parts)}"
        return replace(row, failure=f"the result has {forms}")
    parts = measure(trial.parts, reference, trial.arithmetic)
    if truth.near_zero:
        parts = {name: Errors(absolute_error=e.absolute_error) for name, e in parts.items()}
    return replace(row, parts=parts, **vars(worst(parts, trial.parts)))


def exact_inputs(call: Call) -> list[Part]:
    """The inputs as the user gave them, before any rounding."""
    return parts_of(call.arguments(RealArithmetic(Budget.bits)), enclosures)


def error_between(parts: list[Part], reference: list[Part], chosen: Arithmetic) -> Figure | None:
    """The worst relative error, or None if the two differ in form."""
    matched = aligned(reference, parts)
    return None if matched is None else worst(measure(parts, matched, chosen), parts).error


def _with_split(
    row: Row, trial: Trial, call: Call, originals: list[Part], truth: Truth, budget: Budget
) -> Row:
    if same(parts_of(trial.inputs), originals):
        return replace(row, input_error=0.0, computation_error=row.error)
    wanted = precision_in_bits(trial.arithmetic) + SPARE_BITS
    on_rounded = truth_of(call.on(trial.inputs), wanted, budget)
    if not on_rounded.established:
        return row
    return replace(
        row,
        input_error=error_between(on_rounded.parts, truth.parts, trial.arithmetic),
        computation_error=error_between(trial.parts, on_rounded.parts, trial.arithmetic),
    )


def _repeats(call: Call, trials: list[Trial], seconds: float) -> bool:
    """A function that draws its own random numbers, or keeps a state, has no one truth."""
    finished = [trial for trial in trials if trial.outcome.error is None]
    if not finished:
        return True
    finest = max(finished, key=lambda trial: precision_in_bits(trial.arithmetic))
    again = attempt(call, finest.arithmetic, seconds)
    return isinstance(again.outcome.error, OutOfTime) or same(again.parts, finest.parts)


def _handed_over(x: Array, chosen: Arithmetic) -> Array:
    """In the user's own arithmetic, not in the run's private copy of it."""
    return wrap(chosen.engine, x.stored) if x.arithmetic == chosen else x


def _form(parts: list[Part]) -> str:
    return "shape " + " and ".join(map(str, shapes(parts)[:4])) if parts else "no number"
