"""The waterfall from last year's figure adds up, and puts each change under its own cause."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.calibration.review import CAUSES, Review, check_previous
from lgdfit.calibration.run import work_out
from lgdfit.calibration.settings import calibration_settings
from lgdfit.errors import DataError, ParameterError

BASE = {"downturn_years": [2009], "independent_years": True}


@pytest.fixture(scope="module")
def loans(bank):
    return bank.query("segment == 'corporate'")[["year", "lgd", "ltv", "lgd_pool"]]


@pytest.fixture(scope="module")
def causes(calibrate):
    """The steps from one calibration to another, each given as its defaults and its options."""

    def run(before, after, then=None, now=None):
        previous = calibrate(before, **BASE | (then or {}))
        settings = calibration_settings(BASE | (now or {}))
        analysis = work_out(lgdfit.read_history(after), settings, None).analyses["all"]
        found = Review(analysis, previous, "all").causes
        change = analysis.summary["submitted"] - previous.segments.loc["all", "submitted"]
        assert found.sum() == pytest.approx(change, abs=1e-14)
        return found

    return run


def moved(found):
    return set(found.index[found.abs() > 1e-9])


def shares(high):
    return {"portfolio": pd.DataFrame({"lgd_pool": ["low LTV"] * 3 + ["unsecured"] * high})}


@pytest.mark.parametrize(
    "options",
    [{}, {"drivers": "ltv", "pools": 3}, {"break_year": 2012}, {"downturn_years": [1991]}],
    ids=["given pools", "cut pools", "a break", "the fallback"],
)
def test_nothing_moves_on_the_same_data(causes, loans, options):
    assert moved(causes(loans, loans, options, options)) == set()


def test_a_new_mix_and_a_new_margin_are_only_that(causes, loans):
    assert moved(causes(loans, loans, shares(1), shares(5))) == {"mix"}
    found = causes(loans, loans, now={"moc_a": 0.02})
    assert (moved(found), found["margins"]) == ({"margins"}, pytest.approx(0.02))


def test_another_downturn_is_the_change_of_the_estimate(causes, calibrate, loans):
    then = {"downturn_years": [2020]}
    found = causes(loans, loans, then)
    old, new = (calibrate(loans, **BASE | x).segments.loc["all"] for x in (then, {}))
    assert moved(found) == {"downturn", "margins"}
    assert found["downturn"] == pytest.approx(new["best_estimate"] - old["best_estimate"])


def test_new_and_revised_defaults_are_told_apart(causes, book):
    means = np.array([0.3, 0.32, 0.5, 0.3, 0.28, 0.3])
    observed, unseen = {"downturn_years": [2003]}, {"downturn_years": [1991]}
    before, revised = book(means), book(means + 0.04 * (means == 0.5))
    found = causes(before, revised, observed, observed)
    assert (moved(found) - {"margins"}) == {"revised_defaults"}
    assert found["revised_defaults"] == pytest.approx(0.04)
    # By the fallback the figure is the long-run LGD plus 15 points, so a new year moves it in full.
    later = book([*means, 0.4])
    found = causes(before, later, unseen, unseen)
    assert found["new_defaults"] == pytest.approx(later["lgd"].mean() - before["lgd"].mean())
    assert moved(found) == {"new_defaults"}
    # A worse year within the downturn's lag is a new peak.
    lagged = {"downturn_years": [2003], "lags": [0, 4]}
    found = causes(before, book([*means, 0.6]), lagged, lagged)
    assert found["downturn"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    "change",
    [
        lambda d: (d.replace({"high LTV": "other"}), {}),
        lambda d: (d.query("lgd_pool != 'unsecured'"), {}),
        lambda d: (d.query("year > 2005"), {"drivers": "ltv", "pools": 4, "moc_b": 0.01}),
    ],
    ids=["a pool renamed", "a pool gone", "pools cut anew"],
)
def test_it_adds_up_when_the_pools_change(causes, loans, change):
    after, options = change(loans)
    found = causes(loans.query("year < 2022"), after, now=options)
    assert list(found.index) == list(CAUSES)
    assert found.drop("mix").abs().max() < 0.07


def test_pools_that_are_renamed_or_dropped_are_no_revision(causes, loans):
    assert moved(causes(loans, loans.replace({"high LTV": "other"}))) == set()
    dropped = causes(loans, loans.drop(columns="lgd_pool"))
    assert not {"new_defaults", "revised_defaults"} & moved(dropped)


def test_yearly_means_have_a_waterfall_too(causes, loans):
    years = loans.groupby("year")["lgd"].agg(mean_lgd="mean", n_lgd="size").reset_index()
    assert moved(causes(years[:-2], years)) <= {"new_defaults", "margins"}
    assert "revised_defaults" not in moved(causes(loans.query("year < 2022"), years))
    with pytest.raises(DataError, match="no LGD of last year's years"):
        causes(years[:8], years[8:])


def test_a_saved_calibration_of_version_1_is_reviewed():
    previous = lgdfit.load_calibration(Path(__file__).parent / "saved" / "calibration-v1.json")
    name = previous.segments.index[0]
    history = lgdfit.read_history(lgdfit.example_path())
    analysis = work_out(history, calibration_settings(BASE), None).analyses[name]
    change = analysis.summary["submitted"] - previous.segments.loc[name, "submitted"]
    assert Review(analysis, previous, name).causes.sum() == pytest.approx(change, abs=1e-14)


def test_a_calibration_of_another_book_or_a_later_time_is_refused(calibrate, loans):
    previous = calibrate(loans, **BASE)
    with pytest.raises(ParameterError, match="up to 2023, and this history ends in 2020"):
        check_previous(previous, lgdfit.read_history(loans.query("year < 2021")))
    with pytest.raises(
        ParameterError, match="is of a book without segments, and this history of cars"
    ):
        check_previous(previous, lgdfit.read_history(loans.assign(segment="cars")))
