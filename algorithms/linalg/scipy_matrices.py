"""SciPy's special matrices under emulation, where its own code cannot run on Arrays."""

import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from emulators import Array
from emulators.core.array import wrap
from emulators.core.dispatch import implements
from emulators.engines.unit_circle import roots_of_unity
from emulators.numpy_api.elementwise import divide_by_count, divide_by_root
from emulators.numpy_api.operands import arrays


def _by_places(name: str, like: Array, *operands: Any) -> Any:
    """SciPy lays out the entries' numbers, counted from 1, so that its own zeros stand for zero."""
    _, *parts = arrays(like, *operands)
    starts = np.cumsum([1, *(x.size for x in parts)])
    places = (k + np.arange(x.size).reshape(x.shape) for k, x in zip(starts, parts, strict=False))
    layout: Callable[..., Any] = getattr(sys.modules["scipy.linalg"], name)
    entries = np.concatenate([np.zeros_like(parts[0], shape=1), *(x.ravel() for x in parts)])
    return entries[layout(*places)]


@implements("scipy.linalg.toeplitz")
def toeplitz(like: Array, c: Any, r: Any = None) -> Any:
    return _by_places("toeplitz", like, c, arrays(like, c)[1].conj() if r is None else r)


@implements("scipy.linalg.hankel")
def hankel(like: Array, c: Any, r: Any = None) -> Any:
    return _by_places("hankel", like, c, *([] if r is None else [r]))


@implements("scipy.linalg.circulant")
def circulant(like: Array, c: Any) -> Any:
    return _by_places("circulant", like, c)


@implements("scipy.linalg.block_diag")
def block_diag(like: Array, *arrs: Any) -> Any:
    return _by_places("block_diag", like, *(arrs or [[]]))


@implements("scipy.linalg.hilbert")
def hilbert(like: Array, n: int) -> Any:
    entries = like.arithmetic.array([Fraction(1, k) for k in range(1, 2 * n)])
    return entries[np.add.outer(np.arange(n), np.arange(n))]


@implements("scipy.linalg.invhilbert")
def invhilbert(like: Array, n: int) -> Any:
    return like.arithmetic.array(sys.modules["scipy.linalg"].invhilbert(n, exact=True))


@implements("scipy.linalg.dft")
def dft(like: Array, n: int, scale: Any = None) -> Any:
    if scale not in (None, "sqrtn", "n"):
        raise ValueError(f"scale must be None, 'sqrtn', or 'n'; {scale!r} is not valid.")
    roots = wrap(like.engine.complex_engine, roots_of_unity(like.engine, n))
    matrix = roots[-np.outer(np.arange(n), np.arange(n)) % n]
    return (
        divide_by_root(matrix, n)
        if scale == "sqrtn"
        else divide_by_count(matrix, n if scale else 1)
    )
