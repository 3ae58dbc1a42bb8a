import numpy as np
import pytest

import precision_lab as pl
from algorithms.linalg.householder import householder, staircase_order


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shape", [(12, 7), (5, 9)])
def test_skipping_zeros_leaves_a_true_factorisation(shape, seed):
    random = np.random.default_rng(seed)
    A = pl.arithmetic("double").array(random.normal(size=shape) * (random.random(shape) < 0.25))
    for ordered in (A, A[staircase_order(A)]):
        qr = householder(ordered)
        rotated = qr.apply_q_transposed(ordered).to_numpy()
        np.testing.assert_allclose(rotated[: min(shape)], qr.R.to_numpy(), atol=1e-14)
        np.testing.assert_allclose(np.tril(rotated, -1), 0, atol=1e-14)


def test_the_staircase_order_keeps_reflections_short():
    A = pl.arithmetic("double").array(np.vstack([np.ones(8), np.eye(8)[::-1]]))
    assert max(len(r.v) for r in householder(A).reflections) == 9
    assert max(len(r.v) for r in householder(A[staircase_order(A)]).reflections) == 2
