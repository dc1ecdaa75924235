"""Scenarios by segment and facility."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import lgdfit
from lgdfit import DataError
from lgdfit.drivers.columns import facility_columns
from lgdfit.estimate.facilities import scored
from lgdfit.estimate.scenarios import book as books
from lgdfit.model.factor import default_rate, normal_nodes

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")


@pytest.fixture(scope="module")
def book():
    return pd.read_csv(lgdfit.example_path("portfolio.csv"))


@pytest.fixture(scope="module")
def segmented(example):
    return lgdfit.fit(example, drivers=["ltv"], by_segment=True)


def test_a_facility_is_a_mix_of_one_loan(example, driven, book, each):
    loans = book.iloc[[0, 200, 400]].drop(columns="pd")
    stress = each(default_rate=driven.figures["stress_default_rate"])
    found = driven.scenarios_in_full(stress, portfolio=loans).facilities
    for k, lgd in found["s0_2024_lgd"].items():
        alone = lgdfit.fit(example, drivers=["ltv", "collateral"], portfolio=loans.loc[[k]])
        assert lgd == pytest.approx(alone.figures["downturn_lgd_given_default_stress"], abs=2e-4)


@pytest.mark.parametrize("elgds", [[0.1, 0.5, 0.9], [0.2, np.nan, 0.0]])
def test_over_the_cycle_a_facility_loses_its_own_elgd(plain, each, elgds):
    nodes, weights = normal_nodes(15)
    paths = each(default_rate=plain.model().default_rate(nodes)[0], weight=weights)
    found = plain.scenarios_in_full(paths, portfolio=pd.DataFrame({"id": [1, 2, 3], "elgd": elgds}))
    expected = plain.params["pd"] * np.nan_to_num(elgds, nan=plain.figures["elgd"])
    assert_allclose(found.facilities["weighted_loss_rate"], expected, rtol=1e-4, atol=1e-8)
    assert "loss" not in found.rows


def test_the_rate_is_that_of_the_portfolio_and_its_pds_spread_it(driven, book, each):
    z, rho = 1.7, driven.params["rho"]
    rates = default_rate(book["pd"], rho, z)
    paths = each(default_rate=np.average(rates, weights=book["ead"]))
    found = driven.scenarios_in_full(paths, portfolio=book)
    own = found.facilities
    assert any("mean PD is" in text for text in found.warnings)
    assert_allclose(own["s0_2024_loss"], book["ead"] * rates * own["s0_2024_lgd"], rtol=1e-5)
    same_state = each(default_rate=driven.model().default_rate([z])[0])
    without = driven.scenarios_in_full(same_state, portfolio=book.drop(columns="pd")).facilities
    assert_allclose(own["s0_2024_lgd"], without["s0_2024_lgd"], atol=1e-6)


@pytest.mark.parametrize("kind", ["default_rate", "gdp_growth"])
def test_facilities_add_up_to_segments_and_to_the_rows(segmented, book, macro, each, notes, kind):
    book = book.assign(pd=book["pd"].mask(book.index == 3, 1.0))
    book.loc[5, "segment"], book.loc[6, "pd"] = None, None
    paths = each(weight=[0.7, 0.3], **{kind: [0.01, 0.03]})
    found = segmented.scenarios_in_full(paths, portfolio=book, macro=macro)
    own, rows = found.facilities, found.rows
    assert list(own.columns[: book.shape[1]]) == list(book)
    assert list(np.flatnonzero(own["weighted_loss"].isna())) == [3]
    assert {"defaulted", "no_pd", "segment_not_fitted"} <= notes(found).keys()
    for row in found.segments.itertuples():
        theirs = own["segment"].fillna("") == (row.segment if pd.notna(row.segment) else "")
        assert own[f"{row.scenario}_2024_loss"][theirs].sum() == pytest.approx(row.loss)
    assert_allclose(found.segments.groupby("scenario")["loss"].sum(), rows["loss"], rtol=1e-5)
    total = pytest.approx(found.weighted["loss"], rel=1e-5)
    assert own["weighted_loss"].sum() == total
    assert found.weighted_segments["loss"].sum() == total
    assert (rows["lgd_lower"] < rows["lgd"] - 0.005).all()
    assert (rows["lgd_upper"] > rows["lgd"] + 0.005).all()
    assert kind == "default_rate" or found.link["segment"].nunique() == 3


def test_under_series_each_pd_has_its_own_mean_over_both_factors(driven, macro, each):
    """A link that explains nothing leaves the whole cycle to integrate over."""
    noise = macro.assign(noise=np.random.default_rng(0).standard_normal(len(macro)))
    loans = pd.DataFrame({"pd": [1e-4, 0.02, 0.4], "ltv": 0.8, "collateral": "unsecured"})
    found = driven.scenarios_in_full(each(noise=[0.5]), macro=noise, portfolio=loans, lags=0)
    link, (nodes, weights) = found.link.set_index("factor"), normal_nodes(31)
    table = scored(driven, facility_columns(loans))[0][0]
    first, second = (x.ravel() for x in np.meshgrid(nodes, nodes))
    correlation = link["residual_correlation"].iloc[0]
    errors = np.array([first, correlation * first + np.sqrt(1 - correlation**2) * second])
    shifts = (link["constant"] + 0.5 * link["slope"]).to_numpy()[:, None]
    shifts = shifts + link["residual_sd"].to_numpy()[:, None] * errors
    at_the_mean = table.table.through(table.table.model.lgd([0])[:, 0])
    lgds = table.table.look_up(table.scores[0] + shifts[1], at_the_mean)
    default = link.loc["default_rate"]
    usual = default["constant"] + default["slope"] * noise["noise"]
    stretch = np.sqrt(1 + usual.var(ddof=0) + default["residual_sd"] ** 2)
    for k, chance in enumerate(loans["pd"]):
        rates = ndtr(ndtri(chance) * stretch - usual.mean() + shifts[0])
        defaults = np.outer(weights, weights).ravel() * rates
        row = found.facilities.iloc[k]
        assert row["s0_2024_lgd"] == pytest.approx(defaults @ lgds / defaults.sum(), abs=2e-4)
        assert row["s0_2024_loss_rate"] == pytest.approx(defaults @ lgds, rel=5e-4)
    assert np.ptp(found.facilities["s0_2024_lgd"]) > 0.02


@pytest.mark.parametrize("options", [{}, {"fixed": {"rho": 0.2, "q": 0.5}}, {"break_year": 2012}])
def test_over_the_links_cycle_a_facility_has_its_own_pd_and_elgd(example, macro, each, options):
    (nodes, weights), growth = normal_nodes(11), macro["gdp_growth"]
    paths = each(gdp_growth=growth.mean() + growth.std(ddof=0) * nodes, weight=weights)
    fit, loans = lgdfit.fit(example, **options), pd.DataFrame({"pd": [0.016], "elgd": 0.3})
    by_pd, by_elgd = (
        fit.scenarios(paths, macro=macro, portfolio=loans[[name]], lags=0).attrs["weighted"]
        for name in loans
    )
    assert by_pd["default_rate"] == pytest.approx(0.016)
    assert by_elgd["lgd"] == pytest.approx(0.3, abs=1e-4)


def test_a_segment_has_the_interval_of_its_own_fit(example, each):
    fit, paths = lgdfit.fit(example, by_segment=True), each(default_rate=[0.04])
    ours = fit.scenarios(paths, portfolio=pd.DataFrame({"segment": ["corporate"]}))
    figures = ["lgd_lower", "lgd", "lgd_upper"]
    assert_allclose(ours[figures], fit.segments["corporate"].scenarios(paths)[figures], atol=1e-3)


def test_a_portfolio_that_cannot_be_projected(driven, book, each, monkeypatch):
    paths = each(default_rate=[0.01, 0.02])
    for portfolio, problem in (
        (book.assign(pd=1), "no performing exposure"),
        (book.assign(ead=book["ead"].mask(book.index == 2)), "row 3.*empty"),
        (book.drop(columns="ltv"), "no column 'ltv'"),
    ):
        with pytest.raises(DataError, match=problem):
            driven.scenarios(paths, portfolio=portfolio)
    monkeypatch.setattr(books, "MOST_CELLS", len(book))
    with pytest.raises(DataError, match="Split the portfolio"):
        driven.scenarios(paths, portfolio=book)
