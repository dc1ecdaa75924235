"""Implied factors, likelihood-ratio tests, each family's fit, and how a fit shows itself."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import stats

import lgdfit
from lgdfit.estimate.checks.free_shifts import largest_deviance
from lgdfit.estimate.intervals.ends import deviance
from lgdfit.model.simulation import draw_factors

TABLES = lgdfit.simulate(years=30, obligors=5000, omega=0.7, seed=6)
HISTORY = lgdfit.read_history(*TABLES)


@pytest.fixture(scope="module")
def fit():
    return lgdfit.fit(HISTORY)


def test_implied_factors_miss_the_true_ones_by_their_stated_error():
    tables = lgdfit.simulate(years=200, obligors=1000, seed=7)
    true = {"pd": 0.02, "rho": 0.1, "q": 0.3, "omega": 0.7}
    found = lgdfit.fit(lgdfit.read_history(*tables), fixed=true).factors()
    for name, drawn in zip("zv", draw_factors(np.random.default_rng(7), 200, 0.7), strict=True):
        assert ((found[name] - drawn) / found[f"{name}_sd"]).std() == pytest.approx(1, abs=0.15)


@pytest.mark.filterwarnings("ignore:The history speaks against")
def test_each_hypothesis_gets_its_own_distribution(fit):
    tests = fit.tests(resamples=9)
    for label, row in tests.iterrows():
        name, value = label.split(" = ")
        held = lgdfit.fit(HISTORY, fixed={name: float(value)})
        assert row["statistic"] == pytest.approx(2 * (fit.loglik - held.loglik), abs=1e-3)
    chances = stats.chi2.sf(tests["statistic"], 1)
    assert list(tests["p_value"]) == pytest.approx([1 / 10, chances[1], chances[2] / 2])


@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
def test_a_true_q_of_zero_is_not_rejected():
    history = lgdfit.read_history(*lgdfit.simulate(years=12, obligors=1000, q=0, seed=1))
    assert lgdfit.fit(history).tests(resamples=19).loc["q = 0", "p_value"] > 0.1


@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
@pytest.mark.parametrize("seed", range(12))
def test_free_shifts_bound_the_statistic_of_q(seed):
    book = {"obligors": 30 * 5 ** (1 + seed % 4), "q": 0.2 * (seed % 3), "years": 6}
    plan = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate(seed=seed, **book))).plan
    statistic = deviance(plan, "q", 0.0)
    assert statistic < largest_deviance(plan.likelihood.loss) < statistic + 60


def test_a_test_that_cannot_run_gives_the_reason():
    tests = lgdfit.fit(lgdfit.read_history(TABLES[1])).tests()
    assert tests["p_value"].isna().all()
    assert tests["reason"].str.contains("no LGDs").all()


def test_the_true_family_passes_and_wrong_ones_fail(fit):
    table = fit.family_fit()
    assert table["distance"].idxmin() == "beta"
    assert table.loc["beta", "p_value"] > 0.05
    assert (table.loc[["normal", "lognormal"], "p_value"] < 0.01).all()


def test_two_humps_reject_every_family(shared):
    history = lgdfit.read_history(shared / "bimodal" / "defaults.csv")
    assert lgdfit.fit(history).family_fit()["p_value"].max() < 1e-6


def test_the_summary_leads_with_health_and_shows_percentages(fit):
    lines = fit.summary(0.9).splitlines()
    assert lines[0].startswith("Converged. 30 periods, 2001 to 2030")
    row = next(line for line in lines if line.startswith("downturn_lgd "))
    assert row.split()[1:] == [f"{x:.1%}" for x in fit.tidy(0.9).loc["downturn_lgd"]]


def test_the_plot_draws_the_public_curve(fit):
    ax = fit.plot()
    assert ax.lines[0].get_xydata() == pytest.approx(
        fit.curve()[["default_rate", "lgd"]].to_numpy()
    )
    plt.close(ax.figure)


@pytest.mark.parametrize(("table", "column"), [(0, "mean_lgd"), (1, "default_rate")])
def test_one_side_alone_is_drawn_through_time(table, column):
    history = lgdfit.read_history(TABLES[table])
    ax = lgdfit.fit(history).plot()
    pd.testing.assert_series_equal(
        pd.Series(ax.lines[0].get_ydata()),
        history.periods[column],
        check_index=False,
        check_names=False,
    )
    plt.close(ax.figure)
