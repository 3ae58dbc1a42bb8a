"""The parts of complex numbers, and the way to put them together."""

from typing import Any

import numpy as np

from emulators.core.array import Array, Scalar, scalar, wrap
from emulators.core.dispatch import implements
from emulators.numpy_api.operands import adopted, arrays, is_complex


def from_parts(real: Any, imag: Any) -> Any:
    """real + imag·i, with no operation. One part must be an Array, and neither is complex."""
    real, imag = arrays(real, imag)
    engine = real.engine.complex_engine
    if isinstance(real, Scalar) and isinstance(imag, Scalar):
        return scalar(engine, (real.element, imag.element))
    return wrap(engine, engine.joined(real.stored, imag.stored))


def as_complex(x: Array) -> Any:
    """The array itself if it is complex, and otherwise a copy that is."""
    return adopted(x.engine.complex_engine, x)


def _part(z: Array, place: int) -> Any:
    if isinstance(z, Scalar):
        return scalar(z.engine.real_engine, z.element[place])
    return wrap(z.engine.real_engine, z.engine.complex_engine.parts(z.stored)[place])


@implements(np.real)
def real(val: Array) -> Any:
    return _part(val, 0) if val.engine.is_complex else val


@implements(np.imag)
def imag(val: Array) -> Any:
    if val.engine.is_complex:
        return _part(val, 1)
    return np.broadcast_to(val.arithmetic.zeros(()), val.shape)


@implements(np.conjugate)
def conjugate(z: Array) -> Any:
    return from_parts(real(z), -imag(z)) if z.engine.is_complex else +z


def squared_modulus(z: Array) -> Any:
    """|z|², with no square root."""
    if not z.engine.is_complex:
        return z * z
    return real(z) * real(z) + imag(z) * imag(z)


@implements(np.angle)
def angle(z: Array, deg: bool = False) -> Any:
    radians = np.arctan2(imag(z), real(z))
    return np.rad2deg(radians) if deg else radians


@implements(np.real_if_close)
def real_if_close(a: Array, tol: Any = 100) -> Any:
    if not a.engine.is_complex:
        return a
    return real(a) if np.all(abs(imag(a)) < (tol * a.arithmetic.eps1 if tol > 1 else tol)) else a


implements(np.sort_complex)(lambda a: np.sort(as_complex(a)))
implements(np.isreal)(lambda x: imag(x) == 0)
implements(np.iscomplex)(lambda x: imag(x) != 0)
implements(np.isrealobj)(lambda x: not is_complex(x))
implements(np.iscomplexobj)(lambda x: is_complex(x))
