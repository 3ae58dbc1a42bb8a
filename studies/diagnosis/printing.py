"""A script as a function whose results are the computed numbers that it prints."""

import io
import json
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import emulators
from studies.emulation.code.places import Place, current_place
from studies.emulation.running.scripts import Script
from studies.emulation.running.world import Program, World
from studies.emulation.values.text import NUMBER


class Spot(NamedTuple):
    """Where a number stands in the output, without its sign, and what printed it."""

    start: int
    end: int
    place: Place
    is_negative: bool
    spec: str | None  # its format, or None for an entry of an array

    @classmethod
    def from_text(cls, text: str) -> "Spot":
        start, end, place, *rest = json.loads(text)
        return cls(start, end, Place(*place), *rest)

    def reading(self, token: str) -> tuple[Fraction, Fraction] | None:
        """The value of its text, and of a unit in the last place. None for an infinity or NaN."""
        if token in ("inf", "nan"):
            return None
        digits, _, exponent = token.replace(",", "").lower().partition("e")
        place = (
            int(exponent or 0) - len(digits.partition(".")[2]) - 2 * (self.spec or "").endswith("%")
        )
        unit = Fraction(10) ** place
        return int(digits.replace(".", "")) * unit * (-1 if self.is_negative else 1), unit


class Transcript(io.TextIOBase):
    """Standard output. It knows the computed numbers in it by their text."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self.numbers: list[tuple[Spot, Any]] = []
        self._text = io.StringIO()
        self._formatted: dict[str, list[tuple[Any, bool, str | None]]] = defaultdict(list)

    @property
    def text(self) -> str:
        return self._text.getvalue()

    def reconfigure(self, **options: Any) -> None:
        """Scripts ask for UTF-8, which it has."""

    def expect(self, text: str, numbers: list[Any], spec: str | None) -> None:
        """These numbers have just been formatted, and may be printed."""
        matches = list(NUMBER.finditer(text))
        for match, number in (
            zip(matches, numbers, strict=True) if len(matches) == len(numbers) else ()
        ):
            is_negative = text[: match.start()].rstrip(" ").endswith("-")
            self._formatted[match[0]].append((number, is_negative, spec))

    def write(self, text: str) -> int:
        offset, found = self._text.tell(), []
        for start, token in reversed(list(self._tokens(text))):  # the latest was formatted last
            if waiting := self._formatted.get(token):
                number, is_negative, spec = waiting.pop()
                ends = offset + start, offset + start + len(token)
                found.append((Spot(*ends, current_place(), is_negative, spec), number))
        self.numbers += reversed(found)
        return self._text.write(text)

    def _tokens(self, text: str) -> Iterator[tuple[int, str]]:
        for match in NUMBER.finditer(text):
            start = match.start()
            for token in [match[0]] if self._formatted.get(match[0]) else match[0].split(","):
                yield start, token
                start += len(token) + 1


class _Replay(io.TextIOBase):
    """Standard input, which each run reads from its start."""

    def __init__(self, source: Any, lines: list[str]) -> None:
        self._source, self._lines, self._taken = source, lines, 0

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        if self._taken == len(self._lines):
            self._lines.append(self._source.readline())
        self._taken += 1
        return self._lines[self._taken - 1]

    def read(self, size: int | None = -1) -> str:
        return "".join(iter(self.readline, ""))


class Printing(Program):
    """Its result is the output, and then each number in it after the text of its `Spot`."""

    def __init__(self, script: Script) -> None:
        self.script, self.latest, self._in_double = script, Transcript(), Transcript()
        self._input: list[str] = []

    def require_numbers(self) -> None:
        """Raises ValueError unless the latest run printed one."""
        if not self.latest.numbers:
            raise ValueError(
                f"{self.script.argv[0]} prints no number that it computes, so there is nothing to "
                "judge: print its results, or name a function as in file.py:function"
            )

    def run_in(self, world: World) -> Any:
        self.latest = transcript = Transcript()
        if world.arithmetic == emulators.arithmetic("double"):
            self._in_double = transcript
        world.engine.prints_doubles = bool(world.engine.unrounding)
        world.texts.listener = transcript.expect
        self._run(lambda: self.script.run_in(world), transcript)
        return transcript.text, *((json.dumps(spot), x) for spot, x in transcript.numbers)

    def __call__(self) -> Any:
        """The numbers that stand where the run in double had its own, as far as they show."""
        plain, ours = Transcript(), self._in_double
        self._run(self.script, plain)
        starts = {match.start(): k for k, match in enumerate(NUMBER.finditer(ours.text))}
        theirs = list(NUMBER.finditer(plain.text))
        if len(theirs) != len(starts):
            return tuple(0.0 for _ in theirs)
        results = []
        for spot, x in ours.numbers:
            held = x.engine.to_double(x.element)
            if spot.start in starts:
                match = theirs[starts[spot.start]]
                was_signed = ours.text[: spot.start].endswith("-")
                flipped = was_signed != plain.text[: match.start()].endswith("-")
                shown = spot._replace(is_negative=spot.is_negative != flipped).reading(match[0])
                agrees = shown is None or (
                    np.isfinite(held) and abs(shown[0] - Fraction(held)) <= shown[1]
                )
                held = held if agrees or shown is None else float(shown[0])
            results.append(held)
        return tuple(results)

    def _run(self, run: Callable[[], None], output: Transcript) -> None:
        try:
            with self._apart(), redirect_stdout(output):
                run()
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(f"the script exits with {stop.code!r}") from None

    @contextmanager
    def _apart(self) -> Iterator[None]:
        """What one run sets or draws must not reach the next."""
        given, sys.stdin = sys.stdin, _Replay(sys.stdin, self._input)
        try:
            with np.printoptions(), np.errstate(), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*non-interactive")
                yield
        finally:
            sys.stdin = given
            if pyplot := sys.modules.get("matplotlib.pyplot"):
                pyplot.close("all")
