"""A study's methods: ours with their options, or a user's functions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from algorithms.karmarkar import METHODS, Settings
from emulators import split_specs
from emulators.backends.spec import SWITCH
from studies.sweeps.cases.names import known_keys, printable, unused

_READERS: dict[str, tuple[Callable[[str], Any], str]] = {
    "alpha": (lambda text: Fraction(text) if "/" in text else float(text), "a number"),
    "step": (str, "a name"),
    "q": (int, "a whole number"),
    "update": (str, "a name"),
    "projection": (str, "a name"),
    "max_iterations": (int, "a whole number"),
    "exhaustion_test": (SWITCH.__getitem__, "true or false"),
    "noise_test": (SWITCH.__getitem__, "true or false"),
}
OPTIONS = tuple(_READERS)


@dataclass(frozen=True)
class Method:
    """One of ours with its `options`, or else a user's `function`."""

    label: str  # like MT or M:update=refined
    options: dict[str, Any] = field(default_factory=dict)  # for solve, `method` among them
    function: Callable[..., Any] | None = None


def read_methods(given: Any, common: Mapping[str, Any]) -> list[Method]:
    """`common` holds options for each of our methods that does not set them itself."""
    if isinstance(given, Mapping) and given and all(map(callable, given.values())):
        return [Method(printable(str(name)), function=each) for name, each in given.items()]
    methods: dict[str, Method] = {}
    for item in _items(given):
        if callable(item):
            method = Method(unused(_function_name(item), methods), function=item)
        else:
            method = _our_method(item, common)
        methods[method.label] = method
    return list(methods.values())


def method_order(label: str) -> tuple[int, str]:
    """A sort key: the paper's order, then users' functions by name."""
    name = label.partition(":")[0]
    return METHODS.index(name) if name in METHODS else len(METHODS), label


def _items(given: Any) -> list[Any]:
    if isinstance(given, str):
        return list(split_specs(given))
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        return [given]
    return [item for entry in given for item in _items(entry)]


def _function_name(function: Any) -> str:
    function = getattr(function, "func", function)  # a functools.partial
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _our_method(item: Any, common: Mapping[str, Any]) -> Method:
    if isinstance(item, str):
        name, _, rest = item.partition(":")
        pairs = [part.partition("=") for part in rest.replace(":", ",").split(",") if part]
        item = {"method": name} | {key: value for key, _, value in pairs}
        if len(item) <= len(pairs):
            raise ValueError(f"the method {name}:{rest} gives an option twice")
    if not isinstance(item, Mapping):
        raise ValueError(f"a method is a name like MT or M:update=refined, not {item!r:.60}")
    given = dict(common) | known_keys(item, ("method", *OPTIONS), "method option")
    if "method" not in given:
        raise ValueError('a table of method options needs the method too, as in method = "MT"')
    options = {key: _option(key, given[key]) for key in OPTIONS if given.get(key) is not None}
    name = Settings(given["method"], **options).method
    written = ",".join(f"{key}={str(value).lower()}" for key, value in options.items())
    return Method(name + (written and f":{written}"), {"method": name} | options)


def _option(key: str, value: Any) -> Any:
    """Read from its text in every case, so that equal labels mean equal options."""
    read, kind = _READERS[key]
    try:
        return read(str(value).strip().lower())
    except (KeyError, ValueError, ZeroDivisionError):
        raise ValueError(f"{key} must be {kind}, not {value!r:.60}") from None
