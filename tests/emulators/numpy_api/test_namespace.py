"""The array API's namespace, alone and as SciPy uses it."""

import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from emulators import Array, arithmetic
from tests.emulators.numpy_api.test_like_numpy import expressions

USES = """
xp.zeros((2, 1)); xp.ones(2, dtype=xp.float32); xp.eye(2, dtype=xp.complex128); xp.empty(0)
xp.zeros(2, dtype=xp.int64); xp.full(2, 0.5); xp.full(2, True); xp.asarray([1, 2])
xp.asarray([1.5]); xp.asarray(x, dtype=xp.complex128, device=x.device); xp.astype(x, xp.int32)
xp.arange(3); xp.astype(x > 1, x.dtype); xp.arange(0, 1, 0.25); xp.arange(3, dtype=xp.float64)
xp.linspace(0, 1, 5); xp.zeros_like(x > 1); xp.ones_like(x > 1, dtype=x.dtype); xp.full_like(x, 3)
xp.sqrt(xp.asarray(4)); xp.isdtype(x.dtype, "real floating")
xp.isdtype((x * 1j).dtype, ("integral", xp.float64)); xp.result_type(x, 1j) == xp.complex128
xp.result_type(x > 1, xp.int8) == xp.int8; xp.concat([x, x]); xp.can_cast(x.dtype, xp.int64)
xp.sum(x, dtype=xp.float64); xp.linalg.vector_norm(x[:1]); xp.fft.fft(x); xp.fft.rfftfreq(4, d=0.5)
xp.pow(x, 2); x.to_device("cpu"); xp.where(x > 1, 0.5, 2.0)
"""
IN_SCIPY = """
import numpy as np, precision_lab as pl
from scipy import fft, integrate, optimize, signal, special, stats
wide, data = pl.arithmetic("binary:p=200"), np.random.default_rng(0).uniform(1, 2, 9)
for f in (
    *(stats.skew, stats.gmean, stats.zscore, special.softmax, special.logsumexp, special.erf),
    *(integrate.cumulative_trapezoid, integrate.romb, fft.rfft, signal.hilbert, optimize.rosen),
):
    step, x = np.eye(9)[1], wide.array(data)
    slope = (f(x + step * 2.0**-80) - f(x)) * 2**80
    assert np.allclose(slope, (f(data + step * 1e-7) - f(data)) * 1e7, 1e-4, 1e-6), f
"""


@pytest.mark.parametrize("spec", ["half", "es1061"])
@pytest.mark.parametrize("expression", expressions(USES))
def test_it_is_numpys_with_floats_in_the_arithmetic(expression, spec):
    plain = np.array([1.0, 2, -4, 0.5])
    ours, x = arithmetic(spec), arithmetic(spec).array(plain)
    got = eval(expression, {"xp": x.__array_namespace__(), "x": x})
    expected = eval(expression, {"xp": np, "x": plain})
    kind = np.asarray(expected).dtype.kind
    assert (isinstance(got, Array) and got.arithmetic == ours) == (kind in "fc")
    assert np.iscomplexobj(got) == (kind == "c")
    assert np.array_equal(got, expected)


def test_each_arithmetic_has_one_with_its_own_limits():
    half, quad = (arithmetic(spec).ones(1) for spec in ("half", "quad"))
    xp = half.__array_namespace__()
    assert xp is (half * 1j)[0].__array_namespace__(api_version="2023.12")
    assert xp is not quad.__array_namespace__()
    assert (xp.finfo(half.dtype).eps, xp.finfo(half).max) == (Fraction(1, 1024), 65504)
    with pytest.raises(ValueError, match="1999"):
        half.__array_namespace__(api_version="1999.12")


@pytest.mark.slow
def test_scipy_computes_in_the_arithmetic_through_it():
    environment = os.environ | {"SCIPY_ARRAY_API": "1"}
    done = subprocess.run([sys.executable, "-c", IN_SCIPY], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
