"""Computed numbers as text: as the plain run would print them, and with a record of each."""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import CodeType
from typing import Any

import numpy as np

from emulators.core import printing
from emulators.core.array import Array, Scalar
from studies.emulation.values.matrix import Matrix, as_array
from studies.emulation.values.numbers import PYTHON_NUMBERS, unrounded

NUMBER = re.compile(r"(?<![\w.])(?:\d+(?:,\d{3})*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\b(?:inf|nan)\b")

_CONVERSION = re.compile(r"%(?:\(([^)]*)\))?([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?[hlL]?(.)", re.DOTALL)
_DIGITS_OF_A_DOUBLE = 17
_MOST_REMEMBERED, _LONGEST_LIST, _TELLING_DIGITS = 100_000, 10_000, 3
_COARSEST_FILE_CLOCK = 0.02  # seconds


# Hears of a text, the numbers in it, and its format spec, which is None for an array.
Listener = Callable[[str, list[Any], str | None], None]


class Texts:
    """Writes numbers, and knows them again, since one that is read back has become a double."""

    def __init__(self) -> None:
        self.listener: Listener | None = None
        self.saved_by: set[str] = set()  # the libraries that took computed numbers out of our sight
        self.since = time.time() - _COARSEST_FILE_CLOCK
        self._written: set[float] = set()
        self._digits: dict[str, set[str]] = defaultdict(set)  # of each, by the first few
        self._literals: set[str] = set()

    @property
    def saved(self) -> bool:
        return bool(self.saved_by - {"datetime"})

    @property
    def any_written(self) -> bool:
        return self.saved or bool(self._written)

    def note_literals(self, given: str | CodeType | tuple[Any, ...]) -> None:
        """Text that the program has from the start is data, whatever it prints later."""
        if not isinstance(given, str):
            for part in given if isinstance(given, tuple) else given.co_consts:
                if isinstance(part, str | CodeType | tuple):
                    self.note_literals(part)
        elif len(self._literals) < _MOST_REMEMBERED:
            self._literals.add(given.strip())
            if not NUMBER.sub("", given[:_LONGEST_LIST]).strip(" ,;-\n"):
                self._literals.update(re.split(r"[\s,;]+", given[:_LONGEST_LIST]))

    def of(self, x: Array, how: Any) -> str:
        """`how` is `str`, `repr` or a format spec."""
        if isinstance(x, Scalar):
            spec = how if isinstance(how, str) else ""
            text = printing.formatted(x.engine, x.element, spec)
            shown = _real_numbers(x)  # of 2j, only the last
            self._record(text, shown[-len(NUMBER.findall(text)) :], spec)
            if how is not repr or type(x) in PYTHON_NUMBERS:
                return text
            return f"np.{x.dtype.name}({text.strip('()')})"
        if (plain := unrounded(x)) is not x:
            return str(how(plain))
        text = _array_text(x, how)
        self._record(text.partition("shape=")[0], _real_numbers(as_array(x)[_shown(x.shape)]))
        return text

    def _record(self, text: str, numbers: list[Any], spec: str | None = None) -> None:
        if len(self._written) < _MOST_REMEMBERED:
            self._written.update(_values_in(text))
            for digits in _digits_in(text):
                self._digits[digits[:_TELLING_DIGITS]].add(digits)
        else:
            self.saved_by.add("str")
        if self.listener:
            self.listener(text, numbers, spec)

    def note_saved(self, library: str, result: Any) -> None:
        """A library was given computed numbers to write, and this is what it gave back."""
        if isinstance(result, str):
            self._record(result, [])
        else:
            self.saved_by.add(library.removeprefix("_"))

    def may_hold_computed(self, text: str) -> bool:
        """Whether a number in this text may be one that was computed, and then written."""
        values = set(_values_in(text)) - {np.inf}
        if not values or text.strip() in self._literals:
            return False
        if self.saved or not self._written.isdisjoint(values):
            return True
        # It may have been cut short, or have lost its exponent.
        starts = (digits for digits in _digits_in(text) if len(digits) >= _TELLING_DIGITS)
        return any(
            whole.startswith(d)
            for d in starts
            for whole in self._digits.get(d[:_TELLING_DIGITS], ())
        )


def _real_numbers(x: Any) -> list[Any]:
    """In the order in which they are printed."""
    if x.engine.is_complex:
        return list(np.stack([x.real, x.imag], -1).ravel())
    return [x] if isinstance(x, Scalar) else list(x.ravel())


def _values_in(text: str) -> Iterator[float]:
    return (float(token.replace(",", "")) for token in NUMBER.findall(text) if token != "nan")


def _digits_in(text: str) -> Iterator[str]:
    for token in NUMBER.findall(text):
        yield re.sub(r"\D", "", token.lower().partition("e")[0]).strip("0")


def _shown(shape: tuple[int, ...]) -> Any:
    """The index of the entries that NumPy prints."""
    options = np.get_printoptions()
    if np.prod(shape) <= options["threshold"]:
        return ...
    edge = options["edgeitems"]
    return np.ix_(*([*range(edge), *range(-edge, 0)] if n > 2 * edge else range(n) for n in shape))


def _array_text(x: Array, how: Any) -> str:
    engine = x.engine
    if (
        np.get_printoptions()["precision"] or 0
    ) > _DIGITS_OF_A_DOUBLE and not engine.real_engine.all_doubles:
        if how is repr:
            return f"array({printing.array_text(engine, x.stored, ', ', 'array(')})"
        return printing.array_text(engine, x.stored, " ", "")
    # By way of their shortest digits, or half's 0.1 would print as 0.09997559.
    doubles, shown = np.zeros(x.shape, x.dtype), _shown(x.shape)
    doubles[shown] = engine.map(partial(_printed, engine), x.stored[shown], doubles.dtype)
    return str(how(doubles.view(np.matrix) if isinstance(x, Matrix) else doubles))


def _printed(engine: Any, element: Any) -> float | complex:
    if engine.is_complex:
        return complex(*(_printed(engine.real_engine, part) for part in element))
    text = printing.shortest(engine, element)
    return float(engine.to_double(element) if "/" in text else text)


def interpolated(template: str, values: Any) -> str:
    """`template % values`, which would take an Array's nearest double and not its own digits."""
    items = list(values) if isinstance(values, tuple) else [values]
    by_name = isinstance(values, Mapping)
    if not any(isinstance(item, Array) for item in (values.values() if by_name else items)):
        return str(template % values)

    def take() -> Any:
        if not items:
            raise TypeError("not enough arguments for format string")
        return items.pop(0)

    def converted(match: re.Match[str]) -> str:
        key, flags, width, precision, kind = match.groups()
        if kind == "%":
            return "%"
        width, precision = (str(take()) if part == "*" else part for part in (width, precision))
        value, point = take() if key is None else values[key], "" if precision is None else "."
        size = f"{width}{point}{precision or (point and 0)}"
        if not (isinstance(value, Scalar) and kind in "eEfFgG"):
            return f"%{flags}{size}{kind}" % (value,)
        sign = "+" if "+" in flags else " " * (" " in flags)
        start = f"<{sign}" if "-" in flags else sign
        zero = "0" * ("0" in flags and "-" not in flags)
        return format(value, f"{start}{'#' * ('#' in flags)}{zero}{size}{kind}")

    text = _CONVERSION.sub(converted, template)
    if items and not by_name:
        raise TypeError("not all arguments converted during string formatting")
    return text
