"""Ordinary code on complex numbers, each piece a smooth function of one float."""

import cmath
import math
import numbers

import numpy as np

POLE = 0.1 - 0.3j
PAULI = np.array([[0.1, -1j], [1j, 0.3]])
COLUMN = PAULI[:, 1]


class Phasor:
    def __init__(self, angle):
        self.angle = angle

    def __complex__(self):
        return cmath.rect(0.3, self.angle)


def mandelbrot(x):
    z = c = complex(-x / 3, 0.1)
    for _ in range(6):
        z = z**2 + c
        if abs(z) > 2:
            break
    return z


def stores(x):
    z = np.zeros(3, dtype=complex)
    z[0], z[1:] = 1j * x, x / 3
    z.imag[2] = x
    z *= POLE
    w = np.empty_like(z, np.complex128)
    w.real, w.imag = z.imag, x
    return z + w


def matches(x):
    match x / 3j:
        case float():
            return 0
        case complex(imag=imag):
            return imag


COMPLEX_IDIOMS = [
    mandelbrot,
    stores,
    matches,
    lambda x: (x + 1j) / (3 - 2j * x) - POLE * x,
    lambda x: (abs(x + 0.3j), (x * POLE).real, (x * POLE).imag, (x * POLE).conjugate()),
    lambda x: (POLE**x, x**POLE, (x + 1j) ** -3, (x - 3j) ** 0.5, 2 ** (1j * x), pow(POLE, 3) * x),
    lambda x: (complex(x), complex(x, x / 3), complex(x * 1j, x), complex("0.1-2j") * x),
    lambda x: (complex(Phasor(x)), cmath.exp(Phasor(x)), sum([x, 1j, POLE]), math.prod([x, POLE])),
    lambda x: [cmath.sqrt(-x), cmath.exp(1j * math.pi * x), cmath.log(-x), cmath.log(x + 1j, 3)],
    lambda x: [f(x + POLE) for f in (cmath.sin, cmath.tan, cmath.acos, cmath.asinh, cmath.atanh)],
    lambda x: (*cmath.polar(x + 1j), cmath.phase(x - 1j), cmath.rect(x, 2), cmath.log10(x * 1j)),
    lambda x: np.exp(2j * np.pi * np.arange(3) * x / 7),
    lambda x: np.array([x, 1j, 3]) @ np.array([1, 2, x], dtype=complex) / 3,
    lambda x: (PAULI * x) @ COLUMN + PAULI.conj().T @ [x, 1],
    lambda x: np.linalg.solve(PAULI + x * np.eye(2), [1, x]),
    lambda x: (np.linalg.det(PAULI * x), np.linalg.norm(COLUMN + x), np.vdot(COLUMN, COLUMN + x)),
    lambda x: (np.angle(COLUMN + x), np.abs(COLUMN + x), np.real(x / 3j + x), np.var(COLUMN * x)),
    lambda x: np.polyval([1, POLE, 3], x) + np.poly1d([1, 0.1, x])(1j) + np.poly([x, 1j]).sum(),
    lambda x: (np.sqrt(np.array([-x, x]) + 0j), np.emath.sqrt(-x), np.complex128(x) / 3),
    lambda x: np.arange(3).astype(complex) * x / 3 + np.ones(3, "complex128") + np.full(3, x * 1j),
    lambda x: np.linspace(0, x + 1j, 4) + np.mgrid[0:x:4j] + np.sort(np.array([x, 1j, -1j, 2]) / 3),
    lambda x: np.asmatrix(PAULI * x).H * np.asmatrix(PAULI),
    lambda x: np.vectorize(lambda t: t / 3j)(np.array([x, 2])).tolist(),
    lambda x: np.where(np.array([x, -x]) > 0, POLE, x).cumprod(),
]

COMPLEX_QUESTIONS = [
    lambda x: (type(x * 1j), type(np.sqrt(x + 0j)), type(abs(x + 1j)), type((x + 1j).real)),
    lambda x: [
        isinstance(x + 1j, kind) for kind in (complex, float, numbers.Complex, numbers.Real)
    ],
    lambda x: (str(np.array([x, 1j]).dtype), np.array([x, 1j]).dtype == complex),
    lambda x: (np.iscomplexobj([x, 1j]), np.issubdtype((x * PAULI).dtype, np.complexfloating)),
    lambda x: (np.result_type(x * PAULI, x), np.isscalar(x * 1j), (x * PAULI).real.dtype.name),
    lambda x: f"{x + 2j} {x * 2j!r} {np.conj(x + 1j)!r} {x - 1j:.3f} {np.array([x, 1j]) + x}",
    lambda x: (x + 0j == x, x * 1j != 0.25j, {x * 4j: 1}[1j], bool(x * 0j), x + 1j in [0.25 + 1j]),
    lambda x: (cmath.isclose(x + 1j, 0.25 + 1j), cmath.isnan(x * 1j), cmath.isfinite(x)),
    lambda x: len(np.r_[0 : 1 : (2049 + 2) * 1j]) + len(np.mgrid[0:x:2049j]),
]
