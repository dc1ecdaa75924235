"""Yearly figures as they are published: rates with no counts behind them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import lgdfit

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")

FRYE = {"family": "normal", "factors": 1}
GRADES = {"A": (0.002, 900), "B": (0.01, 600), "C": (0.04, 700), "D": (0.2, 150)}


def counts(grades, seed=0, years=25, rho=0.12):
    (pds, sizes), rng = np.array(list(grades.values())).T, np.random.default_rng(seed)
    rates = ndtr((ndtri(pds) + np.sqrt(rho) * rng.normal(size=(years, 1))) / np.sqrt(1 - rho))
    cells = pd.MultiIndex.from_product([range(1996, 1996 + years), grades], names=["year", "grade"])
    defaults = rng.binomial(sizes.astype(int), rates).ravel()
    table = pd.DataFrame({"obligors": np.tile(sizes, years), "defaults": defaults}, cells)
    return table.reset_index().drop(columns=[] if len(grades) > 1 else "grade")


def rates_of(table):
    rates = (table["defaults"] / table["obligors"]).round(5)
    return table.drop(columns=["obligors", "defaults"]).assign(default_rate=rates)


def fit(table, **options):
    return lgdfit.fit(lgdfit.read_history(table, units={"default_rate": "fraction"}), **options)


def yearly(slope=0.1, seed=3):
    z, noise = np.random.default_rng(seed).normal(size=(2, 20))
    columns = {"default_rate": ndtr(-1.8 + 0.3 * z), "mean_lgd": 0.45 + slope * z + 0.08 * noise}
    return pd.DataFrame({"year": range(2001, 2021), **columns})


@pytest.mark.parametrize("estimator", ["mle", "two-step", "moments"])
def test_rates_with_zeros_give_the_fit_that_knows_the_counts(estimator, notes):
    table = counts({"all": (0.006, 300)})
    found, known = (fit(t, estimator=estimator) for t in (rates_of(table), table))
    assert "no default among 300 obligors" in notes(found)["sizes_implied"].message
    pd.testing.assert_frame_equal(found.tidy(), known.tidy(), rtol=0.01)


def test_a_zero_that_chance_cannot_explain_is_refused():
    rates = [0.031, 0.028, 0.035, 0.0, 0.04, 0.03, 0.026, 0.033, 0.037, 0.029, 0.03, 0.034]
    with pytest.raises(lgdfit.DataError, match=r"0 in 2004.*leave the cell empty"):
        fit(pd.DataFrame({"year": range(2001, 2013), "default_rate": rates}))


def test_a_rho_that_hangs_on_the_implied_size_gets_a_warning(notes):
    thin, thick = (rates_of(counts({"all": (0.006, 300)}, rho=rho)) for rho in (0.02, 0.3))
    assert notes(fit(thin))["rho_rests_on_sizes"].serious
    assert "rho_rests_on_sizes" not in notes(fit(thick))


def test_rates_by_grade_give_each_pd_and_rho_as_the_counts_do():
    tables = [counts(GRADES, seed) for seed in range(5)]
    ratios = pd.DataFrame(fit(rates_of(t)).params / fit(t).params for t in tables)
    names = ["rho", *(f"pd[{grade}]" for grade in GRADES)]
    assert ratios[names].mean().to_numpy() == pytest.approx(1, abs=0.05)


def test_grades_without_weights_have_no_pooled_figure_even_when_saved(tmp_path):
    found = fit(rates_of(counts(GRADES | {"never": (1e-12, 50)})))
    found.save(tmp_path / "fit.json")
    table = lgdfit.load_fit(tmp_path / "fit.json").tidy()
    pd.testing.assert_frame_equal(table, found.tidy())
    assert table.loc[["pd", "stress_default_rate"]].isna().all(axis=None)
    assert table.loc["pd[C]", "lower"] < 0.04 < table.loc["pd[C]", "upper"]
    assert table.loc["pd[never]"].isna().tolist() == [False, True, True]


def test_a_year_in_which_only_a_grade_without_defaults_is_seen_adds_nothing():
    table = rates_of(counts(GRADES | {"never": (1e-12, 50)}))
    extra = pd.DataFrame({"year": [2021], "grade": "never", "default_rate": 0.0})
    found = [fit(t, estimator="moments").params["rho"] for t in (table, pd.concat([table, extra]))]
    assert found[1] == pytest.approx(found[0])


def test_a_report_does_not_pass_rho_against_a_basel_figure_that_it_lacks(tmp_path):
    history = lgdfit.read_history(rates_of(counts(GRADES, years=6)))
    finding = lgdfit.write_report(history, tmp_path / "r.json").findings.loc["basel_rho"]
    assert finding["rating"] == "untested"
    assert "obligors" in finding["evidence"]


@pytest.mark.parametrize("slope", [0.1, -0.1])
@pytest.mark.parametrize("estimator", ["two-step", "mle"])
def test_fryes_model_is_least_squares_on_the_factor(estimator, slope):
    table = yearly(slope)
    table.loc[4, "mean_lgd"] = np.nan
    probit, known = ndtri(table["default_rate"]), table["mean_lgd"].notna()
    z, means = stats.zscore(probit)[known], table["mean_lgd"][known]
    b, mu = np.polyfit(z, means, 1)
    sigma, variance = np.hypot(b, np.std(means - b * z)), np.var(probit)
    expected = {"rho": variance / (1 + variance), "mu": mu, "sigma": sigma, "q": b / sigma}
    found = fit(table, estimator=estimator, **FRYE)
    assert found.params[list(expected)].to_dict() == pytest.approx(expected, abs=1e-3)
    stressed = found.figures["downturn_lgd_given_default_stress"]
    assert stressed == pytest.approx(mu + b * ndtri(0.999), abs=1e-3)


def test_a_saved_regression_gives_fryes_method_and_no_family_of_single_loans(tmp_path):
    history = lgdfit.read_history(yearly())
    (found := lgdfit.fit(history, **FRYE)).save(tmp_path / "fit.json")
    loaded = lgdfit.load_fit(tmp_path / "fit.json")
    table = lgdfit.compare(history, fit=loaded, methods=["frye_normal", "frye_beta"])
    assert table.loc["frye_normal", "downturn_lgd"] == pytest.approx(found.figures["downturn_lgd"])
    assert "only yearly means" in table.loc["frye_beta", "reason"]
    limits = loaded.conf_int(method="bootstrap", resamples=20)
    assert limits.attrs["failed"] == 0
    assert limits.loc["sigma", "lower"] < np.hypot(0.1, 0.08) < limits.loc["sigma", "upper"]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (yearly(), {"factors": 1}, "Frye's regression, with family='normal'"),
        (yearly().replace(yearly().iloc[0, 1], 0.0), {"factors": 1}, "exactly on one curve"),
        (yearly(), {"estimator": "moments", **FRYE}, "Use two-step or mle"),
        (rates_of(counts(GRADES)), {"fixed": {"pd": 0.02}}, r"Hold pd\[GRADE\]"),
        (rates_of(counts(GRADES)).rename(columns={"grade": "segment"}), {}, "one of them at a"),
    ],
)
def test_what_such_figures_cannot_give_is_refused(table, options, message):
    with pytest.raises(lgdfit.DataError, match=message):
        fit(table, **options)


def test_counts_beside_the_means_leave_fryes_regression_as_it_is(notes):
    counted = yearly().assign(obligors=10**6)
    pd.testing.assert_series_equal(
        fit(counted, **FRYE).params, fit(yearly(), **FRYE).params, rtol=0.01
    )
    assert notes(fit(yearly(slope=0.04).assign(obligors=5000), factors=1))["off_one_curve"].serious
    close = counted.assign(mean_lgd=0.3 + counted["default_rate"])
    assert "off_one_curve" not in notes(fit(close, factors=1))
