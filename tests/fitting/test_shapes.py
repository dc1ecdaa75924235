"""Each shape of history gives what it can, and says what it cannot."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

import lgdfit

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")

DEFAULTS, COHORTS = lgdfit.simulate(years=12, obligors=3000, seed=2)
YEARS = np.arange(2001, 2011)


def fit(*tables, **options):
    return lgdfit.fit(lgdfit.read_history(*tables), **options)


def values(result):
    return pd.concat([result.params, result.figures])


def codes(result):
    return {note.code for note in result.notes}


def known(result):
    return {name for name in values(result).dropna().index if "[" not in name}


@settings(max_examples=8)
@given(st.integers(0, 999), st.floats(1e-3, 1e9))
def test_row_order_and_exposure_scale_change_nothing(seed, scale):
    ead = np.random.default_rng(seed).lognormal(size=len(DEFAULTS)) * scale
    defaults = DEFAULTS.assign(ead=ead).sample(frac=1, random_state=seed)
    again = fit(defaults, COHORTS.sample(frac=1, random_state=seed))
    pd.testing.assert_series_equal(values(again), values(fit(DEFAULTS, COHORTS)), atol=1e-9)


def test_fitting_leaves_the_callers_frames_alone():
    defaults, cohorts = DEFAULTS.copy(), COHORTS.copy()
    fit(defaults, cohorts, family="beta").conf_int()
    assert defaults.equals(DEFAULTS)
    assert cohorts.equals(COHORTS)


def test_cohorts_alone():
    result = fit(COHORTS)
    assert known(result) == {"pd", "rho", "stress_default_rate"}
    assert "no_lgd_side" in codes(result)
    assert result.conf_int().dropna().index.equals(values(result).dropna().index)


def test_defaults_alone_and_with_values_from_outside():
    alone = fit(DEFAULTS)
    assert known(alone) == {"q", "mean_annual_lgd", "downturn_lgd_standalone"}
    assert "no_default_side" in codes(alone)
    given = fit(DEFAULTS, fixed={"pd": 0.02, "rho": 0.1}, factors=1)
    assert given.figures["downturn_lgd"] == pytest.approx(
        alone.figures["downturn_lgd_standalone"], abs=1e-4
    )
    assert list(given.conf_int().loc["rho"]) == [0.1, 0.1]


def test_years_with_no_default_count():
    cohorts = pd.DataFrame(
        {"year": YEARS, "obligors": 500, "defaults": [0, 0, 2, 0, 0, 1, 0, 0, 4, 0]}
    )
    assert fit(cohorts).params["pd"] == pytest.approx(7 / 5000, rel=0.1)


def test_yearly_rates_have_the_closed_form():
    rates = DEFAULTS.groupby("year")["lgd"].agg(mean_lgd="mean")
    rates["default_rate"] = COHORTS.set_index("year").eval("defaults / obligors")
    (lgd, _), (cross, default) = np.cov(ndtri(rates.to_numpy()).T, ddof=0)
    found = fit(rates.reset_index()).params
    assert found["rho"] == pytest.approx(default / (1 + default), abs=1e-5)
    assert found["q"] ** 2 == pytest.approx(lgd / (1 + lgd), abs=1e-5)
    assert found["omega"] == pytest.approx(cross / np.sqrt(lgd * default), abs=1e-4)
    unbiased = default * 12 / 11
    corrected = fit(rates.reset_index(), correct=True).params["rho"]
    assert corrected == pytest.approx(unbiased / (1 + unbiased), abs=1e-5)


def test_a_rate_of_one_needs_obligors():
    rates = pd.DataFrame({"year": YEARS[:4], "default_rate": [0.01, 1, 0.02, 0.03]})
    with pytest.raises(lgdfit.DataError, match=r"2002.*'obligors'"):
        lgdfit.fit(lgdfit.read_history(rates, units={"default_rate": "fraction"}))


def test_sampling_noise_is_taken_off_the_means():
    book = {"years": 400, "obligors": 600, "q": 0.15, "family": "two_point"}
    defaults, cohorts = lgdfit.simulate(params={"mean": 0.4}, rho=0.02, pd=0.05, **book)
    means = defaults.groupby("year")["lgd"].agg(mean_lgd="mean", lgd_sd="std", n_lgd="size")
    noisy = cohorts.join(means, "year")
    assert fit(noisy).params["q"] == pytest.approx(0.15, abs=0.04)
    exact = fit(noisy.drop(columns=["lgd_sd", "n_lgd"]).query("0 < mean_lgd < 1"))
    assert exact.params["q"] > 0.25
    assert "means_taken_as_exact" in codes(exact)


def test_lgds_of_fewer_years_keep_the_whole_default_side():
    part = fit(DEFAULTS.query("year > 2005"), COHORTS, fixed={"omega": 0})
    assert part.params["rho"] == pytest.approx(fit(COHORTS).params["rho"], abs=1e-4)
    assert part.params["q"] == pytest.approx(
        fit(DEFAULTS.query("year > 2005")).params["q"], abs=1e-4
    )


def test_a_gap_changes_nothing_for_independent_years():
    def later(table):
        return table.assign(year=table["year"] + 3 * (table["year"] > 2005))

    found = fit(later(DEFAULTS), later(COHORTS))
    pd.testing.assert_series_equal(values(found), values(fit(DEFAULTS, COHORTS)), atol=1e-6)


def test_quarters_get_no_one_year_stress_figure():
    def by_quarter(table):
        labels = table["year"].map(lambda t: f"{2000 + (t - 2001) // 4}Q{(t - 2001) % 4 + 1}")
        return table.assign(year=labels)

    history = lgdfit.read_history(by_quarter(DEFAULTS), by_quarter(COHORTS))
    quarters = lgdfit.fit(history)
    assert list(quarters.figures.dropna().index) == ["mean_annual_lgd", "elgd"]
    assert "periods_not_years" in codes(quarters)
    assert lgdfit.fit(history.by_year()).figures.notna().all()


def test_segments_are_fitted_beside_the_pool():
    parts = {q: lgdfit.simulate(years=40, q=q, seed=5) for q in (0.1, 0.5)}
    defaults, cohorts = (
        pd.concat(part[k].assign(segment=f"q {q}") for q, part in parts.items()) for k in (0, 1)
    )
    pool = fit(defaults, cohorts, by_segment=True)
    low, high = (pool.segments[name].params["q"] for name in ("q 0.1", "q 0.5"))
    assert (low, high) == pytest.approx((0.1, 0.5), abs=0.08)
    assert low < pool.params["q"] < high


def test_a_grade_without_defaults_gets_an_upper_limit():
    cohorts = pd.concat([COHORTS.assign(grade="B"), COHORTS.assign(grade="AAA", defaults=0)])
    result = fit(cohorts)
    lower, upper = result.conf_int().loc["pd[AAA]"]
    assert result.params["pd[AAA]"] == lower == 0
    # At least the limit for independent obligors, which a common factor can only widen.
    assert -np.log(0.025) / 36_000 < upper < 0.001


@pytest.mark.parametrize(
    "held", [{"pd": 0.03}, {"rho": 0.2}, {"q": 0.1}, {"omega": -0.2}, {"edge[3]": -0.5}]
)
def test_a_held_parameter_stays_and_costs_likelihood(held):
    ((name, value),), free = held.items(), fit(DEFAULTS, COHORTS)
    result = fit(DEFAULTS, COHORTS, fixed=held)
    assert result.converged
    assert result.params[name] == value
    assert result.loglik < free.loglik
    same = fit(DEFAULTS, COHORTS, fixed={name: free.params[name]})
    assert same.loglik == pytest.approx(free.loglik, abs=1e-4)


def test_a_held_value_that_the_history_rejects_is_a_warning():
    upper = fit(COHORTS).conf_int(method="profile").loc["rho", "upper"]
    assert "held_rejected" in codes(fit(COHORTS, fixed={"rho": upper + 0.01}))
    assert "held_rejected" not in codes(fit(COHORTS, fixed={"rho": upper - 0.01}))


def test_a_held_family_parameter():
    result = fit(DEFAULTS, COHORTS, family="beta", fixed={"a": 2})
    assert result.params["a"] == 2
    assert result.params["b"] > fit(DEFAULTS, COHORTS, family="beta").params["b"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "gamma"}, "empirical, beta"),
        ({"estimator": "gmm"}, "mle, joint-mle"),
        ({"factors": 3}, "1, 2"),
        ({"alpha": 99.9}, "alpha"),
        ({"fixed": {"rho": 1.5}}, "rho"),
        ({"fixed": {"sigma": 1}}, "omega"),
        ({"fixed": {"pd[Z]": 0.1}}, r"pd\[Z\]"),
        ({"fixed": {"omega": 0.5}, "factors": 1}, "two factors"),
        ({"draws": 5}, "no option 'draws'"),
    ],
)
def test_a_bad_setting_says_what_is_valid(options, message):
    with pytest.raises(lgdfit.ParameterError, match=message):
        fit(DEFAULTS, COHORTS, **options)
