"""Which NumPy functions work on an Array. Implementations register themselves here."""

from collections.abc import Callable
from typing import Any, TypeVar

Implementation = TypeVar("Implementation", bound=Callable[..., Any])

_implementations: dict[object, Callable[..., Any]] = {}


def implements(*functions: object) -> Callable[[Implementation], Implementation]:
    def register(implementation: Implementation) -> Implementation:
        _implementations.update(dict.fromkeys(functions, implementation))
        return implementation

    return register


def call_function(array: Any, function: Any, args: Any, options: Any) -> Any:
    if function not in _implementations:
        raise TypeError(f"numpy.{function.__name__} is not available for an Array")
    return _implementations[function](*args, **options)


def call_ufunc(array: Any, ufunc: Any, method: str, inputs: Any, options: Any) -> Any:
    if method != "__call__":
        raise TypeError(f"numpy.{ufunc.__name__}.{method} is not available for an Array")
    return call_function(array, ufunc, inputs, options)
