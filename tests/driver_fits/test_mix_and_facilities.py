import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.drivers.columns import facility_columns
from lgdfit.estimate.facilities import facility_figures

FIGURES = ["elgd", "downturn_lgd"]
BOOK = pd.DataFrame(
    {
        "ltv": np.linspace(0.5, 1.1, 40),
        "collateral": ["secured", "Unsecured"] * 20,
        "pd": np.linspace(0.002, 0.1, 40),
        "ead": np.linspace(9e5, 1e4, 40),
    },
    index=np.arange(40) + 100,
)


def figures(fit, **columns):
    found = facility_figures(fit, facility_columns(pd.DataFrame(columns)))
    return found, {note.code: note.message for note in found.notes}


def test_a_mix_is_the_mean_of_its_facilities(fitted):
    """With one factor the stress is one year for all, so the downturn LGD adds up too."""
    fit = fitted(portfolio=BOOK, factors=1)
    each = fit.predict(BOOK)
    assert list(each) == [*BOOK, *FIGURES]
    assert each.index.equals(BOOK.index)
    by_pd = np.average(each[FIGURES], axis=0, weights=BOOK["pd"])
    np.testing.assert_allclose(fit.figures[FIGURES], by_pd, atol=1e-4)
    by_exposure = np.average(each["downturn_lgd"], weights=BOOK["pd"] * BOOK["ead"])
    assert fit.figures["downturn_lgd_by_exposure"] == pytest.approx(by_exposure, abs=1e-4)
    assert fit.sources[-1].role == "portfolio"


def test_the_mix_of_the_history_with_a_wild_driver(fitted, tables):
    defaults, cohorts = tables()
    defaults.loc[defaults["lgd"].idxmax(), "ltv"] = 80
    fit = fitted(given=(defaults, cohorts))
    mean = figures(fit, **defaults[["ltv", "collateral"]])[0].elgd.mean()
    assert fit.figures["elgd_history_mix"] == pytest.approx(mean, abs=1e-4)
    assert fit.figures["elgd"] < mean - 0.03


@pytest.mark.parametrize("family", ["empirical", "beta", "lognormal", "normal", "logit_normal"])
def test_a_facility_is_a_mix_of_one(family, fitted):
    fit = fitted(portfolio=BOOK[5:6], family=family)
    np.testing.assert_allclose(fit.predict(BOOK[5:6])[FIGURES], [fit.figures[FIGURES]], atol=2e-4)


def test_a_family_describes_the_mix(fit):
    assert fit.params["q_mix"] < fit.params["q"]
    beta = fit.model("beta").figures()
    for name in FIGURES:
        assert beta[name][0] == pytest.approx(fit.figures[name], abs=0.01)
    assert fit.family_fit().loc["normal", "p_value"] > 0.01


def test_the_mix_leaves_out_what_cannot_default(fitted, notes):
    more = pd.DataFrame({"ltv": [3, np.nan], "collateral": "secured", "pd": [1, 0.5], "ead": 1})
    found = fitted(portfolio=pd.concat([BOOK, more.assign(elgd=0.4)]))
    pd.testing.assert_series_equal(found.figures, fitted(portfolio=BOOK).figures)
    assert sum(note.code == "mix_leaves_out" for note in found.notes) == 2
    assert "portfolio_unused" in notes(fitted(None, portfolio=BOOK))


@pytest.mark.parametrize("family", ["empirical", "beta", "two_point"])
def test_the_fits_own_elgd_gives_its_downturn_lgd(family, fitted):
    fit = fitted(None, family=family)
    found, said = figures(fit, elgd=[fit.figures["elgd"], 0, np.nan, 1.2], id=list("abcd"))
    downturn = fit.figures["downturn_lgd"]
    np.testing.assert_allclose(found.downturn_lgd, [downturn, 0, downturn, 1.2], atol=1e-4)
    assert list(found.own) == [True, True, False, True]
    assert {"elgd_outside_range", "one_figure_for_all"} <= set(said)


def test_what_the_fit_has_not_seen(fit):
    with pytest.raises(lgdfit.DataError, match=r"row.*no default with the level 'ship'"):
        figures(fit, ltv=[0.5, 0.6], collateral=["secured", "ship"])
    with pytest.raises(lgdfit.DataError, match=r"'ltv'.*is empty"):
        figures(fit, ltv=[0.5, None], collateral="secured")
    with pytest.raises(lgdfit.DataError, match="no column 'collateral'"):
        figures(fit, ltv=[0.5])
    found, said = figures(fit, ltv=[0.7, 70, 80], collateral="secured")
    assert "for 2 facilities of 3" in said["driver_outside_range"]
    assert found.downturn_lgd.max() <= 1
    assert figures(fit, ltv=[0.7] * 99 + [70], collateral="secured")[0].notes[0].serious
    assert "but not 'ltv'" in figures(fit, elgd=[0.3], collateral="secured")[1]["drivers_absent"]


def test_drivers_come_before_an_elgd_which_is_kept(fit):
    found = fit.predict(BOOK.assign(elgd=0.123))
    assert (found["elgd_given"] == 0.123).all()
    pd.testing.assert_frame_equal(found[FIGURES], fit.predict(BOOK)[FIGURES])


def test_segments_have_their_own_drivers_mix_and_facilities(fitted, notes):
    book = BOOK.assign(segment=BOOK["collateral"])
    fit = fitted(
        change=lambda d: d.assign(segment=d["collateral"]), by_segment=True, portfolio=book
    )
    part, own = fit.segments["unsecured"], book[1::2]
    assert "collateral is the same" in notes(part)["driver_left_out"].message
    mean = np.average(fit.predict(book)["elgd"][1::2], weights=own["pd"])
    assert part.figures["elgd"] == pytest.approx(mean, abs=1e-4)
    assert "segment_not_fitted" in figures(fit, ltv=[0.6], collateral="secured", segment="x")[1]
    assert "other_segment" in figures(part, ltv=[0.6], collateral="unsecured", segment="x")[1]


def test_without_cohorts_and_by_quarter(fitted, tables):
    defaults = tables()[0]
    alone = fitted(given=(defaults,), portfolio=BOOK[:1])
    found, said = figures(alone, **BOOK[:1])
    assert found.downturn_lgd[0] == pytest.approx(
        alone.figures["downturn_lgd_standalone"], abs=1e-4
    )
    assert "downturn_lgd_standalone" in said["figure_replaced"]
    quarters = defaults["year"].astype(str) + "Q" + (defaults.index % 4 + 1).astype(str)
    by_quarter = fitted(given=(defaults.drop(columns="year").assign(period=quarters),))
    assert by_quarter.params["coef[ltv]"] == pytest.approx(alone.params["coef[ltv]"], abs=0.15)
    found, said = figures(by_quarter, **BOOK)
    assert np.isnan(found.downturn_lgd).all()
    assert "is empty" in said["figure_replaced"]


def test_grades_share_the_mix(fit, fitted, tables):
    defaults, cohorts = tables()
    good = cohorts.assign(grade="A", obligors=2000, defaults=cohorts["defaults"] // 4)
    bad = cohorts.assign(grade="B", obligors=500, defaults=cohorts["defaults"] - good["defaults"])
    graded = fitted(given=(defaults, pd.concat([good, bad])), break_year=2008)
    plain = fitted(break_year=2008)
    np.testing.assert_allclose(graded.figures[FIGURES], plain.figures[FIGURES], atol=0.01)
    assert graded.conf_int().notna().all(axis=None)


def test_an_effect_is_the_mean_change_in_the_defaults_elgd(fit, tables):
    loans, effects = tables()[0][["ltv"]], fit.effects().set_index("driver")
    low, high = (fit.predict(loans.assign(collateral=c))["elgd"] for c in ("secured", "unsecured"))
    assert effects.loc["collateral", "effect"] == pytest.approx((high - low).mean(), abs=1e-4)
    assert (effects["lower"] > 0).all()
    assert (effects["upper"] - effects["lower"]).between(0.03, 0.15).all()
    assert len(fit.plot_effects().get_yticklabels()) == 2


def test_noise_ranks_in_the_sample_and_not_out_of_time(fit, fitted):
    rng = np.random.default_rng(3)
    noise = fitted("category(x)", lambda d: d.assign(x=rng.integers(60, size=len(d))))
    real, spurious = (one.driver_checks().ranking for one in (fit, noise))
    assert real["out_of_time"] > 0.3
    assert spurious["in_sample"] > 0.2 > spurious["out_of_time"]
    deciles = fit.driver_checks().by_decile
    np.testing.assert_allclose(deciles["predicted"], deciles["realised"], atol=0.08)


def test_a_saved_fit_predicts_alone_and_holds_no_loan(fitted, tables, tmp_path):
    sizes = []
    for obligors in (25_000, 2500):
        fit = fitted("spline(ltv),collateral", given=tables(obligors=obligors), portfolio=BOOK)
        fit.save(path := tmp_path / "fit.json")
        sizes.append(path.stat().st_size)
    assert sizes[0] < 1.1 * sizes[1]
    loaded = lgdfit.load_fit(path)
    pd.testing.assert_frame_equal(loaded.predict(BOOK[9:]), fit.predict(BOOK[9:]))
    pd.testing.assert_frame_equal(loaded.effects(), fit.effects())
    for name in ("settings", "notes", "sources", "data_hash", "heading"):
        assert getattr(loaded, name) == getattr(fit, name)
