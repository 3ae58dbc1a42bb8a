"""Sums over segments have the very bits of the dense ones."""

from itertools import pairwise

import numpy as np
import pytest

import precision_lab as pl
from algorithms.sparse.segments import inner_products, sums

LENGTHS = [[], [0], [1], [0, 3, 3, 0, 1, 3, 3, 3, 40, 2, 0]]


@pytest.mark.parametrize("lengths", LENGTHS, ids=str)
@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("way", ["sequential", "pairwise", "fma", "extended", "exact"])
def test_each_segment_is_summed_as_the_arithmetic_says(way, unit, lengths):
    half, starts = pl.arithmetic("half", accumulate=way), np.cumsum([0, *lengths])
    parts = np.random.default_rng(1).standard_normal((2, 2, starts[-1]))
    a, b = half.array(parts[0] + unit * parts[1])
    segments = [slice(*ends) for ends in pairwise(starts)]
    assert sums(a, starts).tolist() == [a[k].sum().item() for k in segments]
    assert inner_products(a, b, starts).tolist() == [(a[k] @ b[k]).item() for k in segments]


def test_a_short_format_is_summed_from_left_to_right():
    values = np.random.default_rng(2).standard_normal(300).astype(np.float16)
    ours = sums(pl.arithmetic("half").array(values), np.array([0, 100, 300]))
    assert ours.tolist() == [np.cumsum(values[:100])[-1], np.cumsum(values[100:])[-1]]
