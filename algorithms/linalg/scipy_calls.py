"""How a call into `scipy.linalg` is taken. It comes with an Array of the running arithmetic."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from emulators import Array
from emulators.core.dispatch import implements
from emulators.numpy_api.operands import taken_in

_DATA = ("a", "b", "A", "ab")  # SciPy's names for the arrays
_UNCHECKED = ("expm", "issymmetric", "ishermitian")
# What only says how LAPACK is to work.
_NO_MATTER = ("overwrite_a", "overwrite_b", "overwrite_ab", "lwork", "driver", "lapack_driver")


def of_scipy(function: Callable[..., Any]) -> Callable[..., Any]:
    """Registers it by its own name. It gets its data as Arrays, checked as SciPy checks them."""
    own, is_checked = inspect.signature(function), function.__name__ not in _UNCHECKED
    ignored = [name for name in _NO_MATTER if name not in own.parameters]

    def implementation(like: Array, *args: Any, check_finite: bool = True, **options: Any) -> Any:
        def data(x: Any) -> Any:
            array = taken_in(like.engine, x)
            if check_finite and is_checked and not np.isfinite(array).all():
                raise ValueError("array must not contain infs or NaNs")
            return array

        wanted = {name: x for name, x in options.items() if name not in ignored}
        given = own.bind(*args, **wanted).arguments
        return function(
            **{k: data(x) if k in _DATA and x is not None else x for k, x in given.items()}
        )

    first = inspect.Parameter("like", inspect.Parameter.POSITIONAL_ONLY)
    named = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY, default=None)
    parameters = [first, *own.parameters.values(), *map(named, (*ignored, "check_finite"))]
    implementation.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    implements(f"scipy.linalg.{function.__name__}")(implementation)
    return function


def square(a: Any) -> Any:
    a = np.atleast_2d(a)
    if a.shape[-1] != a.shape[-2]:
        raise ValueError(f"expected a square matrix, not an array of shape {a.shape}")
    return a
