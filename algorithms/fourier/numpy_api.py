"""`np.fft` on Arrays, and `scipy.fft` under emulation."""

import inspect
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from algorithms.fourier.transform import transform
from emulators import Array
from emulators.core.dispatch import implements
from emulators.numpy_api.complex_numbers import as_complex, from_parts
from emulators.numpy_api.elementwise import divide_by_root
from emulators.numpy_api.operands import taken_in

Transform = Callable[..., Any]
_NORMS = (None, "backward", "ortho", "forward")


def _fitted(a: Any, n: Any, axis: int) -> Any:
    """With this axis first, and cut or padded to n entries."""
    x = np.moveaxis(a, normalize_axis_index(axis, a.ndim), 0)
    n = len(x) if n is None else operator.index(n)
    if n < 1:
        raise ValueError(f"Invalid number of FFT data points ({n}) specified.")
    return x[:n] if n <= len(x) else np.pad(x, [(0, n - len(x))] + [(0, 0)] * (x.ndim - 1))


def _along_first(x: Any, sign: int, norm: Any) -> Any:
    if norm not in _NORMS:
        raise ValueError(f'Invalid norm value {norm}; should be "backward", "ortho" or "forward".')
    n, mean = len(x), (norm or "backward") == ("backward" if sign > 0 else "forward")
    y, divisor = transform(x.reshape(n, x.size // n), sign, 2 if norm == "ortho" else int(mean))
    y, factor = y.reshape(x.shape), divisor / (n if mean else 1)
    if norm == "ortho":
        return divide_by_root(y, n / divisor**2)
    return y if factor == 1 else from_parts(y.real * factor, y.imag * factor)


def _complex(sign: int, a: Array, n: Any = None, axis: int = -1, norm: Any = None) -> Any:
    return np.moveaxis(_along_first(_fitted(a, n, axis), sign, norm), 0, axis)


def _of_real(sign: int, a: Array, n: Any = None, axis: int = -1, norm: Any = None) -> Any:
    """The first half, as the rest mirrors it."""
    if a.engine.is_complex:
        raise TypeError("the transform of a real sequence needs real numbers, not complex ones")
    x = _fitted(a, n, axis)
    half = _along_first(x, sign, norm)[: len(x) // 2 + 1].copy()
    half.imag[_own_mirrors(len(x))] = 0
    return np.moveaxis(half, 0, axis)


def _to_real(sign: int, a: Array, n: Any = None, axis: int = -1, norm: Any = None) -> Any:
    """From the first half of a sequence whose rest mirrors it."""
    n = 2 * (a.shape[axis] - 1) if n is None else operator.index(n)
    half = as_complex(_fitted(a, n // 2 + 1 if n > 0 else n, axis)).copy()
    half.imag[_own_mirrors(n)] = 0
    whole = np.concatenate([half, half[(n - 1) // 2 : 0 : -1].conj()])
    return np.moveaxis(_along_first(whole, sign, norm).real.copy(), 0, axis)


def _own_mirrors(n: int) -> list[int]:
    return [0] if n % 2 else [0, n // 2]


def _several(last: Transform, others: Transform, usual_axes: Any) -> Transform:
    """`last` takes the last of the axes. It comes first, unless it leaves real numbers."""

    def several(a: Array, s: Any = None, axes: Any = usual_axes, norm: Any = None) -> Any:
        s = None if s is None else np.atleast_1d(s).tolist()
        axes = range(-(a.ndim if s is None else len(s)), 0) if axes is None else np.atleast_1d(axes)
        if s is not None and len(s) != len(axes):
            raise ValueError("Shape and axes have different lengths.")
        pairs = zip(s or [None] * len(axes), map(int, axes), strict=True)
        steps = [(others, a.shape[axis] if n == -1 else n, axis) for n, axis in pairs]
        steps[-1:] = [(last, *step[1:]) for step in steps[-1:]]
        for one, n, axis in steps if getattr(last, "func", None) is _to_real else steps[::-1]:
            a = one(a, n, axis, norm)
        return a

    return several


def _register(name: str, function: Transform) -> None:
    """SciPy calls the data x."""

    def for_scipy(like: Array, x: Any, *args: Any, **options: Any) -> Any:
        return function(taken_in(like.engine, x), *args, **options)

    _, *rest = inspect.signature(function).parameters.values()
    first = [inspect.Parameter(each, rest[0].kind) for each in ("like", "x")]
    for_scipy.__signature__ = inspect.Signature([*first, *rest])  # type: ignore[attr-defined]
    implements(getattr(np.fft, name))(function)
    implements(f"scipy.fft.{name}")(for_scipy)


for _name, _one in {
    "fft": partial(_complex, -1),
    "ifft": partial(_complex, 1),
    "rfft": partial(_of_real, -1),
    "irfft": partial(_to_real, 1),
}.items():
    _others = partial(_complex, *_one.args)
    _register(_name, _one)
    _register(f"{_name}2", _several(_one, _others, (-2, -1)))
    _register(f"{_name}n", _several(_one, _others, None))
_register("hfft", partial(_to_real, -1))
_register("ihfft", partial(_of_real, 1))
