"""Each finding on the calibrated figure has a history that raises it and one that does not."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lgdfit
from lgdfit.calibration.run import calibrate_history, segment_names, work_out
from lgdfit.calibration.settings import calibration_settings
from lgdfit.report.settings import report_settings
from lgdfit.validation.estimates import previous
from lgdfit.validation.estimates.downturn import own_downturn_tests
from lgdfit.validation.estimates.elbe import elbe_tests
from lgdfit.validation.findings.registry import CHECKS
from lgdfit.validation.study import Study

CHECK = {check.judge.__name__: check for check in CHECKS}
MEANS = np.array([0.30, 0.33, 0.29, 0.31, 0.45, 0.36, 0.28, 0.32, 0.30, 0.29, 0.33, 0.31])
RATES = np.array([11, 14, 12, 10, 40, 22, 9, 13, 12, 10, 15, 11]) / 1000
YEARS = 2001 + np.arange(len(MEANS))
COHORTS = pd.DataFrame({"year": YEARS, "obligors": (80 / RATES).round(), "defaults": 80})
MACRO = pd.DataFrame({"year": YEARS, "unemployment": 0.04 + RATES})
CHALLENGER = (0.48, 0.42, 0.55)


def book(means=MEANS, **changes):
    """Two pools, 20 points apart, with 40 defaults each in each year. 2005 is the downturn."""
    high = np.tile(np.repeat([0, 1], 40), len(means))
    lgd = (
        np.repeat(means, 80)
        + 0.2 * high
        - 0.1
        + np.tile(np.linspace(-0.1, 0.1, 40), 2 * len(means))
    )
    loans = pd.DataFrame({"year": np.repeat(2001 + np.arange(len(means)), 80), "lgd": lgd})
    loans["lgd_pool"], loans["ead"] = np.where(high, "high", "low"), 1 + loans.index % 2
    own = {"estimated_lgd": 0.23 + 0.2 * high, "estimated_downturn_lgd": 0.44 + 0.2 * high}
    return loans.assign(**own, estimated_elbe=means.mean() - 0.1 + 0.2 * high).assign(**changes)


def with_year(year, mean):
    return book(np.where(year == YEARS, mean, MEANS))


def last_year(loans=None, **options):
    loans = (book() if loans is None else loans).query("year < 2012")
    settings = calibration_settings({"downturn_years": [2005], **options})
    return {"previous": calibrate_history(lgdfit.read_history(loans), settings)}


def less(column, by):
    return book(**{column: lambda d: d[column] - by})


def example(**options):
    """The example's mortgages, which have cures and cash flows."""
    files = {"cashflows": lgdfit.example_path("cashflows.csv"), "rate": 0.05}
    history = lgdfit.read_history(lgdfit.example_path()).segment("mortgage")
    return history, {"downturn_years": [2009], **files, **options}


def cures():
    """The downturn hides a doubled loss of the uncured behind a wave of cures."""
    loans = book(np.full(len(MEANS), 0.3), lgd_pool="one")
    cured = loans.index % 2 == 0
    cured &= (loans["year"] == 2005) | (loans.index % 10 == 0)
    lgd = np.where(cured, 0, loans["lgd"] * np.where(loans["year"] == 2005, 1.8, 1))
    return loans.assign(lgd=lgd, status=np.where(cured, "cured", "closed"))


# Each is the defaults, or those with the report's options.
BOOKS = {
    "sound": book,
    "with indicators": lambda: (book(), {"macro": MACRO}),
    "benign years": lambda: (book(), {"macro": MACRO, "downturn_years": [2009]}),
    "no downturn": lambda: (book(), {"downturn_years": None}),
    "downturn unseen": lambda: (book(), {"downturn_years": [1991]}),
    "no impact": lambda: (book(), {"downturn_years": [2009], "lags": [0]}),
    "two worse years": lambda: book(np.where(YEARS > 2010, 0.7, MEANS)),
    "wild years": lambda: book(MEANS + 0.2 * (YEARS > 2006)),
    "thin pool": lambda: book(lgd_pool=lambda d: d["lgd_pool"].mask(d.index % 200 == 7, "rare")),
    "like pools": lambda: book(lgd_pool=lambda d: d.index % 2),
    "mixed pools": lambda: book(ead=lambda d: d["lgd"]),
    "shifted mix": lambda: book().query("year < 2010 or lgd_pool == 'high'"),
    "low estimates": lambda: less("estimated_lgd", 0.05),
    "no own figure": lambda: book().drop(columns=["estimated_downturn_lgd", "estimated_elbe"]),
    "own figure without margins": lambda: less("estimated_downturn_lgd", 0.08),
    "low own figure": lambda: less("estimated_downturn_lgd", 0.15),
    "high own figure": lambda: less("estimated_downturn_lgd", -0.2),
    "low ELBE": lambda: less("estimated_elbe", 0.03),
    "high ELBE": lambda: less("estimated_elbe", -0.03),
    "example": example,
    "high ELBE adjustment": lambda: example(elbe_adjustment=0.3),
    "cures": cures,
    "reviewed": lambda: (book(), last_year()),
    "smaller margins": lambda: (book(), last_year(moc_a=0.05)),
    "a bad year since": lambda: (with_year(2012, 0.39), last_year()),
    "an awful year since": lambda: (with_year(2012, 0.6), last_year()),
    "a good year since": lambda: (with_year(2012, 0.2), last_year()),
    "nothing since": lambda: (book(MEANS[:-1]), last_year()),
    "new mix": lambda: (book().query("year < 2012 or lgd_pool == 'high'"), last_year() | ONLY_HIGH),
    "a safer mix": lambda: (
        with_year(2006, 0.44),
        {"portfolio": pd.DataFrame({"lgd_pool": ["low"] * 9})},
    ),
    "a pool without own figure": lambda: book(
        estimated_downturn_lgd=lambda d: d["estimated_downturn_lgd"].where(d["lgd_pool"] == "low")
    ),
    "later ELBE without cash flows": lambda: book(estimated_elbe_1y=0.01),
    "a new pool since": lambda: (
        book(
            lgd_pool=lambda d: d["lgd_pool"].mask((d["year"] == 2012) & (d.index % 4 == 0), "new")
        ),
        last_year(),
    ),
    "two segments": lambda: book(segment=lambda d: d.index % 2),
    "a segment of one year": lambda: book(segment=lambda d: d.index < 5),
}
ONLY_HIGH = {"portfolio": pd.DataFrame({"lgd_pool": ["high"] * 9 + ["low"]})}

# The check, a history that passes it, and the rating of those that do not.
CASES = {
    "draft": ("sound", {"downturn unseen": "red", "no downturn": "untested"}),
    "named_years": ("with indicators", {"benign years": "red"}),
    "add_on": ("sound", {"no impact": "amber", "downturn unseen": "amber"}),
    "reference_gap": (
        "sound",
        {"two worse years": "amber", "no impact": "red", "a safer mix": "amber"},
    ),
    "precision": ("sound", {"wild years": "amber"}),
    "segment_gap": ("two segments", {"a segment of one year": "red"}),
    "mix": ("sound", {"shifted mix": "amber"}),
    "impact_signs": ("example", {"sound": "amber"}),
    "components_minimum": ("example", {"cures": "red", "sound": "untested"}),
    "jump_at_default": ("example", {"high ELBE adjustment": "amber", "sound": "untested"}),
    "challenger": ("sound", {"no impact": "amber"}),
    "thin_pools": ("sound", {"thin pool": "amber"}),
    "pool_order": ("sound", {"like pools": "amber"}),
    "pool_homogeneity": ("sound", {"mixed pools": "amber"}),
    "own_estimates": ("sound", {"low estimates": "amber"}),
    "own_downturn": (
        "own figure without margins",
        {
            "low own figure": "red",
            "a pool without own figure": "untested",
            "no own figure": "untested",
            "no downturn": "untested",
        },
    ),
    "in_use": (
        "sound",
        {
            "low own figure": "red",
            "own figure without margins": "amber",
            "high own figure": "amber",
            "a pool without own figure": "untested",
            "no own figure": "untested",
        },
    ),
    "elbe": (
        "sound",
        {
            "low ELBE": "amber",
            "high ELBE": "amber",
            "later ELBE without cash flows": "untested",
            "no own figure": "untested",
        },
    ),
    "yearly_change": ("reviewed", {"smaller margins": "amber"}),
    "previous_estimates": (
        "reviewed",
        {
            "a bad year since": "amber",
            "an awful year since": "red",
            "a good year since": "amber",
            "nothing since": "untested",
            "a new pool since": "untested",
        },
    ),
    "stability": ("reviewed", {"new mix": "red"}),
}


def study_of(history, options):
    """With a made-up challenger, so that nothing is fitted that a check does not ask for."""
    history = history if isinstance(history, lgdfit.History) else lgdfit.read_history(history)
    options = {"downturn_years": [2005], **options}
    study = Study(history, report_settings(options, None).study)
    challengers = dict.fromkeys(segment_names(history), CHALLENGER)
    worked = work_out(history, study.settings.calibration, study.workouts, challengers)
    study.results["worked"] = worked
    return study


@cache
def study(name):
    given = BOOKS[name]()
    return study_of(*(given if isinstance(given, tuple) else (given, {})))


@pytest.mark.parametrize("code", CASES)
def test_a_sound_history_passes(code):
    finding = CHECK[code](study(CASES[code][0]))
    assert (finding.rating, finding.action, finding.size) == ("green", "", None), finding.evidence


@pytest.mark.parametrize(
    ("code", "name", "rating"),
    [(code, *case) for code, (_, cases) in CASES.items() for case in cases.items()],
)
def test_a_flawed_history_does_not(code, name, rating):
    finding = CHECK[code](study(name))
    assert finding.rating == rating, finding.evidence
    assert bool(finding.action) == (rating != "untested")
    without = rating == "untested" or code in ("draft", "segment_gap", "impact_signs", "stability")
    assert (finding.size is None) == without


def test_the_stress_methods_are_set_against_the_figure_with_its_margins():
    history = lgdfit.read_history(book(), COHORTS)
    sound = study_of(history, {})
    low = study_of(history, {"downturn_years": [2009], "lags": [0], "independent_years": True})
    low.results["comparison"] = sound.comparison
    assert [CHECK["method_gap"](each).rating for each in (sound, low)] == ["green", "amber"]
    gap = sound.comparison.stress_figures.median() - low.analyses["all"].summary["submitted"]
    assert CHECK["method_gap"](low).size == pytest.approx(gap)


def test_the_false_green_of_the_first_release():
    """With 2008 named and no lag, 45.2% lies below the reference value, and the model above it."""
    defaults = pd.read_csv(lgdfit.example_path())[["default_date", "ead", "lgd"]]
    history = lgdfit.read_history(
        defaults,
        pd.read_csv(lgdfit.example_path("cohorts.csv"))
        .drop(columns="segment")
        .groupby("year")[["obligors", "defaults"]]
        .sum()
        .reset_index(),
    )
    found = study_of(history, {"downturn_years": [2008], "lags": [0], "independent_years": True})
    own = found.analyses["all"].summary
    assert own["submitted"] < own["reference_value"] < found.fit.figures["downturn_lgd"]
    finding = CHECK["reference_gap"](found)
    assert finding.rating == "red"
    assert finding.size == pytest.approx(own["reference_value"] - own["submitted"])


def test_a_finding_names_the_segments_that_raise_it():
    loans = book(segment=lambda d: np.where(d.index % 2, "odd", "even"))
    loans.loc[loans["segment"] == "odd", "estimated_downturn_lgd"] -= 0.15
    finding = CHECK["own_downturn"](study_of(loans, {}))
    assert finding.statement.endswith("(odd).")
    assert finding.evidence.startswith("odd: For the defaults of 2005")
    assert "even" not in finding.evidence


def test_segments_that_fail_in_different_ways_are_each_named():
    loans = book(segment=lambda d: np.where(d.index % 2, "odd", "even"))
    loans["estimated_elbe"] += np.where(loans.index % 2, 0.1, -0.05)
    statement = CHECK["elbe"](study_of(loans, {})).statement
    assert statement.endswith("too high (odd). The bank's ELBE is significantly too low (even).")


def test_the_figure_in_use_of_the_defaults_is_the_latest_whether_closed_or_not():
    loans = book(lgd=lambda d: d["lgd"].mask(d["year"] == 2012))
    loans.loc[loans["year"] == 2012, "estimated_downturn_lgd"] = 0.9
    assert study_of(loans, {}).analyses["all"].in_use.pools == pytest.approx([0.9, 0.9])


def test_last_years_fallback_is_tested_by_its_floor():
    found = study_of(with_year(2012, 0.42), last_year(downturn_years=[1991]))
    assert CHECK["previous_estimates"](found).rating == "amber"


def test_the_banks_downturn_lgd_is_tested_on_the_closed_workouts_of_the_downturn():
    loans = book(status=lambda d: np.where(d.index % 7 == 0, "open", "closed"))
    tests = own_downturn_tests(study_of(loans, {}).analyses["all"])
    sample = loans.query("year == 2005 and status == 'closed' and lgd_pool == 'low'")
    peer = stats.ttest_rel(sample["lgd"], sample["estimated_downturn_lgd"], alternative="less")
    assert tests.loc["low", ["n", "p_value_over"]].tolist() == pytest.approx(
        [len(sample), peer.pvalue]
    )


def test_the_figure_in_use_is_the_portfolios_weighted_by_pd():
    rows = {"lgd_pool": ["low", "low", "low"], "pd": [0.01, 0.03, 1], "lgd": [0.2, 0.4, 0.9]}
    analysis = study_of(book(), {"portfolio": pd.DataFrame(rows)}).analyses["all"]
    assert analysis.in_use.pools == pytest.approx([0.35, np.nan], nan_ok=True)


def test_elbe_is_tested_against_the_loss_from_each_date():
    """Half is paid in the first year, and 20 to 50% of the rest in the second."""
    later = np.tile(np.linspace(0.2, 0.5, 20), 6)
    dates = pd.to_datetime(np.repeat(YEARS[:6], 20).astype(str))
    loans = pd.DataFrame({"id": range(120), "default_date": dates, "ead": 100, "status": "closed"})
    loans = loans.assign(lgd=0.5 - later / 2, estimated_elbe=0.3, estimated_elbe_1y=0.6)
    flows = pd.concat(
        pd.DataFrame({"id": loans["id"], "date": dates + pd.Timedelta(days, "D"), "amount": amount})
        for days, amount in ((100, 50), (500, 50 * later))
    )
    options = {"cashflows": flows.assign(kind="recovery"), "rate": 0.0, "downturn_years": [2003]}
    tests = elbe_tests(study_of(loans, options).analyses["all"])
    peers = [stats.ttest_1samp(loans["lgd"], 0.3), stats.ttest_1samp(1 - later, 0.6)]
    assert tests["p_value"].tolist() == pytest.approx(
        [peer.pvalue for peer in peers], rel=1e-6, abs=0
    )
    without = elbe_tests(study_of(loans, {}).analyses["all"])
    assert "cashflows" in without.loc[(12, "All pools"), "reason"]


def test_last_years_estimates_meet_the_later_defaults_of_its_own_pools():
    review = study("a bad year since").reviews["all"]
    table = previous.since(review)
    assert table["mean_realised"].tolist() == pytest.approx([0.29, 0.49])
    assert table["long_run_lgd"].tolist() == pytest.approx(
        MEANS[:-1].mean() + np.array([-0.1, 0.1])
    )
    shifted = previous.pool_stability(study("new mix").reviews["all"])
    assert shifted["psi"] == pytest.approx(0.4 * np.log(0.9 / 0.5) - 0.4 * np.log(0.1 / 0.5))
