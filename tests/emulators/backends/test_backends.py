import doctest
import math
import pickle
from dataclasses import dataclass
from importlib import import_module

import numpy as np
import pytest

from emulators import Arithmetic, FloatArithmetic, arithmetic
from emulators.backends.catalogue import CATALOGUE, Named
from emulators.backends.spec import _build
from emulators.engines.doubles import DoubleEngine
from emulators.formats.binary import ieee
from emulators.formats.flags import OVERFLOW
from emulators.formats.format import Format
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


# What a new format's one file would hold. Its SIMD kernel is that of `half`.


@dataclass(frozen=True)
class SaturatingFormat(Format):
    """Of its own class, so that it does not equal `half`."""


class SaturatingModel(Model):
    def round(self, negative, significand, exponent, bits):
        x, raised = super().round(negative, significand, exponent, bits)
        place = self.format.emax - self.format.digits + 1
        largest = Number(FINITE, negative, self.format.largest_significand, place)
        return largest if raised & OVERFLOW else x, raised


class SaturatingEngine(DoubleEngine):
    few = math.inf


class Saturating(FloatArithmetic):
    engines = (SaturatingEngine,)

    def model(self, format):
        return SaturatingModel(format, self.rounding)


@pytest.mark.parametrize("options", ["", ":kernels=off", ":accumulate=fma", ":accumulate=pairwise"])
def test_a_new_format_is_one_file_and_one_line_of_the_catalogue(options, monkeypatch, request):
    format = SaturatingFormat(**vars(ieee(11, 15)))
    monkeypatch.setitem(CATALOGUE, "saturating", Named(format, Saturating))
    request.addfinalizer(_build.cache_clear)
    numbers = arithmetic(f"saturating{options}")
    assert numbers != arithmetic(f"half{options}")

    doubles = np.random.default_rng(0).uniform(-400, 400, 100).astype(np.float16).astype(float)
    x = pickle.loads(pickle.dumps(numbers.array(doubles)))
    squares = np.minimum(doubles * doubles, 65504).astype(np.float16)
    assert 10 < np.count_nonzero(squares == 65504) < 90
    assert (x * x).to_bits().tolist() == squares.view(np.uint16).tolist()
    assert x @ x == np.exp(abs(x) + 12).min() == numbers.array([1e9] * 20).min() == 65504
