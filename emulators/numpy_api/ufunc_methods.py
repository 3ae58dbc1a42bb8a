"""What every ufunc has: `out=`, `where=`, `reduce`, `accumulate`, `outer` and `at`."""

from functools import partial
from typing import Any

import numpy as np

from emulators.core.array import Array
from emulators.core.dispatch import implementations, implements, name_of, write_out
from emulators.numpy_api.axes import Axes, after, fold, reduce_rows, running_fold, scan_rows
from emulators.numpy_api.operands import adopted, taken_in, truth


def _shaped(operand: Any) -> Any:
    """An Array or an ndarray, with no value changed."""
    if isinstance(operand, Array | np.ndarray):
        return operand
    plain = np.asarray(operand, object)
    whole = all(type(x) is int and abs(x) < 2**62 for x in plain.flat)
    return plain.astype(int) if whole else plain


@implements((np.ufunc, "__call__"))
def call(
    array: Array,
    ufunc: np.ufunc,
    *inputs: Any,
    out: Any = None,
    where: Any = True,
    axis: Any = None,
) -> Any:
    if axis is not None and ufunc is not np.vecdot:
        raise TypeError(f"{name_of(ufunc)} does not take axis= on an Array")
    if not any(isinstance(x, Array) for x in inputs):  # only `out` is one
        inputs = (taken_in(array.engine, inputs[0]), *inputs[1:])
    chosen: Any = ...
    if where is not True:
        if out is None or any(target is None for target in out):
            raise TypeError(f"{name_of(ufunc)} with where= needs out= for the other entries")
        # Only the chosen entries are computed, so the others raise no flag and spring no trap.
        chosen = np.broadcast_to(truth(where), out[0].shape)
        inputs = tuple(np.broadcast_to(_shaped(x), out[0].shape)[chosen] for x in inputs)
    results = implementations[ufunc](*inputs, **({} if axis is None else {"axis": axis}))
    if out is None:
        return results
    written = tuple(
        result if target is None else write_out(name_of(ufunc), result, target, chosen)
        for result, target in zip(results if ufunc.nout > 1 else [results], out, strict=True)
    )
    return written if ufunc.nout > 1 else written[0]


def _reduce_by(function: Any) -> Any:
    def reduce(
        a: Array, axis: Axes = 0, *, keepdims: bool = False, initial: Any = None, where: Any = True
    ) -> Any:
        axis = axis if a.ndim else None
        return implementations[function](a, axis, keepdims=keepdims, initial=initial, where=where)

    return reduce


for _ufunc, _function in (
    (np.add, np.sum),
    (np.multiply, np.prod),
    (np.maximum, np.max),
    (np.minimum, np.min),
    (np.fmax, np.nanmax),
    (np.fmin, np.nanmin),
):
    implements((_ufunc, "reduce"))(_reduce_by(_function))
implements((np.add, "accumulate"))(lambda a, axis=0: np.cumsum(a, axis))

_LOGICAL = (np.logical_and, np.logical_or, np.logical_xor)


@implements((np.ufunc, "reduce"))
def reduce(
    array: Array, ufunc: Any, a: Any, axis: Axes = 0, *, keepdims: bool = False, initial: Any = None
) -> Any:
    a = adopted(array.engine, a)
    if ufunc in _LOGICAL and initial is None:
        return ufunc.reduce(a != 0, axis, keepdims=keepdims)

    def folded(rows: Array) -> Any:
        first = ufunc.identity if initial is None and not len(rows) else initial
        return fold(ufunc, after(first, rows))

    return reduce_rows(folded, a, axis, keepdims)


@implements((np.ufunc, "accumulate"))
def accumulate(array: Array, ufunc: np.ufunc, a: Any, axis: int = 0) -> Any:
    if ufunc in _LOGICAL:
        return ufunc.accumulate(truth(a), axis)
    return scan_rows(partial(running_fold, ufunc), adopted(array.engine, a), axis)


@implements((np.ufunc, "outer"))
def outer(array: Array, ufunc: np.ufunc, a: Any, b: Any) -> Any:
    a, b = _shaped(a), _shaped(b)
    return call(array, ufunc, a.reshape(a.shape + (1,) * b.ndim), b)


@implements((np.ufunc, "at"))
def at(array: Array, ufunc: np.ufunc, a: Any, indices: Any, *others: Any) -> None:
    """A place that is named twice is updated twice, in order."""
    places = np.arange(a.size).reshape(a.shape)[indices]
    spread = [np.broadcast_to(_shaped(x), np.shape(places)).reshape(-1) for x in others]
    for k, place in enumerate(np.ravel(places)):
        index = np.unravel_index([place], a.shape)
        result = ufunc(a[index], *(x[k : k + 1] for x in spread))
        write_out(f"{name_of(ufunc)}.at", result, a, index)
