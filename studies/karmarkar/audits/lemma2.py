"""Lemma 2: a rank-one update gives Q̄ = Q + Q₁ + Q₂ + Q̃, with ‖Q̃‖ ≤ 2ε₁‖M̄‖‖M̄₁‖."""

from gmpy2 import mpq

from algorithms.karmarkar import RankOneUpdate
from studies.exact.matrices import exact_matrices
from studies.exact.rationals import rational
from studies.karmarkar.audits.tally import squared_ratio


def remainder_ratio(update: RankOneUpdate, two_eps1: mpq) -> mpq | float:
    """The square of ‖Q̃‖ over its bound. Both are multiplied by δ, so that nothing is divided."""
    M, M1, M_bar, M1_bar, a, a_tilde, g_matrix = exact_matrices(
        update.M, update.M1, update.M_bar, update.M1_bar, update.a, update.a_tilde, update.g
    )
    g = rational(update.g)
    tau = M @ a_tilde - a
    delta = 1 + g * (a.T @ a_tilde).sum()
    change = M_bar @ M1_bar - M @ M1  # Q̄ − Q
    row = a.T @ M1
    if update.symmetric:
        change -= (a @ g_matrix) @ (row - a_tilde.T)  # Q₁
        row = a_tilde.T
    # δQ̃ = δ·change + g·τ·row, whose square expands into terms that are far cheaper to form.
    remainder = (
        delta**2 * change.squared_norm()
        + 2 * delta * g * (tau.T @ (change @ row.T)).sum()
        + g**2 * tau.squared_norm() * row.squared_norm()
    )
    bound = two_eps1**2 * M_bar.squared_norm() * M1_bar.squared_norm()
    return squared_ratio(remainder, delta**2 * bound)
