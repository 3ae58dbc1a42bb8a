"""NumPy's own functions, with the types that they have on `Array`, which its stubs cannot know."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from emulators import Array

sqrt = cast(Callable[[Array], Array], np.sqrt)
zeros_like = cast(Callable[..., Array], np.zeros_like)
ones_like = cast(Callable[[Array], Array], np.ones_like)
concatenate = cast(Callable[[Sequence[Array]], Array], np.concatenate)
where = cast(Callable[..., Array], np.where)
vstack = cast(Callable[[Sequence[Array]], Array], np.vstack)


def room_for(x: Array, *others: Array) -> Array:
    """A copy to work in, which is complex if any of the arrays is."""
    copy: Array = x.astype(complex) if any(map(np.iscomplexobj, others)) else x.copy()
    return copy


def eye_like(x: Array, *shape: int, k: int = 0) -> Array:
    """Real or complex as x is."""
    return cast(Array, np.eye(*shape, k=k, dtype=x.dtype, like=x))  # type: ignore[call-overload]
