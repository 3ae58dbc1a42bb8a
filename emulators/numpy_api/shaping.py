"""Functions that only move numbers about. NumPy does the moving, on the storage."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from emulators.core.array import Array, stored_in, wrap
from emulators.core.dispatch import implements, name_of
from emulators.core.intake import holds
from emulators.numpy_api.operands import engine_of, truth

_OF_ONE_ARRAY = (
    *(np.reshape, np.ravel, np.transpose, np.matrix_transpose, np.swapaxes, np.moveaxis),
    *(np.rollaxis, np.squeeze, np.expand_dims, np.broadcast_to, np.diagonal, np.flip, np.fliplr),
    *(np.flipud, np.roll, np.rot90, np.tile, np.repeat, np.take, np.take_along_axis, np.delete),
    *(np.lib.stride_tricks.sliding_window_view, np.linalg.matrix_transpose, np.linalg.diagonal),
    *(np.fft.fftshift, np.fft.ifftshift),
)
_INTO_PARTS = (np.split, np.array_split, np.hsplit, np.vsplit, np.dsplit, np.unstack)
_OF_SEVERAL_ARRAYS = (np.atleast_1d, np.atleast_2d, np.atleast_3d, np.broadcast_arrays, np.meshgrid)
_OF_A_SEQUENCE = (np.stack, np.vstack, np.hstack, np.dstack, np.column_stack)
_ABOUT_THE_SHAPE = (np.shape, np.ndim, np.size, np.diag_indices_from)


def _like(function: Any) -> Callable[[Callable[..., Any]], None]:
    """Registers what forwards its arguments, so that `out` and `dtype` never reach the storage."""

    def register(implementation: Any) -> None:
        signature, kept, by_keyword = inspect.signature(function), [], False
        for parameter in signature.parameters.values():
            if parameter.name in ("out", "dtype", "casting"):
                by_keyword = True
            else:
                kept.append(
                    parameter.replace(kind=parameter.KEYWORD_ONLY) if by_keyword else parameter
                )
        implementation.__signature__ = signature.replace(parameters=kept)
        implements(function)(implementation)

    return register


def _data_first(function: Any, move: Callable[..., Any]) -> None:
    """`move` gets the function's first argument, and a function of that one alone."""
    first = next(iter(inspect.signature(function).parameters))

    @_like(function)
    def implementation(*args: Any, **options: Any) -> Any:
        data, args = (args[0], args[1:]) if args else (options.pop(first), ())
        if holds([args, list(options.values())], Array):
            raise TypeError(f"in {name_of(function)}, only `{first}` can be an Array")
        return move(data, lambda plain: function(plain, *args, **options))


def _move_one(a: Array, function: Callable[[Any], Any]) -> Any:
    return wrap(a.engine, function(a.stored))


def _move_into_parts(a: Array, function: Callable[[Any], Any]) -> Any:
    parts = function(a.stored)
    return type(parts)(wrap(a.engine, part) for part in parts)


def _move_sequence(sequence: Any, function: Callable[[Any], Any]) -> Array:
    engine = engine_of(sequence)
    return wrap(engine, function([stored_in(engine, x) for x in sequence]))


def _move_with_zeros(a: Array, function: Callable[[Any], Any]) -> Array:
    """NumPy would fill with zero bytes. So it moves the places, counted from 1, and 0 is zero."""
    places = function(np.arange(1, a.size + 1).reshape(a.shape))
    return wrap(a.engine, np.concatenate([stored_in(a.engine, [0]), a.stored.ravel()])[places])


def _of_several(function: Any) -> None:
    @_like(function)
    def implementation(*operands: Any, **options: Any) -> Any:
        engines = list(map(engine_of(*operands).suited_to, operands))
        moved = function(*map(stored_in, engines, operands), **options)
        if type(moved) in (list, tuple):
            return type(moved)(map(wrap, engines, moved))
        return wrap(engines[0], moved)


_function: Any
for _function in _OF_ONE_ARRAY:
    _data_first(_function, _move_one)
for _function in _INTO_PARTS:
    _data_first(_function, _move_into_parts)
for _function in _OF_A_SEQUENCE:
    _data_first(_function, _move_sequence)
for _function in (np.diagflat, np.tril, np.triu, np.resize):
    _data_first(_function, _move_with_zeros)
for _function in (*_ABOUT_THE_SHAPE, np.tril_indices_from, np.triu_indices_from):
    _data_first(_function, lambda a, function: function(a.stored))
for _function in _OF_SEVERAL_ARRAYS:
    _of_several(_function)


@implements(np.concatenate)
def concatenate(sequence: Any, axis: int | None = 0) -> Array:
    return _move_sequence(sequence, lambda parts: np.concatenate(parts, axis))


@implements(np.diag)
def diag(v: Array, k: int = 0) -> Any:
    return (_move_with_zeros if v.ndim == 1 else _move_one)(v, lambda plain: np.diag(plain, k))


@implements(np.block)
def block(arrays: Any) -> Array:
    engine = engine_of(arrays)

    def stored(nest: Any) -> Any:
        return [stored(part) for part in nest] if type(nest) is list else stored_in(engine, nest)

    return wrap(engine, np.block(stored(arrays)))


@implements(np.append)
def append(arr: Any, values: Any, axis: int | None = None) -> Array:
    return concatenate([arr, values], axis)


def _by_places(function: Callable[..., Any], *operands: Any) -> Array:
    """What `function` does to arrays of the operands' shapes, done to the operands."""
    engine = engine_of(*operands)
    parts = [stored_in(engine, operand) for operand in operands]
    starts = np.cumsum([0, *(part.size for part in parts)])
    places = (s + np.arange(x.size).reshape(x.shape) for s, x in zip(starts, parts, strict=False))
    return wrap(engine, np.concatenate(parts, None)[function(*places)])


@implements(np.insert)
def insert(arr: Any, obj: Any, values: Any, axis: int | None = None) -> Array:
    return _by_places(lambda old, new: np.insert(old, obj, new, axis), arr, values)


@implements(np.pad)
def pad(array: Array, pad_width: Any, mode: Any = "constant", *, constant_values: Any = 0) -> Array:
    if mode in ("edge", "reflect", "symmetric", "wrap"):
        return _by_places(lambda old: np.pad(old, pad_width, mode), array)
    if mode != "constant":
        raise TypeError(f"numpy.pad does not take mode={mode!r} on an Array")
    return _by_places(
        lambda old, new: np.pad(old, pad_width, constant_values=new), array, constant_values
    )


@implements(np.where)
def where(condition: Any, *choices: Any) -> Any:
    condition = truth(condition)
    if not holds(choices, Array):
        return np.where(condition, *choices)
    engine = engine_of(*choices)
    return wrap(engine, np.where(condition, *(stored_in(engine, x) for x in choices)))


@implements(np.select)
def select(condlist: Any, choicelist: Any, default: Any = 0) -> Array:
    return _by_places(lambda *x: np.select(condlist, x[:-1], x[-1]), *choicelist, default)


@implements(np.compress)
def compress(condition: Any, a: Array, axis: int | None = None) -> Array:
    return _by_places(lambda places: np.compress(truth(condition), places, axis), a)


@implements(np.extract)
def extract(condition: Any, arr: Array) -> Array:
    return _by_places(lambda places: np.extract(truth(condition), places), arr)


@implements(np.apply_along_axis)
def apply_along_axis(func1d: Callable[..., Any], axis: int, arr: Any, *args: Any) -> Any:
    axis, lines = axis % arr.ndim, np.moveaxis(arr, axis, -1)
    results = np.stack([func1d(lines[at], *args) for at in np.ndindex(lines.shape[:-1])])
    results = results.reshape(lines.shape[:-1] + results.shape[1:])
    new = range(arr.ndim - 1, results.ndim)
    return np.moveaxis(results, new, range(axis, axis + len(new)))


def _overwrite(target: Any, values: Any, write: Callable[[Any, Any], None]) -> None:
    if not isinstance(target, Array):
        raise TypeError(
            "the numbers of an Array cannot be written into a NumPy array. "
            "Make the target with np.zeros_like or like=, or call to_numpy()"
        )

    def written(old: Any, new: Any) -> Any:
        write(old, new)
        return old

    target[...] = _by_places(written, target, values)


@implements(np.copyto)
def copyto(dst: Any, src: Any, *, where: Any = True) -> None:
    _overwrite(dst, src, lambda old, new: np.copyto(old, new, where=where))


@implements(np.fill_diagonal)
def fill_diagonal(a: Array, val: Any, wrap: bool = False) -> None:
    _overwrite(a, val, lambda old, new: np.fill_diagonal(old, new, wrap))


@implements(np.put)
def put(a: Any, ind: Any, v: Any, mode: Any = "raise") -> None:
    _overwrite(a, v, lambda old, new: np.put(old, ind, new, mode))


@implements(np.putmask)
def putmask(a: Any, mask: Any, values: Any) -> None:
    _overwrite(a, values, lambda old, new: np.putmask(old, mask, new))


@implements(np.put_along_axis)
def put_along_axis(arr: Any, indices: Any, values: Any, axis: int | None) -> None:
    _overwrite(arr, values, lambda old, new: np.put_along_axis(old, indices, new, axis))


@implements(np.shares_memory, np.may_share_memory)
def shares_memory(a: Any, b: Any) -> bool:
    a, b = (x.stored if isinstance(x, Array) else x for x in (a, b))
    return np.shares_memory(a, b)
