from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

from studies.sweeps.cases.record import CaseKey, Record, Summary
from studies.sweeps.results.fit import fit_slopes


def record(exponent, error, seed=0, unfit=None, **others):
    measures = {} if error is None else {"objective": Decimal(error), **others}
    key = CaseKey("p", seed, "M", f"e{exponent}")
    return Record(key, Decimal(f"1e{exponent}"), Summary("x", "", {}, measures, unfit=unfit))


def fitted(records):
    return fit_slopes(records)["M"]["objective"]


def test_one_problem_gives_ordinary_least_squares():
    x = np.arange(-80, -10, 7)
    y = 0.5 * x + np.random.default_rng(0).normal(size=x.size)
    fit, expected = fitted(map(record, x, 10.0**y)), stats.linregress(x, y)
    assert (fit.slope, fit.standard_error) == pytest.approx((expected.slope, expected.stderr))


def test_each_seed_has_its_own_intercept():
    seeds = np.repeat([0, 1, 2], [4, 6, 5])
    x = -10.0 * np.arange(1, 16)
    y = x + 9 * seeds + np.random.default_rng(1).normal(size=15)
    design = np.column_stack([x, *(seeds == k for k in range(3))])
    solution, (scatter,), _, _ = np.linalg.lstsq(design, y)
    error = np.sqrt(scatter / (15 - 4) * np.linalg.inv(design.T @ design)[0, 0])
    fit = fitted(map(record, x.astype(int), 10.0**y, seeds))
    assert (fit.slope, fit.standard_error) == pytest.approx((solution[0], error))


def test_errors_far_below_a_double_are_fitted():
    fit = fitted(record(-k, f"3e{-k // 2}") for k in (600, 2000, 4800))
    assert fit.slope == pytest.approx(0.5)


def test_each_case_left_out_has_its_reason():
    usable = [record(-10, "1e-10"), record(-20, "1e-20")]
    others = [
        record(-30, 0),
        record(-40, "inf"),
        record(-50, 1, unfit="it broke down"),
        record(-60, "1e-60", truth_error=Decimal("1e-61")),
        record(-70, None, unfit="it raised"),
    ]
    fit = fitted(usable + others)
    assert (fit.slope, fit.standard_error, fit.cases) == (1, None, 2)
    assert [left.case for left in fit.left_out] == [other.key for other in others]
    words = ["exactly 0", "infinite", "broke down", "ground truth", "raised"]
    assert all(word in left.reason for word, left in zip(words, fit.left_out, strict=True))


def test_one_precision_gives_no_slope():
    assert fitted([record(-7, "1e-3"), record(-7, "1e-5"), record(-9, 1, seed=1)]).slope is None
