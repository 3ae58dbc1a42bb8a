"""The methods and operators of an Array that are NumPy's functions under another name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emulators.dispatch import call_function, implementations

Method = Callable[..., Any]


def _method(function: Any) -> Method:
    def method(self: Any, *args: Any, **options: Any) -> Any:
        if args or options:
            return call_function(self, function, (self, *args), options)
        return implementations[function](self)

    method.__name__, method.__doc__ = function.__name__, f"As `numpy.{function.__name__}`."
    return method


def _operators(ufunc: np.ufunc) -> tuple[Method, Method]:
    return (
        lambda self, other: implementations[ufunc](self, other),
        lambda self, other: implementations[ufunc](other, self),
    )


def in_place(method: Method) -> Method:
    def update(self: Any, other: Any) -> Any:
        result = method(self, other)
        if not self.ndim:  # a scalar is immutable
            return result
        if result.shape != self.shape:
            raise ValueError(f"a result of shape {result.shape} does not fit into {self.shape}")
        self.stored[...] = result.stored
        return self

    return update


class NumPyMethods:
    __slots__ = ()

    __floordiv__, __rfloordiv__ = _operators(np.floor_divide)
    __mod__, __rmod__ = _operators(np.remainder)
    __divmod__, __rdivmod__ = _operators(np.divmod)
    __rpow__ = _operators(np.power)[1]
    __ifloordiv__, __imod__ = in_place(__floordiv__), in_place(__mod__)

    sum, prod, cumsum, cumprod = map(_method, (np.sum, np.prod, np.cumsum, np.cumprod))
    mean, var, std, trace = map(_method, (np.mean, np.var, np.std, np.trace))
    max, min, argmax, argmin = map(_method, (np.max, np.min, np.argmax, np.argmin))
    any, all, nonzero = map(_method, (np.any, np.all, np.nonzero))
    argsort, argpartition = map(_method, (np.argsort, np.argpartition))
    searchsorted, clip, round, dot = map(_method, (np.searchsorted, np.clip, np.round, np.dot))
    ravel, squeeze, swapaxes = map(_method, (np.ravel, np.squeeze, np.swapaxes))
    diagonal, take, put, repeat = map(_method, (np.diagonal, np.take, np.put, np.repeat))
    conj = conjugate = _method(np.conjugate)
