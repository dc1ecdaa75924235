"""Each exposure's contribution to the stress loss."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import lgdfit
from lgdfit import DataError, capital

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")


@pytest.fixture(scope="module")
def driven():
    cohorts = pd.read_csv(lgdfit.example_path("cohorts.csv"))
    ungraded = cohorts.groupby("year", as_index=False)[["obligors", "defaults"]].sum()
    history = lgdfit.read_history(lgdfit.example_path(), ungraded, columns={"grade": "-"})
    return lgdfit.fit(history, drivers=["ltv"], fixed={"q": 0.4, "omega": 0.3})


def book(**columns):
    return pd.DataFrame({"asset_class": "corporate", "lgd": 0.4, **columns})


MIXED = book(pd=[0.002, 0.05, 0.01, 0.1], ead=[900, 40, 200, 10], ltv=[0.3, 1.1, 0.7, 0.4])


def stress_rate(pds, rho):
    return ndtr((ndtri(pds) + np.sqrt(rho) * ndtri(0.999)) / np.sqrt(1 - rho))


def test_with_one_factor_it_is_fryes_product(example):
    fit = lgdfit.fit(example, drivers=["ltv"], factors=1)
    found = capital.stress_contributions(MIXED, fit)
    assert_allclose(found["stress_default_rate"], stress_rate(MIXED["pd"], fit.params["rho"]), 1e-4)
    assert_allclose(found["stress_lgd"], fit.predict(MIXED)["downturn_lgd"], atol=2e-5)
    product = found["ead"] * found["stress_default_rate"] * found["stress_lgd"]
    assert_allclose(found["stress_loss"], product)


@pytest.mark.parametrize("column", [{"ltv": 0.5}, {"elgd": 0.2}])
def test_a_book_of_equal_loans_has_their_own_downturn_lgd(driven, column):
    equal = book(pd=driven.params["pd"], ead=[1.0, 3.0], **column)

    found, own = capital.stress_contributions(equal, driven), driven.predict(equal)["downturn_lgd"]
    expected = equal["ead"] * stress_rate(equal["pd"], driven.params["rho"]) * own
    assert_allclose(found["stress_loss"], expected, rtol=5e-4)


def test_they_add_up_to_the_granular_var(example):
    fit = lgdfit.fit(example, by_segment=True)
    portfolio = pd.read_csv(lgdfit.example_path("portfolio.csv")).drop(columns=["limit", "drawn"])
    portfolio.loc[:2, "pd"] = 1
    portfolio["elbe"] = 0.3
    found = capital.stress_contributions(portfolio, fit, alpha=0.99)
    losses = capital.loss_distribution(portfolio, fit, scenarios=1000, alpha=0.99)
    assert found["stress_loss"].sum() == pytest.approx(losses.figures.loc["var", "granular"], 1e-4)
    assert list(np.flatnonzero(found["stress_loss"] == 0)) == [0, 1, 2]


def test_each_is_the_slope_of_a_quantile_worked_out_directly(driven):
    """On a grid of both factors, from the fit's edges and its coefficient."""
    p, best = driven.params, driven.estimate.parameters
    grid = np.linspace(-6, 6, 601)
    z, w = (x.ravel() for x in np.meshgrid(grid, grid * 0.9973))
    mass = np.exp(-(z * z + w * w) / 2)
    v = p["omega"] * z + np.sqrt(1 - p["omega"] ** 2) * w
    centre, rest = driven.plan.data.drivers.design.centre[0], np.sqrt(1 - p["q"] ** 2)
    steps, losses = driven.plan.model(best, mix=None).steps, []
    for loan in MIXED.itertuples():
        score = p["coef[ltv]"] * (loan.ltv - centre) + p["q"] * grid * 1.5 / rest
        lgd = steps.base + ndtr(score[:, None] - steps.edges / rest) @ steps.jumps[0]
        rate = ndtr((ndtri(loan.pd) + np.sqrt(p["rho"]) * z) / np.sqrt(1 - p["rho"]))
        losses.append(loan.ead * rate * np.interp(v, grid * 1.5, lgd))

    def quantile(total):
        order = np.argsort(total)
        chances = np.cumsum(mass[order]) / mass.sum()
        return np.interp(np.linspace(0.99895, 0.99905, 2001), chances, total[order]).mean()

    total, found = sum(losses), capital.stress_contributions(MIXED, driven)["stress_loss"]
    slopes = [(quantile(total + 0.1 * x) - quantile(total - 0.1 * x)) / 0.2 for x in losses]
    assert found.sum() == pytest.approx(quantile(total), rel=1e-3)
    assert_allclose(found, slopes, rtol=5e-3)
    alone = [quantile(x) for x in losses]
    assert (found < alone).all()
    assert np.max(alone / found) > 1.03


def test_a_fit_without_defaults_gives_none(example, cli, tmp_path):
    fit = lgdfit.fit(lgdfit.read_history(lgdfit.example_path()))
    with pytest.raises(DataError, match="no rho"):
        capital.stress_contributions(MIXED, fit)
    fit.save(tmp_path / "fit.json")
    MIXED.to_csv(tmp_path / "book.csv", index=False)
    done = cli("capital", tmp_path / "book.csv", "--fit", tmp_path / "fit.json", "--json").json
    assert "stress_loss" not in done
    assert any(text.startswith("There is no stress loss") for text in done["warnings"])


def test_the_command_gives_each_exposure_and_the_total(driven, cli, tmp_path):
    driven.save(tmp_path / "fit.json")
    MIXED.to_csv(tmp_path / "book.csv", index=False)
    words = ("capital", tmp_path / "book.csv", "--fit", tmp_path / "fit.json")
    done, expected = cli(*words, "--json").json, capital.stress_contributions(MIXED, driven)
    assert_allclose([row["stress_loss"] for row in done["exposures"]], expected["stress_loss"])
    total = done["stress_loss"]["totals"]
    assert total["stress_loss"] == pytest.approx(expected["stress_loss"].sum())
    assert total["stress_loss"] == pytest.approx(
        total["ead"] * total["stress_default_rate"] * total["stress_lgd"]
    )
    shown = cli(*words, "--scenarios", 1000).out
    assert f"{total['stress_loss']:.2f}" in shown
    assert "The granular VaR is not the stress loss" in shown
