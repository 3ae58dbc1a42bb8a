"""Each idiom against plain Python, and the proof that none of it is computed in double."""

from fractions import Fraction

import numpy as np
import pytest

import precision_lab as pl
from tests.studies.emulation import complex_idioms, idioms

IDIOMS = [*idioms.IDIOMS, *complex_idioms.COMPLEX_IDIOMS]
QUESTIONS = [*idioms.QUESTIONS, *complex_idioms.COMPLEX_QUESTIONS]

pytestmark = pytest.mark.filterwarnings("error", "ignore:the matrix subclass")

WIDE = pl.arithmetic("binary:p=200")


def each(functions):
    ids = [f"{f.__module__.rpartition('.')[2]}-{f.__code__.co_firstlineno}" for f in functions]
    return pytest.mark.parametrize("function", functions, ids=ids)


def flat(value):
    if not isinstance(value, list | tuple) and np.iscomplexobj(value):
        return flat([value.real, value.imag])
    if isinstance(value, pl.Array):
        return np.ravel(value.exact()).tolist()
    if isinstance(value, list | tuple | np.ndarray):
        items = np.asarray(value).flat if isinstance(value, np.ndarray) else value
        return [x for item in items for x in flat(item)]
    return [Fraction(value)]


def doubles(value):
    return np.array(flat(value), float)


@each(IDIOMS)
def test_in_double_it_is_the_plain_run(function):
    emulated = pl.emulate(function, "double")
    assert doubles(emulated(0.7)) == pytest.approx(doubles(function(0.7)), rel=1e-13)
    assert emulated.notes == ()


@each(IDIOMS)
def test_a_nudge_that_no_double_holds_moves_the_result_as_it_should(function):
    slopes = (doubles(function(0.7 + 2.0**-30)) - doubles(function(0.7))) * 2**30
    emulated, x = pl.emulate(lambda x: function(float(x)), WIDE), WIDE.array(0.7)
    start, far, near = (np.array(flat(emulated(x + h))) for h in (0, 2.0**-80, 2.0**-81))
    assert np.any(slopes)
    assert ((far - start) * 2**80).astype(float) == pytest.approx(slopes, rel=1e-4, abs=1e-4)
    assert ((near - start) * 2**81).astype(float) == pytest.approx(slopes, rel=1e-4, abs=1e-4)


@each(IDIOMS)
def test_its_truth_is_proved_and_wide_formats_come_close(function):
    table = pl.compare(function, 0.7, arithmetics=["single", "es1061", WIDE], split=False)
    assert table.truth.established, table.truth.method
    assert [row.failure for row in table] == [None] * 3
    assert table[WIDE].normwise_error < 1e-55
    assert not any("alike" in note for note in table.notes)


@each(IDIOMS)
def test_blame_follows_the_very_same_bits(function):
    found = pl.blame(function, 0.7, arithmetic="single:round=stochastic")
    row = pl.compare(function, 0.7, arithmetics="single:round=stochastic", split=False)[0]
    assert found.digits is not None, found
    assert flat(found.value) == flat(row.value)


@each(QUESTIONS)
@pytest.mark.parametrize("spec", ["double", "half", "es1061"])
def test_the_code_cannot_tell(function, spec):
    assert pl.emulate(function, spec)(0.25) == function(0.25)
