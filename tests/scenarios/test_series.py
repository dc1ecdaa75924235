"""Scenarios along paths of economic series."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import lgdfit
from lgdfit import DataError
from lgdfit.estimate.checks.yearly_effects import Effects, yearly_effects
from lgdfit.estimate.scenarios.series.regression import Regression
from lgdfit.estimate.scenarios.states import State, expected
from lgdfit.model.factor import default_rate, normal_nodes
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.simulation import loan_lgds, named_family

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
FAMILY = named_family("beta", {"a": 1.0, "b": 1.5, "p0": 0.1})


def over_both(model, z, z_variance, v, v_variance, covariance):
    """The expected default rate and loss rate, on a grid of both factors."""
    nodes, weights = normal_nodes(41)
    root = np.linalg.cholesky([[z_variance, covariance], [covariance, v_variance]])
    away = root @ np.array(np.meshgrid(nodes, nodes)).reshape(2, -1)
    defaults = np.outer(weights, weights).ravel() * model.default_rate(z + away[0])[0]
    return defaults.sum(), defaults @ model.lgd(v + away[1])[0]


@pytest.mark.parametrize("state", [(0, 1, 0, 1, 0.9), (2, 0.3, 1, 1.6, -0.4), (-2, 2, -1, 2, 1.9)])
def test_what_the_link_leaves_is_integrated_over(driven, state):
    rate, loss = over_both(driven.model(), *state)
    found = expected(driven.model(), State(*(np.full((1, 1), float(x)) for x in state)))
    assert found.default_rate[0, 0] == pytest.approx(rate)
    assert found.lgd[0, 0] == pytest.approx(loss / rate, abs=1e-4)


def test_the_regression_is_generalised_least_squares():
    rng, years = np.random.default_rng(1), np.delete(np.arange(2000, 2026), [4, 5])
    x, noise = rng.standard_normal((24, 2)) * [1, 500], rng.uniform(0.01, 0.2, 24)
    y = 0.3 + 0.5 * x[:, 0] + 0.6 * np.sin(years / 2) + np.sqrt(noise) * rng.standard_normal(24)
    regression = Regression(Effects(years, y, noise), x, 0, np.empty((24, 0)))
    best, design = regression.best, regression.own

    def covariance(variance, persistence):
        return variance * persistence ** abs(years[:, None] - years) + np.diag(noise)

    def restricted(*at):
        gls = sm.GLS(y, design, sigma := covariance(*at)).fit()
        volumes = (
            np.linalg.slogdet(m)[1] for m in (sigma, np.linalg.inv(gls.normalized_cov_params))
        )
        return -0.5 * (sum(volumes) + gls.ssr)

    variance, persistence = best.variance[0], best.persistence[0]
    gls = sm.GLS(y, design, sigma := covariance(variance, persistence)).fit()
    assert persistence > 0.5
    assert_allclose(best.coefficients[0], gls.params)
    assert_allclose(best.covariance[0], gls.normalized_cov_params, atol=1e-12)
    assert best.loglik[0] == pytest.approx(restricted(variance, persistence))
    assert all(restricted(variance * k, persistence) < best.loglik[0] for k in (0.98, 1.02))
    ties = variance * persistence ** (2027 - years)
    mean, left = best.ahead(design[:1], np.array([2]))
    assert mean[0, 0] == pytest.approx(
        gls.fittedvalues[0] + ties @ np.linalg.solve(sigma, gls.resid)
    )
    assert left[0, 0] == pytest.approx(variance - ties @ np.linalg.solve(sigma, ties))


@pytest.fixture(scope="module")
def known():
    """80 years in which defaults follow growth at once, and LGD a year later."""
    rng, years = np.random.default_rng(2), np.arange(1941, 2021)
    growth, other = rng.standard_normal((2, len(years) + 1))
    first, second = rng.standard_normal((2, len(years)))
    z = -0.8 * growth[1:] + 0.6 * first
    v = -0.8 * growth[:-1] + 0.6 * (0.6 * first + 0.8 * second)
    counts = rng.binomial(5000, default_rate(0.03, 0.1, z))
    lgds = loan_lgds(FAMILY, 0.3, v.repeat(counts), rng.standard_normal(counts.sum()))
    history = lgdfit.read_history(
        pd.DataFrame({"year": years.repeat(counts), "lgd": lgds}),
        pd.DataFrame({"year": years, "obligors": 5000, "defaults": counts}),
    )
    macro = pd.DataFrame({"year": np.append(1940, years), "growth": growth, "other": other})
    return lgdfit.fit(history), macro


def test_a_known_link_comes_back_with_its_lag(known, notes):
    fit, macro = known
    paths = pd.DataFrame({"scenario": "a", "year": [2021, 2022], "growth": [-1.5, 0.5]})
    found = fit.scenarios_in_full(paths, macro=macro)
    link = found.link.set_index("factor")
    assert link["lag"].to_dict() == {"default_rate": 0, "lgd": 1}
    assert_allclose(link["slope"], [-0.8 / 3, -0.8 * 0.3 / np.sqrt(0.91)], atol=0.05)
    shifts = yearly_effects(fit.solution)[1].shift
    plain = sm.OLS(shifts, sm.add_constant(macro["growth"][:-1])).fit()
    assert link["explained"]["lgd"] == pytest.approx(plain.rsquared_adj, abs=0.03)
    assert "weak_link" not in notes(found)
    assert "'other'" in notes(found)["series_not_used"].message
    true = FactorModel(np.array([[0.03]]), np.ones(1), *np.array([[0.1], [0.3], [0.0]]), FAMILY)
    for row, now, before in zip(
        found.rows.itertuples(), paths["growth"], [macro["growth"].iloc[-1], -1.5], strict=True
    ):
        rate, loss = over_both(true, -0.8 * now, 0.36, -0.8 * before, 0.36, 0.36 * 0.6)
        assert row.default_rate_lower < rate < row.default_rate_upper < 1.5 * rate
        assert row.lgd_lower < loss / rate < row.lgd_upper < row.lgd_lower + 0.07
        assert row.loss_rate_lower < loss < row.loss_rate_upper


def test_a_lag_needs_the_years_before_the_paths(known, each, notes):
    fit, macro = known
    found = fit.scenarios_in_full(each(2030, growth=[0.0]), macro=macro)
    assert list(found.link["lag"]) == [0, 0]
    assert "link to the LGDs is weak" in notes(found)["weak_link"].message
    assert "2029" in notes(found)["lag_not_tried"].message
    with pytest.raises(DataError, match="reach up to 2029"):
        fit.scenarios(each(2030, growth=[0.0]), macro=macro, lags=1)


def test_over_the_historys_own_years_it_gives_the_fits_mean_loss(driven, macro):
    rows = driven.scenarios(macro.assign(scenario="past"), macro=macro)
    # A new year scatters a little more round the link than those that it was fitted to.
    assert 1 < rows["default_rate"].mean() / driven.params["pd"] < 1.03
    by_deal = rows["loss_rate"].sum() / rows["default_rate"].sum()
    assert by_deal == pytest.approx(driven.figures["elgd"], abs=0.005)
    assert not any("extrapolated" in text for text in rows.attrs["warnings"])


def test_the_link_table_gives_the_default_rate(driven, macro, each):
    found = driven.scenarios_in_full(each(gdp_growth=[-0.01, 0.03]), macro=macro, lags=0)
    link, model = found.link.set_index("factor").loc["default_rate"], driven.model()
    shifts = link["constant"] + link["slope"] * np.array([-0.01, 0.03])
    thresholds = ndtri(model.grade_pd[0]) / np.sqrt(1 - model.rho[0])
    rates = ndtr((thresholds + shifts[:, None]) / np.hypot(1, link["residual_sd"])) @ model.mix
    assert_allclose(found.rows["default_rate"], rates)
    assert link["years"] == len(yearly_effects(driven.solution)[0].year)


def test_the_link_follows_the_years_and_not_a_held_loading(example, macro, each):
    held, free = (
        lgdfit.fit(example, fixed=fixed).scenarios(each(gdp_growth=[-0.01]), macro=macro)
        for fixed in ({"q": 0}, {})
    )
    figures = ["lgd_lower", "lgd", "lgd_upper"]
    assert_allclose(held[figures], free[figures], atol=0.01)
    assert any("q is held" in text for text in held.attrs["warnings"])


def test_a_break_takes_none_of_the_cycle(example, driven, macro, each):
    """The example bank has no break, and its early years hold the deeper downturn."""
    paths, broken = each(gdp_growth=[-0.015]), lgdfit.fit(example, break_year=2012)
    assert broken.params["break_default"] > 0.1
    ours, plain = (fit.scenarios(paths, macro=macro) for fit in (broken, lgdfit.fit(example)))
    assert ours["default_rate"][0] == pytest.approx(plain["default_rate"][0], rel=0.1)


def test_a_lag_that_outlasts_the_paths_is_said(known, each, notes):
    fit, macro = known
    found = fit.scenarios_in_full(each(2021, growth=[1.0, -1.0]), macro=macro)
    assert notes(found)["lag_beyond_paths"].serious


def test_a_series_can_be_left_out(driven, macro, each):
    both, one = each(gdp_growth=[0.0], unemployment=[0.09]), each(gdp_growth=[0.0])
    pd.testing.assert_frame_equal(
        driven.scenarios(both, macro=macro, columns={"unemployment": "-"}),
        driven.scenarios(one, macro=macro),
    )


def test_paths_outside_the_history_are_said(driven, macro, each, notes):
    def said(growth, unemployment):
        found = driven.scenarios_in_full(
            each(gdp_growth=growth, unemployment=unemployment), macro=macro
        )
        return notes(found).get("path_outside_history")

    assert said([0.02], [0.065]) is None
    beyond, unseen = said([0.02, -0.05], [0.06, 0.1]), said([0.038], [0.1])
    assert beyond.serious
    assert "gdp_growth lies outside" in beyond.message
    assert "-0.05 (s1, 2024)" in beyond.message
    assert "together" in unseen.message
    assert "check the unit" in said([-0.3], [0.06]).message


def test_units_that_differ(driven, macro, each, notes):
    with pytest.raises(DataError, match="one unit"):
        driven.scenarios(each(unemployment=[7.0]), macro=macro)
    percent = macro.assign(gdp_growth=100 * macro["gdp_growth"])
    assert notes(driven.scenarios_in_full(each(gdp_growth=[0.02]), macro=percent))["series_unit"]


def test_series_that_cannot_be_linked(driven, macro, each):
    for columns, past, problem in (
        ({"gdp": [0.0]}, macro, "no history of the series 'gdp'.*'gdp_growth'"),
        ({"gdp_growth": [0.0], "unemployment": [None]}, macro, "'unemployment' has no numbers"),
        ({"gdp_growth": [0.0]}, None, "give their history"),
        ({"gdp_growth": [0.0]}, macro.tail(4), "needs 6 years .* has 4"),
        ({"flat": [1.0]}, macro.assign(flat=1.0), "constant"),
        ({"gdp_growth": [0.0], "b": [0.0]}, macro.assign(b=2 * macro["gdp_growth"]), "follows"),
    ):
        with pytest.raises(DataError, match=problem):
            driven.scenarios(each(**columns), macro=past)


def test_default_rates_come_before_series(driven, macro, each, notes):
    paths = each(default_rate=[0.03], gdp_growth=[0.0])
    found = driven.scenarios_in_full(paths, macro=macro)
    assert found.link is None
    assert notes(found)["series_not_used"].serious
    assert driven.scenarios_in_full(paths, macro=macro, columns={"default_rate": "-"}).link.size
