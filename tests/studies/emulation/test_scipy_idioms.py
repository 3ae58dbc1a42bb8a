"""Each idiom against SciPy's own run, in wide formats, under `compare` and under `blame`."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp

import precision_lab as pl
from tests.studies.emulation.scipy_idioms import FOR_EACH_KIND, KINDS, SOLVERS, SPARSE
from tests.studies.emulation.test_idioms import WIDE, flat as flat_dense

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:the matrix subclass", "ignore::scipy.sparse.SparseEfficiencyWarning"
)


def each(functions):
    def name(f):
        kind = f"-{f.args[0].__name__}" if type(f) is partial else ""
        return f"{getattr(f, 'func', f).__code__.co_firstlineno}{kind}"

    return pytest.mark.parametrize("function", functions, ids=map(name, functions))


ALL = [*SPARSE, *SOLVERS, *(partial(f, KINDS[k % 14]) for k, f in enumerate(FOR_EACH_KIND))]


def flat(value):
    if isinstance(value, list | tuple):
        return [x for item in value for x in flat(item)]
    value = value.toarray() if sp.issparse(value) else value
    is_whole = isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "iub"
    return flat_dense(value.tolist() if is_whole else value)


def doubles(value):
    return np.array(flat(value), float)


def outline(value):
    """All that code can tell of a result, apart from its numbers."""
    if isinstance(value, list | tuple):
        return [outline(item) for item in value]
    if sp.issparse(value):
        return type(value).__name__, value.shape, value.nnz, value.dtype.kind
    return isinstance(value, np.matrix), np.shape(value)


@each([*SPARSE, *SOLVERS, *(partial(f, kind) for f in FOR_EACH_KIND for kind in KINDS)])
def test_in_double_it_is_the_plain_run(function):
    emulated = pl.emulate(lambda x: (y := function(x), outline(y)), "double")
    (ours, seen), theirs = emulated(0.7), function(0.7)
    assert seen == outline(theirs)
    # A step's size comes from a difference that cancels, and so magnifies the order of a sum.
    tolerance = 1e-9 if function in SOLVERS else 1e-13
    assert doubles(ours) == pytest.approx(doubles(theirs), rel=tolerance)
    assert emulated.notes == ()


@each(ALL)
def test_a_nudge_that_no_double_holds_moves_the_result_as_it_should(function):
    slopes = (doubles(function(0.7 + 2.0**-17)) - doubles(function(0.7 - 2.0**-17))) * 2**16
    emulated, x = pl.emulate(lambda x: function(float(x)), WIDE), WIDE.array(0.7)
    start, far, near = (np.array(flat(emulated(x + h))) for h in (0, 2.0**-80, 2.0**-81))
    assert np.any(slopes)
    assert ((far - start) * 2**80).astype(float) == pytest.approx(slopes, rel=1e-4, abs=1e-4)
    assert ((near - start) * 2**81).astype(float) == pytest.approx(slopes, rel=1e-4, abs=1e-4)


@each(ALL)
def test_its_truth_is_proved_and_wide_formats_come_close(function):
    table = pl.compare(function, 0.7, arithmetics=["es1061", WIDE], split=False)
    assert table.truth.established, table.truth.method
    assert [row.failure for row in table] == [None] * 2
    assert table[WIDE].normwise_error < 1e-50
    assert not any("alike" in note for note in table.notes)


@each(ALL)
def test_blame_follows_the_very_same_bits(function):
    found = pl.blame(function, 0.7, arithmetic="double:round=stochastic")
    row = pl.compare(function, 0.7, arithmetics="double:round=stochastic", split=False)[0]
    assert found.digits is not None, found
    assert flat(found.value) == flat(row.value)


@dataclass(frozen=True)
class Fixed(pl.Arithmetic):
    eps1 = Fraction(1, 2**100)

    def round(self, value):
        return round(value / self.eps1) * self.eps1

    def __str__(self):
        return "fixed"


@each(ALL)
@pytest.mark.parametrize(
    "arithmetic", ["decimal:digits=20,round=up,accumulate=exact", Fixed()], ids=str
)
def test_other_kinds_of_arithmetic_agree(function, arithmetic):
    ours = pl.emulate(function, arithmetic)(0.7)
    assert doubles(ours) == pytest.approx(doubles(function(0.7)), rel=1e-9, abs=1e-11)
