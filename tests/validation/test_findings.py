"""Each finding has a history that raises it and one that does not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import lgdfit
from lgdfit.calibration.asset_classes import asset_class_of
from lgdfit.downturn.settings import CompareSettings
from lgdfit.drivers.columns import facility_columns
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Sampling, Settings
from lgdfit.parallel import Run
from lgdfit.report.sections import capital
from lgdfit.validation.findings.registry import CHECKS, findings
from lgdfit.validation.settings import StudySettings
from lgdfit.validation.study import Study
from lgdfit.validation.thresholds import read_thresholds

CHECK = {check.judge.__name__: check for check in CHECKS}
YEARS = np.arange(2001, 2017)
# Normal scores, in orders with no trend and no autocorrelation.
SCORES = ndtri((np.arange(16) + 0.5) / 16)
Z = SCORES[[7, 14, 9, 1, 4, 12, 2, 8, 15, 10, 3, 6, 13, 5, 0, 11]]
NOISE = SCORES[[3, 9, 13, 11, 1, 5, 7, 15, 8, 0, 4, 14, 10, 2, 6, 12]]
LATE = YEARS > 2009
QUICK = CompareSettings(intervals=False)


def annual(z=Z, v=None, rho=0.06, q=0.15):
    """Exact yearly rates at the default factors ``z`` and the LGD factors ``v``."""
    v = 0.95 * z + 0.3 * NOISE[: len(z)] if v is None else v
    return pd.DataFrame(
        {
            "year": YEARS[: len(z)],
            "default_rate": ndtr((ndtri(0.02) + np.sqrt(rho) * z) / np.sqrt(1 - rho)),
            "mean_lgd": ndtr((ndtri(0.4) + q * v) / np.sqrt(1 - q**2)),
        }
    )


def book(**changes):
    """Loans with sound estimates; ``changes`` are columns, or functions of the loans."""
    rng, years = np.random.default_rng(0), annual()
    counts = (2000 * years["default_rate"]).round().astype(int)
    own = rng.uniform(-0.15, 0.15, counts.sum())
    mean = np.repeat(years["mean_lgd"].to_numpy(), counts) + own
    loans = pd.DataFrame(
        {
            "year": np.repeat(YEARS, counts),
            "lgd": rng.beta(6 * mean, 6 * (1 - mean)),
            "estimated_lgd": 0.45 + own,
            "status": "closed",
        }
    )
    cohorts = pd.DataFrame({"year": YEARS, "obligors": 2000, "defaults": counts})
    return loans.assign(**changes), cohorts


def graded(estimated_pd=0.025, last=20, shift=0):
    """Two grades; the latest year has ``last`` defaults, and ``shift`` obligors change grade."""
    defaults = np.append((1000 * annual()["default_rate"][:-1]).round(), last)
    moved = shift * (YEARS > 2013)
    grades = (
        pd.DataFrame({"year": YEARS, "grade": grade, "obligors": 1000 + sign * moved})
        for grade, sign in (("A", -1), ("B", 1))
    )
    return pd.concat(g.assign(defaults=defaults, estimated_pd=estimated_pd) for g in grades)


def two_segments(second):
    parts = {"first": annual(), "second": second}
    return pd.concat(
        part.assign(
            segment=name, obligors=50_000, defaults=(50_000 * part["default_rate"]).round()
        ).drop(columns="default_rate")
        for name, part in parts.items()
    )


def with_lgd(table, years, lgd):
    return table.assign(mean_lgd=table["mean_lgd"].mask(table["year"].isin(years), lgd))


def late(loans, values):
    return loans["estimated_lgd"].mask(loans["year"] > 2013, values)


HISTORIES = {
    "sound": annual,
    "sound loans": book,
    "sound grades": graded,
    "six years": lambda: annual(Z[:6]),
    "four years": lambda: annual(Z[:4]),
    "no LGDs": lambda: annual().drop(columns="mean_lgd"),
    "no default rates": lambda: book()[0],
    "zeros for missing": lambda: with_lgd(annual(), [2004, 2005], 0.0),
    "calm": lambda: annual(rho=0.001),
    "peak by chance": lambda: pd.DataFrame(
        {"year": YEARS[:8], "obligors": 100, "defaults": [1, 0, 2, 1, 3, 1, 0, 1]}
    ),
    "peak without LGD": lambda: with_lgd(annual(), [2009], np.nan),
    "clustered defaults": lambda: annual(rho=0.22),
    "very clustered defaults": lambda: annual(rho=0.45),
    "falling LGD": lambda: annual(v=-0.95 * Z + 0.3 * NOISE),
    "unrelated LGD": lambda: annual(v=NOISE),
    "wild LGD": lambda: annual(v=0.4 * Z + NOISE, q=0.3),
    "one awful year": lambda: with_lgd(annual(), [2009], 0.95),
    "one long cycle": lambda: annual(np.concatenate([SCORES[::2], SCORES[::-2]])),
    "two kinds of year": lambda: annual(np.sign(Z) + 0.05 * Z),
    "rising LGD": lambda: annual(v=Z + 0.3 * NOISE + 4 * LATE),
    "sinking LGD": lambda: annual(v=Z + 0.3 * NOISE - 4 * LATE),
    "high estimates": lambda: book(estimated_lgd=lambda d: d["estimated_lgd"] + 0.15),
    "reversed link": lambda: annual(v=np.where(YEARS > 2005, -0.3 * Z, Z) + 0.1 * NOISE),
    "short and violent": lambda: annual(Z[:5], rho=0.3, q=0.5),
    "nothing varies": lambda: annual(0 * Z, 0 * Z),
    "two outlying years": lambda: with_lgd(annual(), [2009, 2015], 0.8),
    "steady LGD": lambda: annual(q=0.08),
    "all or nothing by year": lambda: book(lgd=lambda d: 1.0 * d["year"].isin([2002, 2009])),
    "like segments": lambda: two_segments(annual(q=0.14)),
    "unlike segments": lambda: two_segments(annual().eval("mean_lgd = mean_lgd + 0.25")),
    "odd segment": lambda: two_segments(annual(v=-Z + NOISE)),
    "two humps": lambda: book(lgd=lambda d: 0.1 + d["lgd"] / 5 + 0.6 * (d["lgd"] > 0.45)),
    "a tenth missing": lambda: book(lgd=lambda d: d["lgd"].mask(d.index % 10 == 0)),
    "a third absent": lambda: (book()[0].query("index % 3 > 0"), book()[1]),
    "a third open": lambda: book(status=lambda d: d["status"].mask(d.index % 3 == 0, "open")),
    "low estimates": lambda: book(estimated_lgd=lambda d: d["estimated_lgd"] - 0.15),
    "slightly low estimates": lambda: book(estimated_lgd=lambda d: d["estimated_lgd"] - 0.047),
    "random estimates": lambda: book(estimated_lgd=lambda d: d["estimated_lgd"].to_numpy()[::-1]),
    "decayed estimates": lambda: book(estimated_lgd=lambda d: late(d, 0.9 - d["estimated_lgd"])),
    "shifted estimates": lambda: book(estimated_lgd=lambda d: late(d, d["estimated_lgd"] + 0.1)),
    "low PDs": lambda: graded(estimated_pd=0.008),
    "a bad last year": lambda: graded(last=45),
    "shifted grades": lambda: graded(shift=600),
    "slowly rising LGD": lambda: annual(v=0.95 * Z + 0.3 * NOISE + 0.07 * (YEARS - 2008)),
    "late LGD": lambda: annual(v=np.roll(Z, 1) + 0.3 * NOISE),
    "steady pools": lambda: book(lgd_pool=lambda d: d["estimated_lgd"] > 0.45),
    "shifted pools": lambda: book(lgd_pool=lambda d: (d["lgd"] > 0.6) | (d["year"] > 2013)),
    "even exposures": lambda: book(ead=lambda d: 1 + d.index % 7),
    "large and bad": lambda: book(ead=lambda d: 0.5 + d["lgd"]),
}

# The check, a history that passes it, and the rating of those that do not.
CASES = {
    "data_quality": ("sound", {"zeros for missing": "red"}),
    "history_years": ("sound", {"six years": "amber", "four years": "red", "no LGDs": "untested"}),
    "downturn_depth": (
        "sound",
        {
            "calm": "red",
            "peak by chance": "amber",
            "peak without LGD": "amber",
            "no default rates": "untested",
        },
    ),
    "missing_lgd": (
        "sound loans",
        {"a tenth missing": "amber", "a third absent": "red", "sound": "untested"},
    ),
    "open_workouts": ("sound loans", {"a third open": "red"}),
    "fit_health": ("sound", {"falling LGD": "amber", "all or nothing by year": "red"}),
    "precision": ("steady LGD", {"wild LGD": "amber", "nothing varies": "untested"}),
    "prior": ("sound", {"falling LGD": "amber", "no LGDs": "untested"}),
    "estimator_gap": ("sound", {"two outlying years": "amber"}),
    "basel_rho": ("sound", {"clustered defaults": "amber", "very clustered defaults": "red"}),
    "link": ("sound", {"unrelated LGD": "amber", "falling LGD": "amber", "no LGDs": "untested"}),
    "normality": ("sound", {"two kinds of year": "amber", "six years": "untested"}),
    "autocorrelation": ("sound", {"one long cycle": "amber", "six years": "untested"}),
    "influence": ("sound", {"one awful year": "red"}),
    "drift": (
        "sound",
        {"slowly rising LGD": "amber", "rising LGD": "red", "six years": "untested"},
    ),
    "mix": ("steady pools", {"shifted pools": "red", "sound loans": "untested"}),
    "lag": ("sound", {"late LGD": "amber", "no default rates": "untested"}),
    "exposure_size": ("even exposures", {"large and bad": "amber", "sound loans": "untested"}),
    "add_on": ("sound", {"falling LGD": "red", "no default rates": "untested"}),
    "elgd_bias": ("sound", {"short and violent": "red"}),
    "method_gap": ("sound", {"falling LGD": "red"}),
    "reference_gap": ("sound", {"two outlying years": "red"}),
    "segment_gap": ("like segments", {"unlike segments": "amber"}),
    "segment_fits": ("like segments", {"odd segment": "amber"}),
    "backtest_shortfall": (
        "sound",
        {"rising LGD": "red", "sinking LGD": "amber", "six years": "untested"},
    ),
    "backtest_skill": ("sound", {"reversed link": "amber", "six years": "untested"}),
    "lgd_level": (
        "sound loans",
        {"low estimates": "red", "slightly low estimates": "amber", "sound": "untested"},
    ),
    "lgd_excess": ("sound loans", {"high estimates": "amber", "sound": "untested"}),
    "loss_shortfall": ("sound loans", {"low estimates": "red", "sound": "untested"}),
    "gauc": ("sound loans", {"random estimates": "red", "sound": "untested"}),
    "deterioration": ("sound loans", {"decayed estimates": "amber", "sound": "untested"}),
    "pd_level": (
        "sound grades",
        {"low PDs": "red", "a bad last year": "amber", "sound": "untested"},
    ),
    "stability": (
        "sound loans",
        {"shifted estimates": "red", "shifted grades": "red", "sound": "untested"},
    ),
}
# These depend on an option or have no green, and have tests of their own.
APART = {"no_downturn_lgd", "family_shape", "saved_fit", "posterior"}
# These need a calibration, and have their cases in test_calibrated_findings.py.
APART |= {
    "draft", "named_years", "impact_signs", "components_minimum", "challenger", "jump_at_default",
    "thin_pools", "pool_order", "pool_homogeneity", "own_estimates", "own_downturn", "in_use",
    "elbe", "yearly_change", "previous_estimates",
}  # fmt: skip
NEED_INTERVALS = {"precision"}
WITHOUT_SIZE = {
    "data_quality", "history_years", "downturn_depth", "fit_health", "segment_fits",
    "autocorrelation", "gauc", "deterioration", "pd_level", "stability",
}  # fmt: skip


@cache
def history(name):
    tables = HISTORIES[name]()
    return lgdfit.read_history(*(tables if isinstance(tables, tuple) else [tables]))


@cache
def study(name, intervals=False, family="empirical"):
    settings = StudySettings(Settings(family), CompareSettings(intervals=intervals), resamples=19)
    return Study(history(name), settings)


def found(code, name):
    return CHECK[code](study(name, code in NEED_INTERVALS))


def test_every_check_has_its_cases():
    assert set(CHECK) == set(CASES) | APART


@pytest.mark.parametrize("code", CASES)
def test_a_sound_history_passes(code):
    finding = found(code, CASES[code][0])
    assert (finding.code, finding.rating, finding.action) == (code, "green", "")
    assert finding.evidence


@pytest.mark.parametrize(
    ("code", "name", "rating"),
    [(code, *case) for code, (_, cases) in CASES.items() for case in cases.items()],
)
def test_a_flawed_history_does_not(code, name, rating):
    finding = found(code, name)
    assert finding.rating == rating, finding.evidence
    assert finding.statement != found(code, CASES[code][0]).statement
    assert finding.evidence
    assert bool(finding.action) == (rating != "untested")
    assert (finding.size is None) == (rating == "untested" or code in WITHOUT_SIZE)


def test_each_segment_has_the_correlation_of_its_own_asset_class():
    def of(**given):
        return Study(history("like segments"), StudySettings(compare=QUICK, **given))

    cards, mixed = of(asset_class="qrre"), of(asset_classes={"first": "qrre", "second": "mortgage"})
    assert (cards.basel_rho, mixed.basel_rho) == pytest.approx((0.04, (0.04 + 0.15) / 2))
    assert "Basel's for the qrre class is 0.040" in CHECK["basel_rho"](mixed).evidence
    assert CHECK["basel_rho"](mixed).statement.endswith("(first).")
    own = [part.fit.model().pd[0] for part in mixed.parts.values()]
    expected = (
        ndtr((ndtri(own) + np.sqrt([0.04, 0.15]) * ndtri(0.999)) / np.sqrt([0.96, 0.85])) - own
    )
    by_segment, whole = (table.data() for table in capital.blocks(mixed))
    figures = [part.headline["downturn_lgd"] for part in mixed.parts.values()]
    assert by_segment["figure"].tolist() == pytest.approx(expected * figures)
    assert (whole["capital_basel_rho"] / whole["lgd"]).tolist() == pytest.approx(
        [expected.mean()] * len(whole)
    )


def test_an_asset_class_comes_from_the_best_source():
    book = {"segment": ["cards"] * 3, "asset_class": ["QRRE", "qrre", "other retail"]}
    portfolio = facility_columns(pd.DataFrame(book))
    assert asset_class_of("cards", {"Cards": "bank"}, "hvcre", portfolio) == ("bank", "stated")
    assert asset_class_of("cards", {}, None, portfolio) == ("qrre", "the portfolio, mostly")
    assert asset_class_of("Mortgages", {}, None, portfolio) == ("mortgage", "its name")
    assert asset_class_of("cards", {}, None, None) == ("corporate", "assumed")


def test_a_warning_of_drift_is_rated_once():
    health = found("fit_health", "rising LGD")
    assert health.rating == "green"
    assert "findings of their own" in health.statement


def test_a_missing_downturn_lgd_is_red():
    assert found("no_downturn_lgd", "sound") is None
    assert found("no_downturn_lgd", "no LGDs").rating == "red"
    assert found("no_downturn_lgd", "no default rates").rating == "red"


def test_the_shape_is_tested_where_the_headline_rests_on_one():
    assert found("family_shape", "two humps") is None
    assert CHECK["family_shape"](study("sound loans", family="beta")).rating == "green"
    assert CHECK["family_shape"](study("two humps", family="beta")).rating == "amber"


@pytest.mark.parametrize(
    ("code", "name", "held", "says"),
    [
        ("precision", "sound", {"q": 0.05}, "takes q = 0.05 as known"),
        ("basel_rho", "sound", {"rho": 0.01}, "rho is held"),
        ("family_shape", "two humps", {"a": 20}, "partly held"),
    ],
)
def test_a_held_value_earns_no_rating(code, name, held, says):
    finding = CHECK[code](Study(history(name), StudySettings(Settings("beta", fixed=held))))
    assert finding.rating == "untested"
    assert says in finding.evidence


def test_a_saved_fit_is_judged_on_the_later_years():
    def rating(name, years):
        saved = fit_history(history(name).select(years), Settings())
        return CHECK["saved_fit"](Study(history(name), StudySettings(saved_fit=saved))).rating

    assert found("saved_fit", "sound") is None
    assert rating("sound", YEARS[~LATE]) == "green"
    assert rating("rising LGD", YEARS[~LATE]) == "red"
    assert rating("sound", YEARS) == "untested"


@pytest.mark.slow
def test_chains_that_are_too_short_are_amber():
    """The command's test of --bayes has the green."""
    assert found("posterior", "sound") is None
    short = Settings(estimator="bayes", sampling=Sampling(chains=2, draws=20, tune=20))
    posterior = fit_history(history("sound"), short, run=Run(jobs=1))
    hasty = Study(history("sound"), results={"posterior": posterior})
    assert CHECK["posterior"](hasty).rating == "amber"
    assert any(note.message.startswith("bayes: The sampler did not") for note in hasty.notes)


def test_nothing_that_rests_on_a_fit_is_green_if_it_did_not_converge():
    sound = study("sound")
    failed = replace(sound.fit, estimate=replace(sound.fit.estimate, converged=False))
    ratings = {
        finding.rating
        for finding in findings(replace(sound, results={"fit": failed}))
        if finding.section in ("calibration", "checks", "downturn")
    }
    assert ratings == {"red", "untested"}


def test_findings_are_ranked_by_colour():
    ratings = [finding.rating for finding in findings(study("falling LGD"))]
    order = ["red", "amber", "green", "untested"]
    assert list(dict.fromkeys(ratings)) == order
    assert ratings == sorted(ratings, key=order.index)


def test_thresholds_move_a_rating():
    strict = read_thresholds({"history_years": {"amber": 25, "red": 20}})
    finding = CHECK["history_years"](Study(history("sound"), StudySettings(thresholds=strict)))
    assert finding.rating == "red"
    assert finding.evidence == "Losses cover 16 years, 2001 to 2016, against a minimum of 25."
