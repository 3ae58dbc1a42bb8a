import numpy as np
import pytest
from gmpy2 import mpq

from studies.lp.elimination import onto_null_space
from studies.lp.exact_program import times


@pytest.mark.parametrize(("m", "density"), [(1, 1), (8, 0.3), (25, 1)])
def test_a_nearly_null_vector_becomes_null_and_barely_moves(m, density):
    random = np.random.default_rng(m)
    M, v = random.normal(size=(m, 40)) * (random.random((m, 40)) < density), random.random(40)
    v[3] = 0
    M[:, 0] -= M @ v / v[0]
    rows = [{j: mpq(a) for j, a in enumerate(row) if a} for row in M]
    rows += [{}, {j: a / 3 for j, a in rows[0].items()}]
    near = [mpq(value) for value in v]
    assert any(times(rows, near))
    moved = onto_null_space(rows, near)
    assert not any(times(rows, moved))
    assert moved[3] == 0
    assert max(abs(a - b) for a, b in zip(moved, near, strict=True)) < 1e-12


def test_nothing_to_solve():
    assert onto_null_space([], [mpq(1, 3)]) == [mpq(1, 3)]
    assert onto_null_space([{0: mpq(1)}], [mpq(0)]) == [0]
    assert onto_null_space([{0: mpq(1)}], [mpq(2)]) == [0]
