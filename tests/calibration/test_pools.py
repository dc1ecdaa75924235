"""Pools. Computed values are those of design-todays-book.md and regulation-calibration.md, 6."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lgdfit
from lgdfit.calibration.pools.curve import Curve
from lgdfit.calibration.pools.representativeness import calibration_factor
from lgdfit.calibration.pools.tests import welch

FLAT = [0.3] * 8


def test_a_pool_at_a_shift_computed():
    curve = Curve.of(np.array([0.8, 0, 0.4, 0]))
    assert (curve.at(0.5), curve.at(0)) == (pytest.approx(0.448881, abs=5e-7), curve.mean)
    assert (curve.at(-12), curve.at(12)) == pytest.approx((0, 0.8))


def test_many_lgds_give_the_sum_of_the_design():
    lgds = np.sort(np.random.default_rng(0).beta(0.5, 1, 50_000))
    shares = np.diff(stats.norm.cdf(stats.norm.ppf(np.linspace(0, 1, len(lgds) + 1)) - 0.7))
    assert Curve.of(lgds).at(0.7) == pytest.approx(lgds @ shares, abs=1e-7)


def test_the_pools_of_the_drivers_history_computed(calibrate, shared):
    result = calibrate(shared / "drivers/defaults.csv", downturn_years=[2009])
    pools, segment = result.pools.loc["all"], result.segments.loc["all"]
    assert pools.index.tolist() == ["low LTV", "high LTV", "unsecured"]
    assert (segment["peak"], segment["shift"]) == ("2011", pytest.approx(0.24497, abs=5e-6))
    assert pools["long_run_lgd"].tolist() == pytest.approx([0.214827, 0.39018, 0.573758], abs=5e-7)
    expected = [0.274997, 0.466795, 0.649256]
    assert pools["downturn_estimate"].tolist() == pytest.approx(expected, abs=5e-7)


def test_a_change_of_mix_is_no_downturn(calibrate, book):
    safe, risky = np.array([40, 40, 40, 10, 40, 40, 40]), np.array([10, 10, 10, 40, 10, 10, 10])
    parts = [book([0.2] * 7, safe, lgd_pool="safe"), book([0.6] * 7, risky, lgd_pool="risky")]
    pooled, by_pool = (
        calibrate(table, downturn_years=2004).tables["steps"].loc["all", "history_mix"]
        for table in (pd.concat(parts).drop(columns="lgd_pool"), pd.concat(parts))
    )
    assert pooled["downturn_estimate"] == pytest.approx(0.52)
    assert by_pool["downturn_estimate"] == pytest.approx(by_pool["long_run_lgd"])


@pytest.mark.parametrize(
    ("sizes", "peak", "estimate"),
    [
        ([40, 40, 40, 10, 40, 40], "2003-2004", 0.4),
        ([40, 40, 40, 20, 40, 40], "2004", 0.8),
        ([10] * 6, "2003-2004", 0.55),
    ],
)
def test_a_thin_year_joins_the_one_before(calibrate, book, sizes, peak, estimate):
    means = [0.3, 0.3, 0.3, 0.8, 0.3, 0.3]
    row = calibrate(book(means, sizes), downturn_years=2004).segments.loc["all"]
    assert (row["peak"], row["downturn_estimate"]) == (peak, pytest.approx(estimate))


def test_a_thin_first_year_joins_the_next(calibrate, book):
    impact = calibrate(book(FLAT, [5, *[40] * 7])).tables["impact"].loc["all"]
    assert impact.index[:3].tolist() == ["all", "2001-2002", "2003"]


@pytest.mark.parametrize(("unit", "expected"), [(None, 0.35), ("facility", 1 / 3)])
def test_an_obligors_facilities_are_joined_by_exposure_computed(calibrate, unit, expected):
    loans = {"obligor_id": list("AAB"), "ead": [100, 300, 50], "lgd": [0.2, 0.6, 0.2]}
    table = pd.concat(pd.DataFrame(loans).assign(year=year) for year in (2001, 2002, 2003))
    long_run = calibrate(table, default_by=unit).segments["long_run_lgd"].item()
    assert long_run == pytest.approx(expected)


def test_facilities_of_two_pools_or_with_no_obligor_stay_apart(calibrate):
    loans = {"obligor_id": ["A", "A", None, None], "lgd_pool": list("xyyy"), "lgd": 0.5}
    table = pd.concat(pd.DataFrame(loans).assign(year=year) for year in (2001, 2002, 2003))
    assert calibrate(table).pools["n_lgd"].tolist() == [3, 9]


@pytest.fixture(scope="module")
def two_pools(book):
    return pd.concat([book([0.2] * 8, 35, lgd_pool="a"), book([0.5] * 8, 15, lgd_pool="b")])


def test_todays_mix_computed(calibrate, two_pools, rating):
    today = pd.DataFrame({"lgd_pool": ["A", "a", "b", "b"], "pd": [0.01, 0.01, 0.02, 1]})
    result = calibrate(two_pools, portfolio=today)
    step = result.tables["steps"].loc[("all", "long_run_lgd")]
    assert (step["history_mix"], step["today"]) == pytest.approx((0.29, 0.35))
    assert (rating(result, "mix"), rating(calibrate(two_pools), "mix")) == ("amber", "green")


def test_a_portfolio_that_cannot_give_the_mix_says_so(calibrate, two_pools, notes):
    result = calibrate(two_pools, portfolio=pd.DataFrame({"ead": [1, 2]}))
    assert notes(result)["mix_not_of_portfolio"].serious
    result = calibrate(two_pools, portfolio=pd.DataFrame({"lgd_pool": ["a", "new"]}))
    assert "1 facility" in result.missing[-1]


def test_welchs_test_computed():
    found = welch(np.array([0.3, 0.4, 0.5, 0.6]), np.array([0.1, 0.2, 0.2, 0.3]))
    assert found[1::2] == pytest.approx((3.273268, 0.010840), abs=5e-7)
    assert found[2] == pytest.approx(5.069, abs=5e-4)


def test_the_calibration_factor_computed(calibrate, book, rating):
    assert calibration_factor(np.array([0.2, 0.3, 0.4]), np.full(3, 0.36)) == pytest.approx(1.2)
    low, high = (calibrate(book([0.36] * 5, estimated_lgd=x)) for x in (0.3, 0.4))
    assert [rating(each, "own_estimates") for each in (low, high)] == ["amber", "green"]
    assert "factor of 1.200" in " ".join(low.findings["evidence"])


def test_pools_are_tested_for_order_and_homogeneity(calibrate, two_pools, book, rating):
    even = two_pools.assign(ead=np.arange(len(two_pools)) % 2 + 1)
    sound, mixed = calibrate(even), calibrate(even.assign(ead=even["lgd"]))
    alike = calibrate(book(FLAT, lgd_pool=lambda d: d.index % 2))
    assert [rating(each, "pool_homogeneity") for each in (sound, mixed)] == ["green", "amber"]
    assert [rating(each, "pool_order") for each in (sound, alike)] == ["green", "amber"]


def test_a_thin_pool_is_named_and_gets_a_wide_margin(calibrate, two_pools, rating):
    lone = pd.DataFrame({"year": 2003, "lgd": [0.6, 0.6], "lgd_pool": ["rare", None]})
    result = calibrate(pd.concat([two_pools, lone]))
    assert "(none) (1 LGD), rare (1 LGD)" in " ".join(result.findings["evidence"])
    assert result.pools.loc[("all", "rare"), "moc_c"] > 0.1
    assert rating(calibrate(two_pools), "thin_pools") == "green"


@pytest.fixture(scope="module")
def cut(calibrate, bank):
    corporate = bank[bank["segment"] == "corporate"][["year", "lgd", "ltv", "collateral"]]
    return corporate, calibrate(corporate, drivers="ltv,collateral", pools=3, downturn_years=2009)


def test_cut_pools_are_even_and_score_their_own_defaults_alike(cut, tmp_path):
    loans, result = cut
    result.save(tmp_path / "cut.json")
    scored = lgdfit.load_calibration(tmp_path / "cut.json").predict(
        loans.assign(asset_class="bank")
    )
    means = scored.groupby("long_run_lgd")["lgd"].agg(["mean", "size"])
    assert means["mean"].tolist() == pytest.approx(result.pools["long_run_lgd"].tolist())
    assert means["size"].tolist() == pytest.approx([len(loans) / 3] * 3, abs=10)


def test_pools_need_drivers_and_drivers_alone_give_pools(calibrate, cut):
    with pytest.raises(lgdfit.ParameterError, match="Give both"):
        calibrate(cut[0], pools=3)
    assert len(calibrate(cut[0], drivers="ltv").pools) == 5


def test_a_break_upwards_is_restated_and_draws_a_margin(calibrate, book):
    wobble = 0.01 * np.array([1, -1] * 5)
    result = calibrate(book(np.repeat([0.3, 0.4], 5) + wobble), break_year=2006)
    assert result.segments["long_run_lgd"].item() == pytest.approx(0.398, abs=0.003)
    assert 0 < result.segments["moc_b"].item() < 0.02


def test_a_break_downwards_needs_proof_beside_the_cycle(calibrate, book, notes):
    loans = book(np.repeat([0.4, 0.3], 5) + 0.01 * np.array([1, -1] * 5))
    assert "break_not_used" in notes(calibrate(loans, break_year=2006))
    cohorts = pd.DataFrame({"year": range(2001, 2011), "defaults": 40, "obligors": [900, 1000] * 5})
    proven = calibrate(lgdfit.read_history(loans, cohorts), break_year=2006)
    assert proven.segments["long_run_lgd"].item() == pytest.approx(0.3, abs=0.005)
