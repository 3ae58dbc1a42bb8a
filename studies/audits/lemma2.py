"""Lemma 2: a rank-one update gives Q̄ = Q + Q₁ + Q₂ + Q̃, with ‖Q̃‖ ≤ 2ε₁‖M̄‖‖M̄₁‖."""

from gmpy2 import mpq

from algorithms.karmarkar import RankOneUpdate
from studies.audits.tally import squared_ratio
from studies.exact.matrices import exact_matrices


def remainder_ratio(update: RankOneUpdate, two_eps1: mpq) -> mpq | float:
    """The square of ‖Q̃‖ over its bound. Both are multiplied by δ, so that nothing is divided."""
    M, M1, M_bar, M1_bar, a, a_tilde, g = exact_matrices(
        update.M, update.M1, update.M_bar, update.M1_bar, update.a, update.a_tilde, update.g
    )
    m = update.a.shape[0]
    tau = M @ a_tilde - a
    delta = g.identity(1) + g @ (a.T @ a_tilde)
    change = M_bar @ M1_bar - M @ M1  # Q̄ − Q
    row = a.T @ M1
    if update.symmetric:
        change -= (a @ g) @ (row - a_tilde.T)  # Q₁
        row = a_tilde.T
    remainder = (change.reshape(m * m, 1) @ delta).reshape(m, m) + (tau @ g) @ row  # δQ̃
    bound = two_eps1**2 * M_bar.squared_norm() * M1_bar.squared_norm()
    return squared_ratio(remainder.squared_norm(), delta.squared_norm() * bound)
