"""SciPy's sparse classes, and those of its ways to build matrices that come to compiled code.

The others, such as `diags`, `eye`, `kron` and `tril`, are emulated from their source.
"""

from functools import partial
from typing import Any

import numpy as np

from emulators.core.array import Array
from studies.emulation.sparse.arithmetic import from_dense
from studies.emulation.sparse.entries import array_of, cast, joined, taken
from studies.emulation.sparse.matrix import SparseMatrix
from studies.emulation.sparse.storage import is_scipys, numbers, renumbered, scipy_sparse, with_data
from studies.emulation.stand_ins.registry import by_name
from studies.emulation.values.host import Host

_FORMATS = ("csr", "csc", "coo", "dia", "bsr", "lil", "dok")


@by_name(*(f"scipy.sparse.{name}_{kind}" for name in _FORMATS for kind in ("array", "matrix")))
def _construct(
    host: Host, kind: Any, arg1: Any, shape: Any = None, dtype: Any = None, *more: Any, **rest: Any
) -> Any:
    engine, copy = host.engine, more[0] if more else rest.get("copy")

    def make(given: Any) -> Any:
        return kind(given, shape, None, *more, **rest)

    if is_scipys(arg1):
        arg1 = host.adopt_data(arg1)
    if isinstance(arg1, SparseMatrix):
        made = arg1.converted(kind._format, make)
    elif not isinstance(arg1, tuple):
        made = from_dense(engine, SparseMatrix, make, cast(engine, array_of(engine, arg1), dtype))
    elif all(isinstance(length, int | np.integer) for length in arg1):
        return host.adopt_data(kind(arg1, shape, dtype, *more, **rest))
    else:
        values = cast(engine, array_of(engine, arg1[0]), dtype, bool(copy))
        given = numbers(values.shape), *_indices(host, arg1[1:])
        if len(arg1) == 2 and kind._format in ("csr", "csc", "bsr"):  # duplicates are summed
            listed = SparseMatrix(engine, scipy_sparse().coo_array(given, shape), values)
            return listed.moved(make)
        places, chosen = renumbered(make(given))
        entries = values if values.ndim == 1 else values.reshape(-1)
        is_whole = len(chosen) == len(entries)  # and then they are shared, as SciPy shares them
        return SparseMatrix(engine, places, entries if is_whole else taken(engine, entries, chosen))
    return made if dtype is None else made.astype(dtype, copy=False)


def _indices(host: Host, given: Any) -> Any:
    """SciPy takes floats for them, as from `np.zeros(n)`."""
    if isinstance(given, Array):
        return cast(host.engine, given, int)
    is_nest = isinstance(given, list | tuple) and not {int}.issuperset(map(type, given))
    return type(given)(map(partial(_indices, host), given)) if is_nest else given


@by_name(*(f"scipy.sparse.{name}" for name in ("bmat", "block_array", "hstack", "vstack")))
def _stack(host: Host, original: Any, blocks: Any, format: Any = None, dtype: Any = None) -> Any:
    entries: list[Any] = []

    def placed(block: Any, depth: int) -> Any:
        if depth:
            return [placed(inner, depth - 1) for inner in block]
        if block is None:
            return None
        if not isinstance(block, SparseMatrix):  # a dense block has no say in the result's class
            block = _construct(host, scipy_sparse().coo_matrix, block)
        block = block.canonical()
        block = block if block.format in ("csr", "csc") else block.tocoo()
        first = sum(map(len, entries))
        entries.append(block.entries)
        return with_data(block.places, block.places.data + first)

    places = original(
        placed(blocks, 1 if original.__name__.endswith("stack") else 2), format=format
    )
    values = cast(host.engine, joined(host.engine, *entries), dtype) if entries else np.zeros(0)
    places, chosen = renumbered(places)
    return SparseMatrix(host.engine, places, taken(host.engine, values, chosen))


@by_name(*(f"scipy.sparse.{name}" for name in ("rand", "random", "random_array")))
def _random(host: Host, original: Any, *args: Any, **options: Any) -> Any:
    """At once, as an attempt at their source would draw from the generator too."""
    return host.in_double(original, args, options)
