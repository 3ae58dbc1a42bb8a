"""`scipy.special`: the special functions of the table, and sums of exponentials."""

import math
from functools import partial
from typing import Any

import numpy as np

from emulators.core.array import Array
from emulators.core.dispatch import implements
from emulators.functions.table import SPECIAL
from emulators.numpy_api.axes import Axes, reduce_rows
from emulators.numpy_api.elementwise import evaluate
from emulators.numpy_api.operands import adopted

# With SCIPY_ARRAY_API=1 the public names are wrappers, and only these are the ufuncs themselves.
_UFUNCS = "scipy.special._ufuncs"

for _name, _function in SPECIAL.items():
    implements(f"{_UFUNCS}.{_name.replace('lgamma', 'gammaln')}")(partial(evaluate, _function))


@implements(f"{_UFUNCS}.expit")
def expit(x: Any) -> Any:
    """1/(1 + e⁻ˣ), with no positive exponent, and no branch for ground truth to decide."""
    return np.exp(np.minimum(x, 0)) / (1 + np.exp(-abs(x)))


@implements("scipy.special.logsumexp")
def logsumexp(
    like: Array,
    a: Any,
    axis: Axes = None,
    b: Any = None,
    keepdims: bool = False,
    return_sign: bool = False,
) -> Any:
    """Shifted by the maximum. SciPy's own code needs −inf, and also sums the unshifted terms."""
    a = np.atleast_1d(adopted(like.engine, a))
    if b is not None:
        a, b = np.broadcast_arrays(a, adopted(like.engine, b))
    if not a.size:
        result = np.full_like(a.sum(axis, keepdims=keepdims), -math.inf)
        return (result, np.sign(result)) if return_sign else result
    if b is not None:  # an entry of no weight must not count, even if it is the largest, or NaN
        idle = b == 0
        a = np.where(idle, np.where(idle, 0, a).min(axis, keepdims=True), a)
    shift = _shift(a, axis)
    if b is not None:
        total = (b * np.exp(a - shift)).sum(axis, keepdims=keepdims)
        logarithm = np.log(abs(total) if return_sign else total)
    else:
        excess = reduce_rows(_sum_of_exp_less_one, a - shift, axis, keepdims)
        logarithm = np.log1p(excess)
    result = logarithm + shift.reshape(logarithm.shape)
    return (result, np.sign(excess + 1 if b is None else total)) if return_sign else result


@implements("scipy.special.log_softmax")
def log_softmax(like: Array, x: Any, axis: Axes = None) -> Any:
    """`softmax` is not here, as SciPy's own code for it can be emulated."""
    x = adopted(like.engine, x)
    shifted = x - _shift(x, axis)
    excess = reduce_rows(_sum_of_exp_less_one, shifted, axis, True)
    return shifted - np.log1p(excess)


def _shift(a: Any, axis: Axes) -> Any:
    largest = a.max(axis, keepdims=True)
    return np.where(np.isfinite(largest), largest, 0)


def _sum_of_exp_less_one(rows: Any) -> Any:
    """The 1 is best taken from the largest term. Any term is right, so a tie needs no deciding."""
    largest = rows.engine.to_doubles(rows.stored).argmax(0, keepdims=True)
    terms = np.exp(rows)
    np.put_along_axis(terms, largest, np.expm1(np.take_along_axis(rows, largest, 0)), 0)
    return terms.sum(0)
