import csv
from fractions import Fraction

import pytest

from studies.lp import read_mps, solve_lp
from tests.studies.lp.netlib import FEASIBLE, INFEASIBLE

pytestmark = pytest.mark.slow


@pytest.fixture
def netlib(shared):
    def load(name):
        with shared("lp/netlib/optima.csv").open() as table:
            optimum = next(r["optimum_exact"] for r in csv.DictReader(table) if r["name"] == name)
        return read_mps(shared(f"lp/netlib/{name}.mps")), Fraction(optimum or 0)

    return load


@pytest.mark.parametrize(("arithmetic", "allowed"), [("double", 1e-8), ("es1061", 1e-7)])
@pytest.mark.parametrize("name", FEASIBLE)
def test_the_optimum_is_reached_by_default(netlib, name, arithmetic, allowed):
    lp, optimum = netlib(name)
    exact = solve_lp(lp, arithmetic=arithmetic, verify=True, trace=False)
    assert (exact.fun, exact.unverified.status) == (optimum, "optimal")
    assert abs(exact.unverified.fun / optimum - 1) < allowed


@pytest.mark.parametrize("name", ["afiro", "sc50a", "sc50b", "kb2"])
def test_thirty_digits_at_256_bits(netlib, name):
    lp, optimum = netlib(name)
    result = solve_lp(lp, arithmetic="binary:p=256", stop_at_tolerance=name != "afiro", trace=False)
    assert result.status == "optimal"
    assert abs(result.fun / optimum - 1) < (1e-70 if name == "afiro" else 1e-30)


@pytest.mark.parametrize("arithmetic", ["double", "es1061", "single"])
@pytest.mark.parametrize("name", INFEASIBLE)
def test_the_infeasible_ones(netlib, name, arithmetic):
    assert solve_lp(netlib(name)[0], arithmetic=arithmetic).status == "infeasible"


@pytest.mark.parametrize("arithmetic", ["single", "half", "bfloat16", "e4m3", "decimal:digits=4"])
@pytest.mark.parametrize("name", ["afiro", "sc50a", "kb2"])
def test_few_bits_claim_no_more_than_they_reach(netlib, name, arithmetic):
    lp, optimum = netlib(name)
    result = solve_lp(lp, arithmetic=arithmetic, trace=False)
    assert result.status == (
        "optimal" if result.error <= result.tolerance else "precision-exhausted"
    )
    if result.success:
        assert abs(result.fun / optimum - 1) < 2 * result.tolerance


@pytest.mark.parametrize("name", FEASIBLE)
def test_the_exact_optimum_is_reached_even_from_a_poor_point(netlib, name):
    lp, optimum = netlib(name)
    assert solve_lp(lp, arithmetic="half", verify=True, trace=False).fun == optimum
