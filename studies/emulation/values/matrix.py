"""What emulated code holds where the plain run holds an `np.matrix` of floats."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emulators.core.array import Array, wrap

_REDUCTIONS = ("sum", "prod", "mean", "var", "std", "max", "min", "any", "all", "argmax", "argmin")
_KEEPING = ("copy", "flatten", "ravel", "reshape", "transpose", "diagonal", "cumsum", "cumprod")
_KEEPING_TOO = ("astype", "dot", "round", "clip", "__neg__", "__pos__", "__abs__", "__deepcopy__")
_OF_COMPLEX = ("conj", "conjugate")


class Matrix(Array):
    """It always has two axes. `Operators` makes its * and ** those of matrices."""

    __slots__ = ()

    @property
    def A(self) -> Any:
        return wrap(self.engine, self.stored)

    @property
    def A1(self) -> Any:
        return self.A.ravel()

    @property
    def T(self) -> Any:
        return as_matrix(self.A.T)

    @property
    def H(self) -> Any:
        return as_matrix(self.A.T.conj())

    real = property(lambda self: as_matrix(self.A.real))
    imag = property(lambda self: as_matrix(self.A.imag))

    def getH(self) -> Any:
        return self.H

    @property
    def I(self) -> Any:  # noqa: E743 (NumPy's name)
        rows, columns = self.shape
        return as_matrix((np.linalg.inv if rows == columns else np.linalg.pinv)(self.A))

    def getA(self) -> Any:
        return self.A

    def getT(self) -> Any:
        return self.T

    def getI(self) -> Any:
        return self.I

    def __getitem__(self, index: Any) -> Any:
        part = self.A[index]
        is_column = isinstance(index, tuple) and len(index) > 1 and np.isscalar(index[1])
        return as_matrix(part[:, None] if is_column and part.ndim == 1 else part)

    def tolist(self) -> Any:
        return self.A.tolist()

    def trace(self, *args: Any, **options: Any) -> Any:
        return as_matrix(self.A.trace(*args, **options).reshape(1))


def as_matrix(x: Any) -> Any:
    """A vector becomes a row. Single numbers, and what is no array, stay as they are."""
    if type(x) is np.ndarray and x.ndim in (1, 2):
        return x.view(np.matrix)
    if not isinstance(x, Array) or x.ndim not in (1, 2):
        return x
    result = object.__new__(Matrix)
    result.engine, result.stored = x.engine, np.atleast_2d(x.stored)
    return result


def as_array(x: Any) -> Any:
    """Undoes `as_matrix`."""
    return x.A if isinstance(x, Matrix | np.matrix) else x


def _reduction(name: str) -> Callable[..., Any]:
    def method(self: Matrix, axis: Any = None, *args: Any, **options: Any) -> Any:
        options["keepdims"] = axis is not None
        return as_matrix(getattr(self.A, name)(axis, *args, **options))

    return method


def _keeping(name: str) -> Callable[..., Any]:
    def method(self: Matrix, *args: Any, **options: Any) -> Any:
        return as_matrix(getattr(self.A, name)(*map(as_array, args), **options))

    return method


for _name in _REDUCTIONS:
    setattr(Matrix, _name, _reduction(_name))
for _name in (*_KEEPING, *_KEEPING_TOO, *_OF_COMPLEX):
    setattr(Matrix, _name, _keeping(_name))
