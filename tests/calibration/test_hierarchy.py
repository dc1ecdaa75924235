"""The hierarchy and its margins. Computed values are those of regulation-calibration.md."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lgdfit
from lgdfit.calibration.hierarchy.haircut import sale_loss
from lgdfit.calibration.hierarchy.margins import LongRunError, long_run_error
from lgdfit.calibration.hierarchy.submission import STEPS
from lgdfit.calibration.pools.losses import Losses
from lgdfit.calibration.settings import Haircut
from lgdfit.downturn import compare_in_full
from lgdfit.macro.link import best_link
from lgdfit.yearly.means import mean_of_years

A = [{"category": "A", "value": 0.01, "reason": "No downturn in the data"}]


def row(result):
    return result.segments.loc["all"]


@pytest.mark.parametrize("years", [[2009, 2010], [2008], None])
def test_the_peak_of_the_period_or_its_lag_is_observed_computed(calibrate, whole, macro, years):
    found = row(calibrate(whole, macro=macro, downturn_years=years))
    assert (found["approach"], found["peak"]) == ("observed", "2009")
    assert found["downturn_estimate"] == pytest.approx(0.512954, abs=5e-7)
    assert (found["reference_value"], found["reference_years"]) == (
        pytest.approx(0.493645, abs=5e-7),
        "2009 and 2020",
    )


def test_the_long_run_error_computed():
    counts, means = np.array([10, 20, 30, 40]), np.array([0.2, 0.3, 0.3, 0.5])
    assert long_run_error(counts, means) == pytest.approx(0.069570, abs=5e-7)


@pytest.mark.parametrize(("years", "margin"), [(None, 0.048513), ("2008-2011", 0.094524)])
def test_margin_c_of_the_pooled_downturn_computed(whole, years, margin):
    periods = lgdfit.read_history(whole, years=years).periods
    downturn = whole.loc[whole["year"].isin([2009, 2010]), "lgd"]
    weights = (periods["n_lgd"] * periods.index.isin([2009, 2010])).to_numpy()
    assert mean_of_years(periods, weights, 0.95)[0] == pytest.approx(0.500410, abs=5e-7)
    error = LongRunError.of(Losses.of_years(periods), 0.95, independent=True)
    assert error.margin(downturn.sem()).item() == pytest.approx(margin, abs=5e-7)


def test_margin_c_has_the_peak_years_error_and_grows_as_years_get_fewer(calibrate, whole):
    short = whole[whole["year"].between(2008, 2011)]
    plain, lasting, few = (
        row(calibrate(table, downturn_years=[2009, 2010], independent_years=independent))
        for table, independent in ((whole, True), (whole, False), (short, False))
    )
    years = whole.groupby("year")["lgd"].agg(["size", "mean", "sem"])
    errors = long_run_error(years["size"], years["mean"]), years.loc[2009, "sem"]
    assert plain["moc_c"] == pytest.approx(stats.t.ppf(0.975, 19) * np.hypot(*errors))
    assert plain["moc_c"] == lasting["moc_c_if_independent"] < lasting["moc_c"] < few["moc_c"]


def test_the_same_years_in_one_long_wave_get_a_larger_factor(calibrate, book):
    scores = stats.norm.ppf((np.arange(16) + 0.5) / 16)
    mixed = scores[[7, 14, 9, 1, 4, 12, 2, 8, 15, 10, 3, 6, 13, 5, 0, 11]]
    wave = np.concatenate([scores[::2], scores[::-2]])
    low, high = (calibrate(book(0.4 + 0.05 * x)).pools["dependence"].item() for x in (mixed, wave))
    assert 1 <= low < 1.6 < 2 < high


def test_extrapolations_limits_computed():
    years = pd.DataFrame(
        {"mean_lgd": [0.36, 0.31, 0.3, 0.24, 0.24], "n_lgd": np.nan, "lgd_sd": 0.0}
    )
    x = pd.DataFrame({"x": [-1.0, 0, 1, 2, 3]})
    line = best_link(years, x, lags=[0], significance=0.05).regression
    assert np.sqrt(line.fitted.scale) == pytest.approx(0.016228, abs=5e-7)
    assert line.at(-4, 0.95)[::2] == pytest.approx((0.445, 0.529859), abs=5e-7)
    assert line.at(-4, 0.95, new_year=True)[2] == pytest.approx(0.544338, abs=5e-7)


def test_extrapolations_limits_on_the_example_computed(whole, macro):
    years, x = lgdfit.read_history(whole).periods, macro.set_index("year")[["gdp_growth"]]
    plain, weighted = (
        best_link(table, x, lags=[0], significance=0.05).regression
        for table in (years.assign(n_lgd=np.nan), years)
    )
    assert np.sqrt(plain.fitted.scale) == pytest.approx(0.056250, abs=5e-7)
    assert plain.at(-0.0161, 0.95)[::2] == pytest.approx((0.494249, 0.555396), abs=5e-7)
    assert plain.at(-0.0161, 0.95, new_year=True)[2] == pytest.approx(0.627309, abs=5e-7)
    assert weighted.at(-0.0161, 0.95, new_year=True)[2] == pytest.approx(0.620347, abs=5e-7)


@pytest.fixture(scope="module")
def earlier(macro):
    """With 2009's economy in 1993 too, which no LGD covers."""
    return pd.concat([macro[macro["year"] == 2009].assign(year=1993), macro])


def test_the_extrapolations_error_is_margin_a_computed(calibrate, whole, earlier):
    result = calibrate(whole, macro=earlier, downturn_years=1993, independent_years=True)
    found, years = row(result), whole.groupby("year")["lgd"].agg(["size", "mean"])
    assert (found["approach"], result.draft) == ("extrapolation", False)
    assert found["downturn_estimate"] + found["moc_a"] == pytest.approx(0.620347, abs=5e-7)
    assert found["moc_c"] == pytest.approx(stats.t.ppf(0.975, 19) * long_run_error(*years.values.T))


def test_an_extrapolation_is_spread_over_pools_by_one_shift(calibrate, bank, earlier):
    result = calibrate(bank[["year", "lgd", "lgd_pool"]], macro=earlier, downturn_years=1993)
    for pool, estimate in result.pools.loc["all", "downturn_estimate"].items():
        lgds = np.sort(bank.loc[bank["lgd_pool"] == pool, "lgd"])
        edges = stats.norm.ppf(np.linspace(0, 1, len(lgds) + 1)) - row(result)["shift"]
        assert estimate == pytest.approx(lgds @ np.diff(stats.norm.cdf(edges)))
    assert row(result)["shift"] > 0.1


def test_a_link_against_the_indicators_direction_does_not_count(calibrate, whole, earlier):
    flipped = earlier.assign(gdp_growth=-earlier["gdp_growth"]).drop(columns="unemployment")
    assert row(calibrate(whole, macro=flipped, downturn_years=1993))["approach"] == "fallback"


def test_what_no_loss_supports_goes_to_margin_a(calibrate, whole, earlier, notes):
    extreme = earlier.assign(gdp_growth=earlier["gdp_growth"].mask(earlier["year"] == 1993, -0.3))
    result = calibrate(whole, macro=extreme, downturn_years=1993)
    assert row(result)["downturn_estimate"] == pytest.approx(whole["lgd"].max())
    assert row(result)["moc_a"] > 0.5
    assert notes(result)["extrapolated_too_far"].serious


def test_the_haircut_computed():
    haircut = Haircut(0.25, sale_costs=0.2, years_to_sale=2, rate=0.05)
    found = [sale_loss(np.array(100 / 80), fall, haircut) for fall in (0, 0.25)]
    assert found == pytest.approx([0.092971, 0.319728], abs=5e-7)


@pytest.mark.parametrize("fall", [0.25, "hpi"])
def test_a_haircut_comes_before_extrapolation_and_needs_margin_a(calibrate, book, fall):
    loans = book([0.12, 0.1, 0.11, 0.1, 0.12, 0.4], ead=80, collateral_value=100)
    options = {
        "macro": pd.DataFrame({"year": [1992, 1993, 1994], "hpi": [100, 75, 80]}),
        "downturn_years": 1993,
        "haircuts": [{"price_fall": fall, "sale_costs": 0.2, "years_to_sale": 2, "rate": 0.05}],
    }
    bare, full = calibrate(loans, **options), calibrate(loans, **options, margins=A)
    assert (row(full)["approach"], bare.draft, full.draft) == ("haircut", True, False)
    rise = row(full)["downturn_estimate"] - row(full)["long_run_lgd"]
    assert rise == pytest.approx(0.319728 - 0.092971, abs=1e-6)
    assert row(calibrate(loans, **options | {"downturn_years": 2003}))["approach"] == "observed"


def test_a_haircut_says_that_it_leaves_cures_alone(calibrate, bank, earlier, notes):
    loans = bank[["year", "lgd", "ltv", "status"]]
    options = {"downturn_years": 1993, "haircuts": [{"price_fall": 0.2, "sale_costs": 0.5}]}
    bare, linked = calibrate(loans, **options), calibrate(loans, macro=earlier, **options)
    assert "cures_not_stressed" in notes(bare).keys() - notes(linked).keys()
    assert row(linked)["downturn_estimate"] > row(bare)["downturn_estimate"] + 0.01


def test_the_fallback_is_a_draft_until_it_has_a_downturn_and_margin_a(calibrate, whole):
    with pytest.warns(lgdfit.LgdfitWarning, match="is a draft"):
        bare = lgdfit.calibrate(lgdfit.read_history(whole), level=0.5)
    assert [text[:12] for text in bare.missing] == ["No downturn ", "Margin A mus"]
    assert "Draft" in repr(bare)
    full = calibrate(whole, downturn_years=1993, margins=A, level=0.5)
    assert not full.draft
    assert row(full)["submitted"] == row(full)["floor"] == pytest.approx(whole["lgd"].mean() + 0.15)


def test_what_the_data_show_of_an_uncovered_period_is_kept(calibrate, whole):
    found = row(calibrate(whole[whole["year"] >= 2009], downturn_years=[2008, 2009]))
    assert found["approach"] == "fallback"
    assert found["downturn_estimate"] == pytest.approx(0.512954, abs=5e-7)
    more = calibrate(whole[whole["year"] >= 2009], downturn_years=[2008, 2009, 2021])
    assert row(more)["submitted"] == found["submitted"]


def test_a_year_without_a_default_does_not_close_the_observed_approach(calibrate, whole):
    assert (
        row(calibrate(whole[whole["year"] != 2008], downturn_years=2009))["approach"] == "observed"
    )


def test_a_segment_on_the_books_cohorts_may_have_a_quiet_year(calibrate, fdic):
    found = calibrate(fdic.segment("national"), downturn_years=[2008, 2009, 2010]).segments
    assert (fdic.periods.loc[2007, "defaults"] > 0, found["approach"].item()) == (True, "observed")


def test_yearly_means_bound_the_downturns_error_or_say_that_they_cannot(calibrate, whole, notes):
    years = whole.groupby("year")["lgd"].agg(mean_lgd="mean", n_lgd="size").reset_index()
    error = calibrate(years, downturn_years=2009).pools["se_downturn"].item()
    assert error == pytest.approx(np.sqrt(0.512954 * (1 - 0.512954) / years["n_lgd"][5]))
    rates = years.assign(default_rate=years.pop("n_lgd") / 10_000)
    assert "downturn_error_unknown" in notes(calibrate(rates, downturn_years=2009))


def test_a_short_history_is_a_draft(calibrate, book):
    assert "cover 4 years" in calibrate(book([0.2, 0.4, 0.3, 0.2]), downturn_years=2002).missing[0]


def test_margins_are_itemised_by_segment(calibrate, bank):
    items = [*A, {"category": "b", "value": 0.02, "reason": "New policy", "segment": "Consumer"}]
    result = calibrate(bank[["year", "lgd", "segment"]], downturn_years=2009, margins=items)
    assert result.segments["moc_b"].to_dict() == {"mortgage": 0, "corporate": 0, "consumer": 0.02}
    assert result.tables["margins"].loc[("consumer", "B"), "reason"] == "New policy"
    parts = result.segments[["best_estimate", "moc_a", "moc_b", "moc_c"]].sum(axis=1)
    assert result.segments["submitted"].tolist() == pytest.approx(parts.tolist())


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"margins": [A[0] | {"segment": "retail"}]}, "'retail', which the history lacks"),
        ({"margins": [A[0] | {"value": 2}]}, "write 45% as 0.45"),
        ({"margins": [A[0] | {"category": "C"}]}, "Choose from: A, B"),
        ({"margins": [{"category": "A", "value": 0.1}]}, "lacks its reason"),
        ({"haircuts": [{"price_fal": 0.1}]}, "Did you mean price_fall"),
        ({"haircuts": [{"price_fall": 0.1}], "downturn_years": 1993}, "or ltv"),
        ({"rate": 0.05}, "needs `cashflows`"),
        ({"asset_classes": {"all": "retail"}}, "Unknown asset class"),
        ({"model": {"ownr": "x"}}, "Did you mean owner"),
    ],
)
def test_bad_settings_are_refused(calibrate, whole, options, says):
    with pytest.raises(lgdfit.ParameterError, match=says):
        calibrate(whole, **options)


@pytest.mark.parametrize(("margin", "expected"), [(0, "red"), (0.3, "amber")])
def test_the_reference_value_is_compared_before_and_with_margins(
    calibrate, whole, rating, margin, expected
):
    options = {"independent_years": True, "lags": [0], "level": 0.5, "moc_b": margin}
    benign = calibrate(whole, downturn_years=2016, **options)
    assert rating(benign, "reference_gap") == expected
    assert "missed downturn" in " ".join(benign.findings["action"])
    assert rating(calibrate(whole, downturn_years=2009, **options), "reference_gap") == "green"


def test_the_reference_is_compared_for_its_own_years_defaults(full, bank):
    own = bank[(bank["segment"] == "mortgage") & bank["year"].isin([2006, 2009])]
    segment, pools = full.segments.loc["mortgage"], full.pools.loc["mortgage"]
    assert segment["reference_years"] == "2006 and 2009"
    assert segment["reference_with_moc"] == pytest.approx(
        own["lgd_pool"].map(pools["submitted"]).mean()
    )


def test_a_segment_with_no_figure_is_listed_as_missing(calibrate, book):
    sound, lone = book([0.2, 0.3, 0.4, 0.2, 0.3], segment="a"), book([0.3], segment="b")
    result = calibrate(pd.concat([sound, lone]), downturn_years=2003)
    assert result.segments.index.tolist() == ["a"]
    assert result.missing[0].startswith("The segment b has no figure. Too few years")


def test_compare_has_the_same_steps_and_the_same_challenger(calibrate, example, macro, rating):
    history, book = example.segment("corporate"), lgdfit.example_path("portfolio.csv")
    options = {"macro": macro, "margins": A, "portfolio": book}
    own, compared = (
        calibrate(history, **options),
        compare_in_full(history, methods="recommended", **options),
    )
    found = own.segments.loc["corporate"]
    assert compared.eba.steps["value"].tolist() == [
        found[step] for step in STEPS if step != "floor"
    ]
    recommended = found[["recommended", "recommended_lower", "recommended_upper"]].tolist()
    assert (
        compared.table.loc["recommended", ["downturn_lgd", "lower", "upper"]].tolist()
        == recommended
    )
    assert rating(own, "challenger") == "green"
    assert rating(calibrate(history, downturn_years=2016, level=0.2), "challenger") == "amber"
