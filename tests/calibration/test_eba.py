"""The EBA's methods against the paragraphs of EBA/GL/2019/03, worked by hand or by SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lgdfit
from lgdfit.downturn import compare_in_full

YEARS = np.arange(2001, 2013)
GROWTH = np.array([2.0, 1.0, 3.0, 2.5, -1.0, 0.5, 2.0, 3.5, -2.0, 1.5, 2.2, 0.0])
WOBBLE = np.array([1, -1, 1, -1, -1, 1, 1, -1, 1, -1, 1, -1]) * 0.01
MEANS = 0.4 - 0.03 * GROWTH + WOBBLE
MACRO = pd.DataFrame({"year": [1995, *YEARS], "gdp": [-4.0, *GROWTH]})


def yearly(means=MEANS, **columns):
    given = {"year": YEARS, "mean_lgd": means, "n_lgd": 100, "lgd_sd": 0.3} | columns
    return lgdfit.read_history(pd.DataFrame({"default_rate": 0.01 + WOBBLE / 5} | given))


def steps(result):
    return result.eba.steps.set_index("step")["value"]


def test_reference_value_on_fdic_computed(fdic, one):
    outcome = one(fdic, "eba_reference")
    assert outcome.downturn_lgd == pytest.approx(0.27744, abs=5e-6)
    assert outcome.parameters["years"] == [1998, 1999]
    assert "1998 (3 LGDs), 1999 (6 LGDs)" in outcome.notes[0].message
    assert outcome.notes[0].serious


def test_reference_years_are_ranked_by_exposure_but_averaged_by_count(one):
    loans = {
        "year": [2001, 2001, 2002, 2002, 2003, 2003],
        "lgd": [0.9, 0.1, 0.6, 0.0, 0.5, 0.3],
        "ead": [1, 99, 99, 1, 50, 50],
    }
    frame = pd.DataFrame(loans)
    assert one(lgdfit.read_history(frame), "eba_reference").downturn_lgd == pytest.approx(0.35)
    by_count = one(lgdfit.read_history(frame.drop(columns="ead")), "eba_reference")
    assert by_count.downturn_lgd == pytest.approx(0.45)
    assert by_count.notes[0].code == "ranked_by_count"


def test_observed_impact_keeps_the_worst_period(one):
    counts = np.where(YEARS == 2009, 300, 100)
    outcome = one(yearly(n_lgd=counts), "eba_observed", downturn_years=[2010, 2005, 2006, 2009])
    assert outcome.details["period"].tolist() == ["2005-2006", "2009-2010"]
    assert outcome.downturn_lgd == pytest.approx(0.75 * MEANS[8] + 0.25 * MEANS[9])
    assert outcome.upper - outcome.downturn_lgd == pytest.approx(stats.t.ppf(0.975, 398) * 0.3 / 20)


def test_observed_impact_points_to_a_lag_and_to_no_impact(one):
    outcome = one(yearly(), "eba_observed", downturn_years=[2008])
    assert [note.code for note in outcome.notes] == ["lagged_impact", "no_impact"]
    assert "higher in 2009" in outcome.notes[0].message


@pytest.mark.parametrize("year", [1990, 2001, 2012])
def test_observed_impact_needs_data_on_either_side(one, year):
    assert "either side" in one(yearly(), "eba_observed", downturn_years=[year]).reason


def test_extrapolation_is_the_regression_at_the_worst_value(one):
    outcome = one(yearly(), "eba_extrapolation", macro=MACRO)
    line = stats.linregress(GROWTH + 4, MEANS)
    assert outcome.parameters == {"series": "gdp", "lag": 0, "year": 1995, "value": -4}
    assert outcome.downturn_lgd == pytest.approx(line.intercept)
    classical = stats.t.ppf(0.975, 10) * line.intercept_stderr
    assert classical * (1 - 1e-9) <= outcome.upper - outcome.downturn_lgd < 1.5 * classical
    assert outcome.details["slope"].iloc[0] == pytest.approx(line.slope)


def test_extrapolation_finds_the_lag_and_keeps_to_twenty_years(one):
    macro = pd.DataFrame({"year": [1980, *(YEARS - 1)], "gdp": [-9.0, *GROWTH]})
    found = one(yearly(), "eba_extrapolation", macro=macro).parameters
    assert (found["lag"], found["year"]) == (1, 2008)


def test_unrelated_series_seldom_pass_as_significant():
    history, rng = yearly(), np.random.default_rng(0)
    fit = compare_in_full(history).fit
    passed = 0
    for _ in range(60):
        macro = pd.DataFrame(rng.standard_normal((12, 3)), columns=list("abc")).assign(year=YEARS)
        result = compare_in_full(history, fit=fit, methods="eba_extrapolation", macro=macro)
        passed += result.outcomes["eba_extrapolation"].reason is None
    # Without the allowance for nine tries, about a third would.
    assert passed <= stats.binom.ppf(0.99, 60, 0.05)


def test_quarterly_series_are_averaged_over_complete_years(one):
    rows = [
        (f"{y}Q{k}", g + k - 2.5) for y, g in zip(YEARS, GROWTH, strict=True) for k in (1, 2, 3, 4)
    ]
    macro = pd.DataFrame([*rows, ("2013Q1", -30.0)], columns=["period", "gdp"])
    assert one(yearly(), "eba_extrapolation", macro=macro).parameters["value"] == pytest.approx(-2)


@pytest.mark.parametrize(
    ("macro", "says"),
    [
        (MACRO[["year"]], "no series"),
        (MACRO[["gdp"]], "year"),
        (pd.concat([MACRO, MACRO.tail(1)]), "row 14.*twice"),
        (MACRO.astype({"gdp": object}).replace({3.5: "high"}), "gdp"),
    ],
)
def test_a_bad_macro_table_is_an_error_not_a_reason(macro, says):
    with pytest.raises(lgdfit.DataError, match=says):
        compare_in_full(yearly(), macro=macro)


def test_observed_impact_comes_first_and_margins_add():
    margins = {"moc_a": 0.01, "moc_b": 0.02, "independent_years": True}
    result = compare_in_full(yearly(), downturn_years=[2009], macro=MACRO, **margins)
    error = stats.t.ppf(0.975, 11) * np.hypot(stats.sem(MEANS), 0.03)
    assert result.eba.approach == "eba_observed"
    assert steps(result)["moc_c"] == pytest.approx(error)
    assert result.eba.downturn_lgd == pytest.approx(MEANS[8] + 0.03 + error)
    assert [note.code for note in result.eba.notes] == ["benign_years"]


def test_a_downturn_before_the_data_is_extrapolated_and_the_worst_period_kept():
    macro = MACRO.replace({-4.0: -8.0})
    result = compare_in_full(yearly(), downturn_years=[1995, 2009], macro=macro)
    assert result.eba.approach == "eba_extrapolation"
    assert steps(result)["downturn_estimate"] == pytest.approx(
        stats.linregress(GROWTH + 8, MEANS).intercept
    )
    assert steps(result)["moc_a"] > 0
    assert not result.eba.notes


def test_a_period_that_cannot_be_handled_is_dropped_for_a_margin():
    eba = compare_in_full(yearly(), downturn_years=[1995, 2009]).eba
    assert eba.approach == "eba_observed"
    assert [note.code for note in eba.notes] == ["draft", "eba_hierarchy", "moc_a_required"]


def test_never_below_the_long_run_lgd():
    values = steps(compare_in_full(yearly(), downturn_years=[2008], lags=[0]))
    assert (
        MEANS[7]
        < values["downturn_estimate"]
        == values["best_estimate"]
        == pytest.approx(MEANS.mean())
    )
    assert values["moc_c"] > 0


def test_the_fallback_is_a_floor_on_the_figure_with_its_margins():
    small, large = (compare_in_full(yearly(), moc_a=margin) for margin in (0.02, 0.2))
    assert small.eba.approach == "eba_fallback"
    assert small.eba.downturn_lgd == pytest.approx(MEANS.mean() + 0.15)
    assert large.eba.downturn_lgd == pytest.approx(MEANS.mean() + 0.2 + steps(large)["moc_c"])


def test_a_thin_downturn_is_flagged_in_the_submission():
    history = yearly(n_lgd=np.where(YEARS == 2009, 3, 100))
    (note,) = compare_in_full(history, downturn_years=[2009]).eba.notes
    assert (note.code, note.serious) == ("thin_year", True)
