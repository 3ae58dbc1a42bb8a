"""Both forms of exact matrix against arrays of Fractions."""

import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import precision_lab as pl
from studies.exact.limbs import BITS, Limbs
from studies.exact.matrices import exact_matrices
from studies.exact.measurements import measured_root, measurement
from studies.exact.rank import dependent_row
from studies.exact.rationals import Rationals


def scattered(spec, seed, spread, shape):
    random = np.random.default_rng(seed)
    values = random.uniform(-1, 1, shape) * 2.0 ** random.integers(-spread, spread + 1, shape)
    return pl.arithmetic(spec).array(values * (random.random(shape) < 0.9)) / 3


@pytest.mark.parametrize("form", [Limbs, Rationals])
@pytest.mark.parametrize("spec", ["double", "es1061", "bfloat16"])
@settings(max_examples=15)
@given(seed=st.integers(0, 2**32), spread=st.integers(0, 100))
def test_a_product_less_a_matrix_has_the_exact_norm(form, spec, seed, spread):
    A, B, C = (scattered(spec, seed + k, spread, s) for k, s in enumerate([(3, 5), (5, 4), (4, 3)]))
    result = form.of(A) @ form.of(B) - form.of(C).T
    expected = A.exact() @ B.exact() - C.exact().T
    assert (result.sum(), result.squared_norm()) == (expected.sum(), (expected**2).sum())


def test_limbs_are_exact_where_every_digit_is_at_its_largest():
    A = pl.arithmetic("es1061").full((2, 2000), 1 - Fraction(1, 2**56))
    product = Limbs.of(A) @ Limbs.of(-A).T
    entry = 2000 * (1 - Fraction(1, 2**56)) ** 2
    assert product.squared_norm() == 4 * entry**2
    assert (product @ product - product).squared_norm() == 4 * (2 * entry**2 + entry) ** 2
    assert abs(product.digits).max() < 2**BITS


@pytest.mark.parametrize(
    ("spec", "spread"), [("double", 900), ("decimal:digits=5", 3), ("quad", 3)]
)
def test_values_that_do_not_suit_limbs_are_still_exact(spec, spread):
    A = scattered(spec, 0, spread, (20, 2))
    (exact,) = exact_matrices(A)
    assert (exact.T @ exact).squared_norm() == ((A.exact().T @ A.exact()) ** 2).sum()


def test_finds_the_first_dependent_row():
    third, tiny = Fraction(1, 3), Fraction(1, 10**40)
    rows = np.array([[1, 2, 3, 4], [0, 1, third, 0], [2, 7, 7, 8], [0, 0, 0, 1]], dtype=object)
    assert dependent_row(rows) == 2
    rows[2, 0] += tiny
    assert dependent_row(rows) is None


def test_measurements_have_any_magnitude_and_ignore_the_users_decimal_context():
    with decimal.localcontext(prec=2, Emin=-9) as context:
        context.clear_flags()
        assert measurement(Fraction(1, 3 * 10**5000)) == Decimal("3.3333333333333333333e-5001")
        assert measured_root(2) == Decimal("1.4142135623730950488")
        assert not any(context.flags.values())
