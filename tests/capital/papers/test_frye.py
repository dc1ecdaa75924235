"""Frye's Collateral damage and Weighting for risk. "Computed" values are independent of lgdfit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from lgdfit import ParameterError, capital


def test_table_a():
    table = capital.collateral_damage([0.05, 0.01], [0.10, 0.50])
    computed = {
        "stress_default_rate": [0.4542, 0.1835],
        "downturn_lgd": [0.2607, 0.6014],
        "capital": [0.1184, 0.1104],
    }
    for name, values in computed.items():
        assert_allclose(table[name], values, atol=5e-5, rtol=0)
    assert_allclose(table["collateral"], [1.08104, 0.57687], atol=5e-6, rtol=0)
    assert_allclose(table["conventional_capital"], [0.045, 0.092], atol=5e-4, rtol=0)
    assert (table["capital"] / table["conventional_capital"])[0] == pytest.approx(2.61, abs=5e-3)


def test_expected_loss_alone_is_the_loan_with_an_lgd_of_one():
    table = capital.collateral_damage([0.05, 0.01, 0.005], [0.1, 0.5, 1])
    assert_allclose(table["expected_loss_capital"], table["capital"][2], rtol=1e-9)


def test_elasticities_without_lgd_risk():
    """Frye (2004): 1 to ELGD. To PD, it is that of Vasicek's formula, differentiated by hand."""
    pd, rho = np.array([0.001, 0.05]), 0.25
    table = capital.collateral_damage(pd, [0.1, 1], rho=rho, q=0)
    score = (norm.ppf(pd) + rho**0.5 * norm.ppf(0.999)) / (1 - rho) ** 0.5
    slope = norm.pdf(score) / norm.pdf(norm.ppf(pd)) / (1 - rho) ** 0.5
    assert_allclose(table["elgd_elasticity"], 1, atol=1e-5)
    assert_allclose(table["pd_elasticity"], slope * pd / norm.cdf(score), atol=1e-5)


def test_lgd_risk_takes_the_elasticity_below_one():
    table = capital.collateral_damage(0.05, [0.099, 0.1, 0.101])
    secant = np.log(table["capital"][2] / table["capital"][0]) / np.log(0.101 / 0.099)
    assert table["elgd_elasticity"][1] == pytest.approx(secant, abs=1e-4)
    assert secant < 0.7


def test_his_three_conclusions_hold_in_all_36_cases():
    grid = capital.collateral_robustness()
    assert len(grid.drop_duplicates(["sigma", "p", "q", "alpha"])) == 36
    assert (grid["least_ratio"] > 1).all()
    assert (grid["share_closer"] > 0.5).all()
    assert (grid["expected_loss_error"] < grid["conventional_error"]).all()


def test_the_conclusions_fail_where_collateral_is_safe():
    (case,) = capital.collateral_robustness(sigmas=[0.2], loadings=[(0.5, 0)], alphas=[0.999]).iloc
    assert case["share_closer"] == 0
    assert case["conventional_error"] == pytest.approx(0, abs=1e-8)


def test_weighting_for_risk():
    table = capital.risk_weights_2001([0.2, 0.01, 0.1], [0.05, 0.5, 0.1])
    assert_allclose(table["proposed_capital"], [0.0535, 0.1000, 0.0772], atol=5e-5, rtol=0)
    assert_allclose(table["preferred_capital"], [0.1386, 0.0900, 0.1386], atol=5e-5, rtol=0)
    assert capital.risk_weights_2001(0.2, 0.05, ceiling=True)["proposed_capital"][0] == 0.05


def test_the_lgd_response_that_each_weight_implies():
    """Printed: 10% rises to 15.6%, 50% to 78% and 75% to 117%; his own is 2.6 times as much."""
    table = capital.risk_weights_2001(0.2, [0.10, 0.50, 0.75, 0.05])
    assert_allclose(table["proposed_adverse_lgd"][:3], [0.156, 0.78, 1.17], rtol=2e-3)
    ratio = table["preferred_adverse_lgd"] / table["proposed_adverse_lgd"]
    assert ratio[3] == pytest.approx(2.6, abs=0.05)


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda: capital.collateral_damage(5, 0.1), "fractions"),
        (lambda: capital.collateral_damage([0.01, 0.02], [0.1] * 3), "same number"),
        (lambda: capital.collateral_damage(0.05, 0.01, sigma=0.9), "Lower sigma"),
        (lambda: capital.collateral_damage(0.05, 0.1, alpha=0.001), "alpha"),
        (lambda: capital.collateral_robustness(loadings=[0.5, 0.5]), "pairs"),
        (lambda: capital.risk_weights_2001(0.01, 45), "fractions"),
        (lambda: capital.risk_weights_2001(0.9, 0.9), "pd times lgd"),
    ],
)
def test_bad_arguments(call, problem):
    with pytest.raises(ParameterError, match=problem):
        call()
