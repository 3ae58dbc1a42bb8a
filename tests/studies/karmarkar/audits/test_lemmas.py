"""The audits pass on honest runs, and each one fails when a fault is put in."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import precision_lab as pl
from algorithms.karmarkar import METHODS, iteration, lagged_inverse
from emulators import add_outer
from studies.karmarkar.audits import auditor

PROBLEM = pl.random_problem(6, 16)
UPDATES = ["symmetric", "refined"]


def audit(method="MT", problem=PROBLEM, **options):
    return pl.solve(problem, method, "es1061", audit=True, **options).audit


def coarsely(array):
    return array.astype("hex:digits=12").astype(array.arithmetic)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spec", ["es1061", "double", "decimal:digits=12", "binary:p=100"])
@pytest.mark.parametrize("options", [{}, {"step": "short", "q": 8}, {"projection": "qr"}], ids=str)
def test_both_lemmas_hold_on_honest_runs(method, spec, options):
    run = pl.solve(PROBLEM, method, spec, audit=True, **options)
    lemma1, lemma2 = run.audit["lemma1"], run.audit["lemma2"]
    assert (lemma1.checked, lemma1.violations) == (run.iterations, 0)
    assert 0 < lemma1.worst < 1
    assert run.audit["kappa"].verdict == "holds"
    if run.settings.keeps_inverse:
        assert (lemma2.checked, lemma2.violations) == (run.trace["updates"].sum(), 0)
        assert 0 < lemma2.worst < 1
    else:
        assert lemma2.verdict == "not checked"


@pytest.mark.parametrize("method", METHODS)
def test_lemma_1_fails_on_a_step_rounded_too_coarsely(monkeypatch, method):
    honest = iteration._scaled_back
    monkeypatch.setattr(iteration, "_scaled_back", lambda x, b: honest(x, coarsely(b)))
    assert audit(method)["lemma1"].violations


@pytest.mark.parametrize("method", ["K", "M"])
def test_lemma_1_fails_on_a_step_of_the_wrong_sign(monkeypatch, method):
    honest = iteration._scaled_back
    monkeypatch.setattr(iteration, "_scaled_back", lambda x, b: honest(x, Fraction(2, 16) - b))
    assert audit(method, step="short", alpha=0.5, max_iterations=5)["lemma1"].violations


@pytest.mark.parametrize("method", ["KT", "MT"])
def test_lemma_1_fails_on_a_correction_of_the_wrong_sign(monkeypatch, method):
    x0 = PROBLEM.x0 + Fraction(1, 10**14) * np.array([1, -1] + [0] * 14)
    problem = pl.Problem(PROBLEM.A, PROBLEM.c, x0)
    assert not audit(method, problem)["lemma1"].violations
    honest = iteration._corrected_ones
    monkeypatch.setattr(iteration, "_corrected_ones", lambda solver, v: honest(solver, -v))
    assert audit(method, problem)["lemma1"].violations


def test_lemma_1_fails_when_kappa_leaves_its_range(monkeypatch):
    monkeypatch.setattr(
        iteration._Iteration, "_step_length", lambda self, c_p, length: length * 0 + 2**-9
    )
    audits = audit("KT", step="short", max_iterations=3)
    assert audits["kappa"].violations == audits["lemma1"].violations == 3


@pytest.mark.parametrize("update", UPDATES)
def test_lemma_2_fails_on_an_update_of_the_wrong_sign(monkeypatch, update):
    monkeypatch.setattr(lagged_inverse, "add_outer", lambda M, u, v: add_outer(M, abs(u), v))
    assert audit(update=update)["lemma2"].worst > 1e10


@pytest.mark.parametrize("update", UPDATES)
def test_lemma_2_fails_on_an_update_rounded_too_coarsely(monkeypatch, update):
    monkeypatch.setattr(lagged_inverse, "add_outer", lambda *terms: coarsely(add_outer(*terms)))
    assert audit(update=update)["lemma2"].violations


@pytest.mark.parametrize("update", UPDATES)
def test_lemma_2_tells_the_two_formulas_apart(monkeypatch, update):
    honest = auditor.remainder_ratio
    monkeypatch.setattr(
        auditor,
        "remainder_ratio",
        lambda u, eps: honest(replace(u, symmetric=not u.symmetric), eps),
    )
    assert audit(update=update)["lemma2"].violations


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("m", [3, 19])  # one size for each form of exact matrix
def test_lemma_2s_ratio_is_that_of_the_printed_formulas(monkeypatch, update, m):
    honest, seen = auditor.remainder_ratio, []

    def record(u, two_eps1):
        seen.append((u, honest(u, two_eps1)))
        return seen[-1][1]

    monkeypatch.setattr(auditor, "remainder_ratio", record)
    audit(problem=pl.random_problem(m, m + 5), update=update, max_iterations=3)
    u, squared_ratio = seen[-1]
    g, a, a_tilde, M, M1, M_bar, M1_bar = (
        part.exact() for part in (u.g, u.a, u.a_tilde, u.M, u.M1, u.M_bar, u.M1_bar)
    )
    tau, delta = M @ a_tilde - a, 1 + g * (a @ a_tilde)
    Q1 = g * np.outer(a, a @ M1 - a_tilde) if update == "symmetric" else 0
    Q2 = -g * np.outer(tau, a_tilde if update == "symmetric" else a @ M1) / delta
    remainder = M_bar @ M1_bar - M @ M1 - Q1 - Q2
    bound = Fraction(2, 2**52) ** 2 * (M_bar**2).sum() * (M1_bar**2).sum()
    assert squared_ratio == (remainder**2).sum() / bound


def test_a_large_problem_has_a_stated_share_of_its_updates_audited():
    problem = pl.random_problem(21, 30)
    share, every, sparse = (
        pl.solve(problem, audit=audit, max_iterations=3).audit["lemma2"]
        for audit in (True, "all", "sparse")
    )
    assert every.skipped == 0 < share.skipped
    assert share.checked + share.skipped == every.checked
    assert share.checked == -(-every.checked // 2)
    assert sparse.checked == -(-share.checked // 31)


def test_long_truncated_sums_exceed_the_premises_and_a_wide_accumulator_does_not():
    problem = pl.random_problem(3, 400)
    for spec, verdict in [("es1061", "violated"), ("es1061:accumulate=extended", "holds")]:
        audits = pl.solve(problem, "KT", spec, audit=True).audit
        assert audits["bound4"].verdict == audits["bound8"].verdict == verdict
        assert audits["lemma1"].verdict == "holds"


def test_premise_8s_ratio_is_that_of_a_sum_in_python_floats():
    seen = []
    bound8 = pl.solve(PROBLEM, audit=True, watch=seen.append).audit["bound8"]
    errors = [abs(np.cumsum(state.x.to_numpy())[-1] - 1) for state in seen[1:]]
    assert list(bound8.by_iteration.values()) == [error / (2 * 2.0**-52 * 4) for error in errors]
    assert bound8.worst > 0
