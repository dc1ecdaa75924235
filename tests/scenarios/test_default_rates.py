"""Scenarios along paths of default rates, and their weighted loss."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri

import lgdfit
from lgdfit import DataError, LgdfitWarning
from lgdfit.estimate.checks.yearly_effects import yearly_effects
from lgdfit.estimate.scenarios.weighting import central_scenario, weigh
from lgdfit.model.factor import normal_nodes

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
WHOLE = [
    {},
    {"drivers": ["ltv"]},
    {"drivers": ["ltv"], "family": "beta"},
    {"family": "lognormal"},
    {"factors": 1},
    {"break_year": 2012},
    {"fixed": {"q": 0}},
]


@pytest.mark.parametrize("options", WHOLE)
def test_the_stress_and_the_average_are_the_fits_own_figures(example, each, options):
    fit, (nodes, weights) = lgdfit.fit(example, **options), normal_nodes(15)
    rates = [fit.figures["stress_default_rate"], *fit.model().default_rate(nodes)[0]]
    rows = fit.scenarios(each(default_rate=rates))
    assert rows["lgd"][0] == pytest.approx(fit.figures["downturn_lgd_given_default_stress"], 1e-9)
    mean = rows["loss_rate"][1:] @ weights
    assert mean == pytest.approx(fit.params["pd"] * fit.figures["elgd"], rel=1e-7)
    assert (rows["lgd_lower"] <= rows["lgd"]).all()
    assert (rows["lgd"] < rows["lgd_upper"]).all()
    assert_allclose(rows["loss_rate_upper"], rows["default_rate"] * rows["lgd_upper"])


def test_frye_jacobs_stands_beside_it(plain, each):
    (nodes, weights), p, elgd = normal_nodes(15), plain.params, plain.figures["elgd"]
    rates = [plain.figures["stress_default_rate"], *plain.model().default_rate(nodes)[0]]
    rows = plain.scenarios(each(default_rate=rates))
    theirs = lgdfit.downturn.frye_jacobs(p["pd"], p["rho"], elgd)
    assert rows["frye_jacobs_lgd"][0] == pytest.approx(theirs)
    assert rows["frye_jacobs_loss_rate"][1:] @ weights == pytest.approx(p["pd"] * elgd)


def test_section_9_weights_losses_and_not_inputs():
    weights, pds = np.array([0.3, 0.5, 0.2]), np.array([[0.01], [0.02], [0.05]])
    lgds = np.maximum(0, 1 - 0.8 * np.array([[110], [100], [70]]) / 85)
    central = central_scenario(["up", "middle", "down"], weights, (pds * lgds)[:, 0])
    found = weigh(weights, central, pds, pds * lgds)
    assert 85 * found["loss_rate"] == pytest.approx(0.34)
    assert 85 * found["central_loss_rate"] == pytest.approx(0.10)
    assert 85 * found["default_rate"] * (weights @ lgds)[0] == pytest.approx(0.1909)


def test_section_9_published(each):
    """A constant LGD of 50% on 10,000 makes these rates the losses 30, 70 and 170."""
    defaults, cohorts = lgdfit.simulate(obligors=1000)
    fit = lgdfit.fit(lgdfit.read_history(defaults.assign(lgd=0.5), cohorts), fixed={"q": 0})
    paths = each(default_rate=[0.006, 0.014, 0.034], weight=[0.2, 0.5, 0.3])
    found = fit.scenarios_in_full(paths, portfolio=pd.DataFrame({"ead": [10_000.0]}))
    assert_allclose(found.rows["loss"], [30, 70, 170])
    assert found.weighted["loss"] == pytest.approx(92)
    assert found.weighted["above_central"] == pytest.approx(92 / 70 - 1)


def test_the_weighted_loss_adds_up_over_the_years(plain):
    paths = pd.DataFrame(
        {
            "scenario": ["Adverse", "Baseline"] * 2,
            "year": [2022, 2022, 2021, 2021],
            "weight": [60, 40, None, None],
            "default_rate": [0.05, 0.02, 0.04, 0.015],
        }
    )
    rows = plain.scenarios(paths)
    assert rows[["year", "default_rate"]].to_numpy().tolist() == [
        [2021, 0.04], [2022, 0.05], [2021, 0.015], [2022, 0.02]
    ]  # fmt: skip
    weighted, losses = rows.attrs["weighted"], rows["loss_rate"].to_numpy()
    assert weighted["central"] == "Baseline"
    assert weighted["loss_rate"] == pytest.approx(losses @ [0.6, 0.6, 0.4, 0.4])
    assert weighted["central_loss_rate"] == pytest.approx(losses[2:].sum())
    assert [x["loss_rate"] for x in weighted["years"]] == pytest.approx(
        0.6 * losses[:2] + 0.4 * losses[2:]
    )
    assert weighted["loss_rate_lower"] < weighted["loss_rate"] < weighted["loss_rate_upper"]
    assert plain.scenarios(paths.drop(columns="weight")).attrs["weighted"] is None
    assert any("Staging, lifetime PD" in text for text in rows.attrs["warnings"])


def test_equal_weights_have_the_middle_loss_as_central():
    assert central_scenario(list("abc"), np.array([0.333, 0.333, 0.334]), np.array([2, 9, 1])) == 0


@pytest.fixture(scope="module")
def lasting():
    book = lgdfit.simulate(persistence=0.8, omega=0.4, years=30, seed=3)
    return lgdfit.fit(lgdfit.read_history(*book), estimator="shrinkage")


def test_a_persistent_fit_starts_from_today(lasting):
    """Against the conditional normal of all years at once."""
    p, rate = lasting.params, 0.03
    paths = pd.DataFrame({"scenario": "a", "year": np.arange(2031, 2111), "default_rate": rate})
    rows = lasting.scenarios(paths)
    (default, loss), omega = yearly_effects(lasting.solution), p["omega"]
    s, r = np.sqrt(p["rho"] / (1 - p["rho"])), p["q"] / np.sqrt(1 - p["q"] ** 2)
    years = np.append(loss.year, paths["year"])
    joint = np.kron([[1, omega], [omega, 1]], p["persistence"] ** abs(years[:, None] - years))
    z = (ndtri(rate) * np.sqrt(1 - p["rho"]) - ndtri(p["pd"])) / np.sqrt(p["rho"])
    seen = np.concatenate([default.shift / s, np.full(80, z), loss.shift / r])
    noise = np.concatenate([default.noise / s**2, np.zeros(80), loss.noise / r**2])
    gain = np.linalg.solve(joint[:140, :140] + np.diag(noise), joint[:140, 140:]).T
    variance = np.diag(joint[140:, 140:] - gain @ joint[:140, 140:])
    assert_allclose(rows["lgd"], lasting.model().lgd(gain @ seen, variance[None])[0], atol=1e-3)
    usual = lasting.model().lgd_given_default_factor([z])[0, 0]
    assert abs(rows["lgd"][0] - usual) > 0.01
    assert rows["lgd"].iloc[-1] == pytest.approx(usual)


def test_years_from_1_follow_the_history_and_past_ones_start_nowhere(lasting, each, notes):
    numbered, dated, past = (
        lasting.scenarios_in_full(each(year, default_rate=0.03)) for year in (1, 2031, 2010)
    )
    assert numbered.rows["lgd"][0] == dated.rows["lgd"][0] != past.rows["lgd"][0]
    assert "2030" in notes(numbered)["from_today"].message
    assert "no_start" in notes(past)


@pytest.mark.parametrize("years", [[0, 1], [2030, 2031]])
def test_a_row_for_today_keeps_its_year_and_the_state(lasting, each, notes, years):
    paths = pd.DataFrame({"scenario": "a", "year": years, "default_rate": 0.03})
    found = lasting.scenarios_in_full(paths)
    assert list(found.rows["year"]) == years
    assert found.rows["lgd"][1] == pytest.approx(
        lasting.scenarios(each(1, default_rate=0.03))["lgd"][0]
    )
    assert notes(found)["paths_overlap"].serious


def test_open_workouts_cast_doubt_on_todays_state(each):
    defaults, cohorts = lgdfit.simulate(obligors=1000)
    defaults["status"] = np.where(
        (defaults["year"] == 2020) & (defaults["lgd"] > 0.5), "open", "closed"
    )
    history = lgdfit.read_history(defaults, cohorts, open_workouts="closed_only")
    with pytest.warns(LgdfitWarning, match="bias its latest LGDs"):
        lgdfit.fit(history, estimator="shrinkage").scenarios(each(1, default_rate=0.02))


def test_a_rate_beyond_the_history_is_said(plain, each, notes):
    inside, beyond = (plain.scenarios_in_full(each(default_rate=x)) for x in (0.02, 0.11))
    assert "path_outside_history" not in notes(inside)
    assert "once in" in notes(beyond)["path_outside_history"].message
    with pytest.warns(LgdfitWarning, match="Check the unit"):
        plain.scenarios(each(default_rate=0.6), units={"default_rate": "fraction"})


def test_a_fit_that_cannot_answer(each):
    paths, (defaults, cohorts) = each(default_rate=0.02), lgdfit.simulate(obligors=500)
    quarters = defaults.assign(year=[f"{2000 + y % 5}Q{1 + y % 4}" for y in defaults["year"]])
    for history, options, problem in (
        ((defaults,), {}, "has no pd, rho"),
        ((cohorts,), {}, "has no LGDs"),
        ((defaults, cohorts), {"fixed": {"rho": 0}}, "have no cycle"),
        ((quarters,), {}, "shorter periods"),
    ):
        with pytest.raises(DataError, match=problem):
            lgdfit.fit(lgdfit.read_history(*history), **options).scenarios(paths)
    held = {"pd": 0.02, "rho": 0.1, "omega": 0.7}
    rows = lgdfit.fit(lgdfit.read_history(defaults), fixed=held).scenarios(paths)
    assert 0.3 < rows["lgd"][0] < 0.5


def test_a_saved_fit_gives_the_same(lasting, each, tmp_path):
    lasting.save(tmp_path / "fit.json")
    paths = each(2031, default_rate=[0.01, 0.05])
    pd.testing.assert_frame_equal(
        lgdfit.load_fit(tmp_path / "fit.json").scenarios(paths), lasting.scenarios(paths)
    )
