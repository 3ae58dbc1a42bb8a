import doctest
import math
import pickle
from dataclasses import FrozenInstanceError
from importlib import import_module

import numpy as np
import pytest

from emulators import Arithmetic, FloatArithmetic, arithmetic
from emulators.backends.named_formats import CATALOGUE, Named
from emulators.backends.spec import _build
from emulators.engines.doubles import DoubleEngine
from emulators.formats.binary import ieee
from emulators.formats.flags import OVERFLOW
from emulators.formats.number import FINITE, Number
from emulators.reference.model import Model


@pytest.mark.parametrize(
    ("name", "spec"), [("double", "double"), ("mpmath", "mpmath:p=80"), ("es1061", "es1061")]
)
def test_each_of_the_papers_arithmetics_has_its_file_with_a_true_example(name, spec):
    module, numbers = import_module(f"emulators.backends.{name}"), arithmetic(spec)
    assert isinstance(numbers, Arithmetic)
    assert type(numbers).__module__ == module.__name__
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed


def test_the_same_rules_are_equal_whatever_their_backend():
    double, binary = arithmetic("double"), arithmetic("binary:p=53")
    assert type(double) is not type(binary)
    assert double == binary
    assert hash(double) == hash(binary)
    assert np.sum(double.ones(3) + binary.ones(3), dtype=binary) == 6


@pytest.mark.parametrize("spec", ["double", "half", "es1061", "hex:digits=5", "mpmath:p=80"])
@pytest.mark.parametrize("name", ["eps1", "engine", "format", "other"])
def test_every_backend_is_immutable(spec, name):
    with pytest.raises(FrozenInstanceError):
        setattr(arithmetic(spec), name, 1)


def test_a_refusal_offers_no_mend_that_would_be_refused():
    with pytest.raises(ValueError, match="System/370 truncates"):
        arithmetic("es1061:round=up,seed=2")


# What a new format's one file would hold.


class SaturatingModel(Model):
    def round(self, negative, significand, exponent, bits):
        x, raised = super().round(negative, significand, exponent, bits)
        place = self.format.emax - self.format.digits + 1
        largest = Number(FINITE, negative, self.format.largest_significand, place)
        return largest if raised & OVERFLOW else x, raised


class Saturating(FloatArithmetic):
    def model(self, format):
        return SaturatingModel(format, self.rounding)


class SaturatingEngine(DoubleEngine):
    """The SIMD kernel of `half`, whose exceptional cases go straight to the model."""

    few = math.inf


class FastSaturating(Saturating):
    engines = (SaturatingEngine,)


@pytest.mark.parametrize("backend", [Saturating, FastSaturating])
@pytest.mark.parametrize("options", ["", ":kernels=off", ":accumulate=fma", ":accumulate=pairwise"])
def test_a_new_format_is_one_file_and_one_line(backend, options, monkeypatch, request):
    monkeypatch.setitem(CATALOGUE, "saturating", Named(ieee(11, 15), backend))
    request.addfinalizer(_build.cache_clear)
    numbers = arithmetic(f"saturating{options}")
    assert numbers != arithmetic(f"half{options}")

    doubles = np.random.default_rng(0).uniform(-400, 400, 100).astype(np.float16).astype(float)
    x = pickle.loads(pickle.dumps(numbers.array(doubles)))
    squares = np.minimum(doubles * doubles, 65504).astype(np.float16)
    assert 10 < np.count_nonzero(squares == 65504) < 90
    assert (x * x).to_bits().tolist() == squares.view(np.uint16).tolist()
    assert x @ x == np.exp(abs(x) + 12).min() == numbers.array([1e9] * 20).min() == 65504
