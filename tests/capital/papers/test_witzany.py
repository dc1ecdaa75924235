"""Witzany (2008). "Computed" values are independent of lgdfit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import lgdfit
from lgdfit import DataError, ParameterError, capital

# In percent. Five inputs; LR mean, PDLR std and LR std; VaR_PDLR and VaR_LR.
EXHIBIT_6 = np.array(
    [
        [2, 1.5, 60, 15, 15, 1.24, 0.90, 0.98, 12.0, 14.6],
        [4, 2.5, 30, 10, 10, 1.23, 0.75, 0.86, 7.0, 9.7],
        [4, 2.5, 30, 10, 25, 1.27, 0.75, 0.92, 7.0, 11.2],
        [6, 4.0, 60, 15, 15, 3.71, 2.40, 2.64, 25.1, 31.5],
        [10, 5.0, 50, 15, 15, 5.13, 2.50, 3.03, 17.7, 26.3],
    ]
)


def test_exhibit_1():
    """Computed; he prints 115% and 62%."""
    table = capital.default_definition([0.025, 0.05], 0.02, scaling=1.06)
    assert_allclose(table["risk_weight"], [1.148, 0.626], atol=5e-4, rtol=0)


def test_exhibit_6_to_the_printed_digit():
    table = 100 * capital.lognormal_var(*EXHIBIT_6[:, :5].T / 100, as_printed=True)
    assert_allclose(table[["loss_mean", "pd_only_sd", "loss_sd"]].round(2), EXHIBIT_6[:, 5:8])
    assert_allclose(table[["pd_only_var", "var"]].round(1), EXHIBIT_6[:, 8:])


def test_true_lognormal_moments():
    row = capital.lognormal_var(*EXHIBIT_6[0, :5] / 100).iloc[0]
    assert row["var"] == pytest.approx(0.0810, abs=5e-5)
    sds = np.sqrt(np.log1p([0.75**2, 0.25**2]))
    normal = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.15], [0.15, 1]], 10**6)
    loss = 0.02 * 0.6 * np.exp(normal @ sds - sds @ sds / 2)
    assert_allclose(row[["loss_mean", "loss_sd"]], [loss.mean(), loss.std()], rtol=0.01)


def test_exhibit_8():
    table = capital.lognormal_definition([0.03, 0.06], as_printed=True)
    assert_allclose(table["pd_only_var"], [0.1341, 0.0894], atol=5e-5, rtol=0)


@pytest.mark.parametrize("as_printed", [False, True])
def test_a_softer_definition_hides_var_that_is_still_there(as_printed):
    table = capital.lognormal_definition(np.linspace(0.03, 0.06, 7), as_printed=as_printed)
    assert_allclose(table[["loss_mean", "loss_sd"]], [[0.0125, 0.01]] * 7)
    assert_allclose(table["var"], table["var"][0])
    assert (np.diff([table["var"][0], *table["pd_only_var"]]) < 0).all()


def history(**changes):
    defaults = pd.DataFrame(
        {
            "year": np.repeat([2001, 2002, 2003], 10),
            "lgd": [0.78, 0.02] * 15,
            "status": ["closed", "cured"] * 15,
        }
    )
    cohorts = pd.DataFrame({"year": [2001, 2002, 2003], "obligors": 200})
    return lgdfit.read_history(defaults.assign(**changes), cohorts)


@pytest.mark.parametrize(
    ("cures", "changes"),
    [("status", {}), ("zero_loss", {"lgd": [0.8, 0] * 15, "status": "closed"})],
)
def test_a_history_that_is_exhibit_1(cures, changes):
    table = capital.without_cures(
        history(**changes), asset_class="other_retail", cures=cures, scaling=1.06
    )
    assert list(table.index) == ["as_recorded", "without_cures"]
    assert_allclose(table[["defaults", "pd", "lgd"]], [[30, 0.05, 0.4], [15, 0.025, 0.8]])
    assert_allclose(table["risk_weight"], [0.626, 1.148], atol=5e-4, rtol=0)


def test_a_history_that_cannot_tell():
    with pytest.raises(DataError, match="zero_loss"):
        capital.without_cures(history(status="closed"), asset_class="corporate")
    with pytest.raises(DataError, match="cohorts"):
        capital.without_cures(lgdfit.read_history(lgdfit.example_path()), asset_class="corporate")


@pytest.mark.parametrize("seed", range(3))
def test_full_losses_are_riskier_than_hard_and_hard_than_soft(seed):
    table = capital.structural_study(scenarios=10_000, seed=seed).table
    assert_allclose(table["expected_loss"], table.loc["full", "expected_loss"])
    assert table.loc["hard", "pd"] < table.loc["soft", "pd"]
    for name in ("unexpected_loss", "loss_sd"):
        assert table.loc["full", name] > table.loc["hard", name] > table.loc["soft", name]


def test_structural_loss_against_the_normal_distribution():
    """Like obligors end the year at N(1.5 + 0.1, 0.4²), so the mean loss has a closed form."""
    study = capital.structural_study(
        assets=(1.5, 0), drift=(0.1, 0), volatility=(0.4, 0), rho=0, haircut=0.25, scenarios=2000
    )
    below = norm.cdf(-1.5)
    assets_if_below = 1.6 - 0.4 * norm.pdf(-1.5) / below
    exact = below * (1 - 0.75 * assets_if_below)
    assert study.losses["full"].mean() == pytest.approx(exact, abs=4 * study.losses["full"].sem())


@pytest.mark.parametrize("seed", range(3))
def test_the_hard_scorecard_is_better(seed):
    table = capital.scorecard_study(repeats=10, seed=seed)
    hard, soft = table.loc["hard"], table.loc["soft"]
    assert hard["default_rate"] < soft["default_rate"]
    for name in ("gini", "gini_own", "pseudo_r2"):
        assert hard[name] > soft[name]
    assert soft["gini_shortfall"] > 2 * soft["gini_shortfall_error"]


def test_one_definition_gives_one_scorecard():
    table = capital.scorecard_study(soft_months=4, hard_months=4, clients=2000, repeats=2)
    assert_allclose(table.loc["soft"], table.loc["hard"])


def test_gini_counts_pairs():
    from lgdfit.capital.papers.scorecard import gini

    # Of the four pairs of a bad and a good client, three are in order.
    assert gini(np.array([1, 2, 3, 4]), np.array([False, True, False, True])) == 0.5


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda: capital.default_definition(0.001, 0.02), "at least the expected loss"),
        (lambda: capital.default_definition(0.05, 0.02, asset_class="retail"), "Choose from"),
        (lambda: capital.lognormal_var(0.01, 0.02, 0.5, 0.1, 0, as_printed=True), "as_printed"),
        (lambda: capital.lognormal_definition(0.5), "pd of 0.5"),
        (lambda: capital.lognormal_definition(0.005), "pd of 0.005"),
        (lambda: capital.structural_study(assets=(1.0, 0.1)), "must be above"),
        (lambda: capital.structural_study(assets=(9, 0), scenarios=1000), "No loan lost"),
        (lambda: capital.structural_study(scenarios=10), "at least 1000"),
        (lambda: capital.scorecard_study(clients=20), "Raise clients"),
        (lambda: capital.scorecard_study(hard_months=13), "at most 12"),
    ],
)
def test_bad_arguments(call, problem):
    with pytest.raises(ParameterError, match=problem):
        call()
