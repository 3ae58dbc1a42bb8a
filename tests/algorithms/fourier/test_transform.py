"""The FFT against NumPy's and the defining sum, and its twiddle factors against mpmath."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

import precision_lab as pl
from emulators.core.array import wrap
from emulators.engines.unit_circle import roots_of_unity
from tests.emulators.numpy_api.test_like_numpy import expressions

USES = """
fft(z); ifft(z); fft(x); rfft(x); irfft(z, n); irfft(z, 2 * n + 1); hfft(z, n); ihfft(x); fft(z, 7)
fft(z, norm="ortho"); ifft(z, norm="ortho"); fft(z, norm="forward"); irfft(z, 4, norm="forward")
fft(T, axis=0); ifft(T, 3, 1); rfft(T.real, axis=-3); fft2(T); ifft2(T, (3, n)); fftn(T); ifftn(T)
fftn(T, axes=(2, 0)); fftn(T, (4, -1), (0, 2)); rfft2(T.real); rfftn(T.real, (3, 4), (2, 0))
irfft2(T, (2, n)); irfftn(T, axes=(2, 0)); fft(T[:0]); fft(z[:0], 3); fftn(T, axes=())
fft(z, out=z)
"""


def data(n):
    draw = np.random.default_rng(n)
    z, T = draw.normal(size=(n, 2)) @ [1, 1j], draw.normal(size=(2, 3, n, 2)) @ [1, 1j]
    return {"z": z, "x": z.real.copy(), "T": T}


@pytest.mark.parametrize("n", [1, 2, 3, 8, 30, 47, 53, 106])
@pytest.mark.parametrize("expression", expressions(USES))
def test_in_double_it_is_numpys(expression, n):
    ours = {name: pl.arithmetic("double").array(x) for name, x in data(n).items()}
    got, expected = (eval(expression, vars(np.fft) | {"n": n} | x) for x in (ours, data(n)))
    bound = 2e-15 * abs(expected).max(initial=0)
    np.testing.assert_allclose(got.to_numpy(), expected, 0, bound, strict=True)


@pytest.mark.parametrize(
    "expression", ["fft(z[:0])", "fft(z, 0)", "irfft(z[:1])", "fft(z[0])", "rfft(z)"]
)
def test_it_raises_what_numpy_raises(expression):
    with pytest.raises((ValueError, IndexError, TypeError)) as plain:
        eval(expression, vars(np.fft) | data(4))
    with pytest.raises(plain.type):
        eval(expression, vars(np.fft) | {"z": pl.arithmetic("half").array(data(4)["z"])})


@pytest.mark.parametrize("n", [16, 45, 59])
def test_at_256_bits_it_is_the_defining_sum(n):
    z = pl.arithmetic("binary:p=256").array(data(n)["z"])
    with mpmath.workprec(300):
        terms = list(enumerate(z.to_mpmath()))
        for k, got in enumerate(np.fft.fft(z).to_mpmath()):
            assert (
                abs(got - sum(x * mpmath.expjpi(mpmath.mpf(-2 * j * k) / n) for j, x in terms))
                < 1e-73
            )
    assert abs(np.fft.ifft(np.fft.fft(z)) - z).max() < 1e-74


@pytest.mark.parametrize("n", [1, 12, 49, 360, 1001])
@pytest.mark.parametrize(
    "spec", ["half", "half:round=up", "double:round=down", "es1061", "decimal:digits=5", "quad"]
)
def test_twiddle_factors_are_correctly_rounded(spec, n):
    ours = pl.arithmetic(spec)
    roots = wrap(ours.engine.complex_engine, roots_of_unity(ours.engine, n))
    with mpmath.workprec(400):
        for part, wave in ((roots.real, mpmath.cospi), (roots.imag, mpmath.sinpi)):
            scaled = (mpmath.nint(mpmath.ldexp(wave(mpmath.mpf(2 * k) / n), 300)) for k in range(n))
            assert part.exact().tolist() == [ours.round(Fraction(int(x), 2**300)) for x in scaled]


@pytest.mark.parametrize("n", [2**16, 2049, 4099])
def test_a_length_that_half_cannot_hold_is_not_rounded(n):
    half, z = pl.arithmetic("half"), data(n)["z"]
    with half.trapping():
        spectrum = np.fft.fft(half.array(z))
        back, orthonormal = np.fft.ifft(spectrum), np.fft.fft(half.array(z), norm="ortho")
    pairs = (spectrum, np.fft.fft(z)), (back, z), (orthonormal, np.fft.fft(z, norm="ortho"))
    for got, true in pairs:  # Higham's bound is about 6.7·log₂n roundings for each transform
        assert np.linalg.norm(got.to_numpy() - true) < np.log2(n) * 2**-10 * np.linalg.norm(true)


def test_flags_see_the_twiddle_factors_every_time():
    half = pl.arithmetic("half")
    x = half.array(np.eye(8)[1])
    np.fft.fft(x)
    with half.flags() as raised:
        np.fft.fft(x)
    assert raised == {"inexact"}


@pytest.mark.parametrize("n", [4099, 4096, 2 * 53 * 53])
@pytest.mark.parametrize(("norm", "size"), [("backward", 0.002), ("ortho", 100)])
def test_a_result_in_range_is_reached_in_range(n, norm, size):
    x = pl.arithmetic("half").array(size * (1 + data(n)["x"]))
    got, true = np.fft.ifft(x, norm=norm).to_numpy(), np.fft.ifft(x.to_numpy(), norm=norm)
    assert np.linalg.norm(got - true) < np.log2(n) * 2**-10 * np.linalg.norm(true)
