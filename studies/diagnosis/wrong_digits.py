"""A script's output in several arithmetics, and the digits in it that the truth does not have."""

import difflib
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from emulators import Arithmetic
from emulators.core.arithmetic import precision_in_bits
from emulators.functions.intervals import Interval, Real
from studies.diagnosis.comparison import SPARE_BITS, Arithmetics, Progress, listed, settle_truth
from studies.diagnosis.printing import Printing, Spot
from studies.diagnosis.trials import attempt
from studies.emulation.running.scripts import Script
from studies.truth.calls import Call
from studies.truth.real_arithmetic import as_exact
from studies.truth.search import Budget
from studies.truth.truth import Truth, middle

_MOST_TO_ALIGN = 2000  # numbers from one line of code: the time is quadratic


@dataclass(frozen=True)
class PrintedNumber:
    spot: Spot
    text: str  # with its sign
    truth: Real | None  # None where the true run prints nothing to set beside it
    wrong: range  # of places in the output


@dataclass(frozen=True)
class Output:
    """What the script prints in one arithmetic."""

    arithmetic: Arithmetic
    text: str
    numbers: tuple[PrintedNumber, ...]
    failure: str | None


@dataclass(frozen=True)
class ScriptComparison:
    truth: Truth
    outputs: tuple[Output, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def compare_script(
    script: Script,
    arithmetics: Arithmetics,
    truth: Any,
    budget: Budget,
    tell: Progress,
    constants: str,
) -> ScriptComparison:
    """`truth` is None or "reference"."""
    chosen, program = listed(arithmetics), Printing(script)
    call, trials, transcripts = Call(program, (), constants=constants), [], []
    for each in chosen:
        trials.append(attempt(call, each, budget.seconds))
        transcripts.append(program.latest)
        tell(len(trials), len(chosen) + 1)
    if not any(t.outcome.error or t.outcome.escapes or t.parts for t in trials):
        program.require_numbers()
    wanted = max(map(precision_in_bits, chosen)) + SPARE_BITS
    known, warnings, notes = settle_truth(call, trials, truth, wanted, budget)
    outputs = []
    for trial, transcript in zip(trials, transcripts, strict=True):
        text, spots = transcript.text, [spot for spot, _ in transcript.numbers]
        truths = _truths(text, spots, known) if known.has_value or known.near_zero else {}
        numbers = tuple(_judged(text, spot, truths.get(spot)) for spot in spots)
        outputs.append(Output(trial.arithmetic, text, numbers, trial.outcome.failure))
    return ScriptComparison(known, tuple(outputs), warnings, notes)


def _truths(text: str, spots: list[Spot], truth: Truth) -> dict[Spot, Real]:
    """Pairs what each line of code printed. A loop may have run longer in one of the two."""
    true_text, *pairs = truth.layout
    values = {
        Spot.from_text(pair[0]): part.entries[0]
        for pair, part in zip(pairs, truth.parts, strict=True)
    }
    ours, theirs, found = _by_line(text, spots), _by_line(true_text, list(values)), {}
    for place, printed in ours.items():
        for spot, partner in _pairs(printed, theirs.get(place, [])):
            found[spot] = values[partner]
    return found


def _by_line(text: str, spots: list[Spot]) -> dict[Any, list[tuple[str, Spot]]]:
    """Each spot after its label: the text on its line since the last number, such as "n = 3:"."""
    groups, end = defaultdict(list), 0
    for spot in spots:
        start = max(end, text.rfind("\n", 0, spot.start) + 1)
        groups[spot.place].append(("".join(text[start : spot.start].split()).rstrip("-"), spot))
        end = spot.end
    return groups


def _pairs(
    ours: list[tuple[str, Spot]], theirs: list[tuple[str, Spot]]
) -> Iterator[tuple[Spot, Spot]]:
    blocks = [(0, 0, len(ours))]
    if len(ours) != len(theirs):
        first, second = ([label for label, _ in side] for side in (ours, theirs))
        shorter = min(len(first), len(second))
        blocks = [(0, 0, shorter)]
        if first[:shorter] != second[:shorter]:
            can_align = max(len(first), len(second)) <= _MOST_TO_ALIGN
            matcher = difflib.SequenceMatcher(None, first, second, False) if can_align else None
            blocks = [tuple(block) for block in matcher.get_matching_blocks()] if matcher else []  # type: ignore[misc]
    for i, j, size in blocks:
        yield from ((ours[i + k][1], theirs[j + k][1]) for k in range(size))


def _judged(text: str, spot: Spot, truth: Real | None) -> PrintedNumber:
    token = text[spot.start : spot.end]
    wrong = range(0) if truth is None else _wrong_part(token, spot, truth)
    places = range(spot.start + wrong.start, spot.start + wrong.stop)
    return PrintedNumber(spot, "-" * spot.is_negative + token, truth, places)


def _wrong_part(token: str, spot: Spot, truth: Real) -> range:
    """From the first digit that is not the truth's, whether that is rounded there or cut off."""
    reading, everything = spot.reading(token), range(len(token))
    if reading is None or type(truth) is float:
        return range(0) if str(truth) == "-" * spot.is_negative + token else everything
    (value, unit), true = reading, _fraction(truth)
    is_fixed = spot.spec is None or spot.spec.endswith(("f", "F", "%"))
    if not value and true and not is_fixed:  # it would have shown a number of any size
        return everything
    digits = [k for k, c in enumerate(token.lower().partition("e")[0]) if c.isdigit()]
    for count, k in enumerate(digits):
        place = unit * 10 ** (len(digits) - 1 - count)
        is_cut_off = math.trunc(value / place) == math.trunc(true / place)
        if not is_cut_off and abs(value - true) > place / 2:
            is_first = not token[:k].strip("0.,")
            return range(k, len(token) if is_first else digits[-1] + 1)
    return range(0)


def _fraction(x: Real) -> Fraction:
    return (
        Fraction(*map(int, middle(x).as_integer_ratio()))
        if type(x) is Interval
        else Fraction(as_exact(x))
    )
