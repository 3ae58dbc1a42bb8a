"""The same mathematics, written in the ways that people write it."""

import copy
import math
from fractions import Fraction

import numpy as np
import pytest

from emulators import Array, arithmetic
from precision_lab import blame, compare
from studies.truth import LeftArithmeticWarning

pytestmark = pytest.mark.filterwarnings("error")


def swaps_rows(a, b):
    a[0], a[1] = a[1], a[0]
    return a[0][0] * b[0] + a[1][0] * b[1]


def appends(u, steps):
    for _ in range(steps):
        u.append(111 - 1130 / u[-1] + 3000 / (u[-1] * u[-2]))
    return u[-1]


def exactly(value):
    return list(map(exactly, value)) if isinstance(value, list) else Fraction(value)


@pytest.mark.parametrize(
    ("function", "data", "others"),
    [
        (swaps_rows, [[[0.1, 1], [0.7, 1]], [0.3, 0.9]], []),
        (appends, [[2, -4]], [30]),
        (lambda a, x: sum(a + [x]), [[0.1, 0.2], 0.3], []),  # noqa: RUF005
        (lambda a: sum(a) / len(a) if a else 0, [[0.1, 0.2]], []),
    ],
)
@pytest.mark.parametrize("emulate", [False, True])
def test_code_for_lists_means_what_it_does_in_python(function, data, others, emulate):
    table = compare(function, *data, *others, arithmetics="double", emulate=emulate)
    assert table.lists
    assert table.truth.value == function(*exactly(data), *others)
    assert float(table[0].value) == function(*copy.deepcopy(data), *others)
    assert blame(function, *data, *others).value == table[0].value


def test_lists_are_otherwise_arrays():
    table = compare(lambda a, b: 2 * a + b, [1, 2], [0.5, 0.25])
    assert not table.lists
    assert table.truth.value.tolist() == [2.5, 4.25]
    assert compare(lambda a: np.mean(2 * a), [1, 2]).truth.value == 3
    assert compare(lambda a, b: np.max(a + b), [1, 2], [3, 4]).truth.value == 6


def roots(a, b, c):
    d = np.sqrt(b * b - 4 * a * c)
    return np.array([(-b + d) / (2 * a), (-b - d) / (2 * a)])


def spread(x):
    x = np.asarray(x)
    return np.sqrt(np.sqrt(x * x).mean() - np.mean([v / 3 for v in x]))


@pytest.mark.parametrize(
    ("function", "inputs"), [(roots, (1, 300.1, 1)), (spread, (np.array([0.1, 0.7, 5.3]),))]
)
@pytest.mark.parametrize("emulate", [False, True])
def test_an_ndarray_built_of_the_numbers_stays_in_the_arithmetic(function, inputs, emulate):
    row = compare(function, *inputs, arithmetics="single", emulate=emulate)[0]
    assert isinstance(row.value, Array)
    assert np.array_equal(row.value.to_numpy(), function(*map(np.float32, inputs)))
    assert row.digits > 2


def test_blame_sees_through_such_an_ndarray():
    first = blame(roots, 1, 300.1, 1, arithmetic="single")[0]
    assert (first.line, first.kind) == (roots.__code__.co_firstlineno + 2, "cancellation")


def test_such_an_ndarray_never_sums_in_the_wrong_order():
    table = compare(
        spread, np.ones(3), arithmetics=["half", "half:accumulate=pairwise"], emulate=False
    )
    assert [bool(row.failure) for row in table] == [False, True]


def test_numpys_refusal_of_objects_comes_with_its_mend():
    with pytest.raises(TypeError, match="like=x"):
        compare(lambda x: np.linalg.inv(np.array([[x, 1], [1, 2]])), 0.3, emulate=False)
    assert compare(lambda x: np.linalg.det(np.array([[x, 1], [1, 2]], like=x)), 3.0)[0].digits > 2


def by_slice(x):
    work = np.zeros(2)
    work[:] = x
    return work


def in_place(x):
    work = np.zeros(2)
    work += x
    return work


def by_dtype(x):
    x = x * x
    return np.asarray(x, dtype=float)


@pytest.mark.parametrize("function", [by_slice, in_place, by_dtype])
@pytest.mark.parametrize("study", [compare, blame])
def test_a_whole_array_stored_into_an_ndarray_warns_at_its_line(study, function):
    with pytest.warns(LeftArithmeticWarning) as caught:
        study(function, np.array([0.1, 0.2]), emulate=False)
    assert [w.lineno for w in caught] == [function.__code__.co_firstlineno + 2]


@pytest.mark.parametrize("whole", [int, math.floor, math.ceil, round])
def test_making_a_whole_number_is_a_branch(whole):
    for x in (2.5, 3.5, -2.5, -3.5, -0.25, 7.0, 2.75):
        assert whole(arithmetic("half").array(x)) == whole(x)
    table = compare(lambda x: x * whole(-10 * np.sqrt(x)), 2.0)
    assert table.truth.value == 2 * whole(-10 * math.sqrt(2))


def test_a_floor_that_goes_the_other_way_is_blamed():
    def steps(x):
        y = x + 2**-30
        return x * math.ceil(y)

    assert blame(steps, 3.0, arithmetic="single")[0].kind == "branch"


def test_printing_with_percent_is_not_leaving(capsys):
    def talkative(x):
        print("%.3f" % x)  # noqa: UP031
        return x / 3

    assert compare(talkative, 0.5).truth.value == Fraction(1, 6)
    assert "0.500" in capsys.readouterr().out


def test_arange_and_linspace_count():
    assert compare(lambda x, n: np.sum(np.arange(n) * x), 0.5, 4).counts == (1,)
    table = compare(lambda a, b, n: np.linspace(a, b, n + 1).sum(), 0, 1, 3)
    assert (table.counts, table.truth.value) == ((2,), 2)
    with pytest.warns(LeftArithmeticWarning):
        compare(lambda x, n: x * math.sqrt(n), 0.5, 2, emulate=False)


def test_a_result_of_plain_floats_is_no_truth():
    def muller(steps):
        return appends([2, -4], int(steps))

    assert "plain float" in compare(muller, 200.0, emulate=False).truth.method
    assert blame(muller, 200.0, emulate=False).digits is None
    assert compare(lambda x: 0.5 if x > 0 else x, 2.0).truth.value == 0.5


@pytest.mark.parametrize("function", [lambda x: np.sqrt(-x), lambda x: 1 / (x - x)])
def test_blame_counts_no_digits_of_an_undefined_result(function):
    assert blame(function, 2.0).digits is None


@pytest.mark.parametrize("seed", range(5))
def test_a_sum_of_positive_terms_is_never_called_cancellation(seed):
    def variance(x):
        total = squares = 0
        for v in x:
            total += v
            squares += v * v
        return squares - total * total / len(x)

    data = 1e4 + np.random.default_rng(seed).normal(size=100)
    found = blame(variance, data, arithmetic="single")
    lines = [f.line - variance.__code__.co_firstlineno for f in found if f.kind == "cancellation"]
    assert lines == [5]
