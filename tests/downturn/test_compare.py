import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lgdfit
from lgdfit import downturn
from lgdfit.downturn import compare_in_full
from lgdfit.downturn.registry import METHODS
from lgdfit.model.irb import correlation, unexpected_loss

EBA = {"downturn_years": [2009, 2010], "macro": lgdfit.example_path("macro.csv")}


@pytest.fixture(scope="module")
def full(example):
    return compare_in_full(example, **EBA)


def test_every_method_has_a_figure_inside_its_interval(full):
    table = full.table
    assert list(table.index) == list(METHODS)
    assert table["reason"].isna().all()
    assert (table["lower"] < table["downturn_lgd"]).all()
    assert (table["downturn_lgd"] < table["upper"]).all()
    assert table["add_on"].to_numpy() == pytest.approx(
        table["downturn_lgd"] - full.elgd["estimate"].iloc[1]
    )


def test_each_method_takes_the_right_distribution_and_loading(full):
    figures, table = full.fit.figures, full.table["downturn_lgd"]
    q, omega = full.fit.params[["q", "omega"]]
    given = {name: outcome.parameters for name, outcome in full.outcomes.items()}
    assert table["model"] == pytest.approx(figures["downturn_lgd"])
    assert table["kupiec"] == pytest.approx(figures["downturn_lgd_given_default_stress"])
    for name in ("frye_collateral", "tasche", "frye_jacobs", "witzany_binomial"):
        assert given[name]["elgd"] == pytest.approx(figures["elgd"])
    for name in ("frye_beta", "frye_normal", "frye_collateral", "pykhtin"):
        assert given[name]["q"] == pytest.approx(q * omega)
    assert given["witzany_beta"]["q"] == pytest.approx(q)
    assert given["frye_beta"]["lgd_mean"] == pytest.approx(full.fit.model("beta").steps.mean()[0])
    assert given["us_mapping"]["elgd"] == pytest.approx(full.long_run_lgd)


def test_a_family_that_misses_the_mean_says_so(full, one):
    assert "family_misfit" in [note.code for note in full.outcomes["pykhtin"].notes]
    assert not one(lgdfit.read_history(*lgdfit.simulate()), "frye_beta", intervals=False).notes


def test_tasches_v_is_that_of_the_loans(full, example):
    lgds = example.loans["lgd"]
    v = lgds.var(ddof=0) / (lgds.mean() * (1 - lgds.mean()))
    assert full.outcomes["tasche"].parameters["v"] == pytest.approx(v)


def test_the_models_interval_is_the_fits(full):
    ends = full.fit.conf_int().loc["downturn_lgd"]
    assert full.table.loc["model", ["lower", "upper"]].tolist() == pytest.approx(
        ends.tolist(), abs=0.002
    )


def test_fdic_computed(fdic):
    with pytest.warns(lgdfit.LgdfitWarning) as caught:
        table = lgdfit.compare(fdic, intervals=False, asset_class="bank")
    assert any(str(w.message).startswith("eba_reference: The figure rests") for w in caught)
    figures = table["downturn_lgd"]
    assert figures[["model", "kupiec"]].tolist() == pytest.approx([0.30244, 0.29746], abs=0.001)
    assert figures["frye_jacobs"] == pytest.approx(
        downturn.frye_jacobs(0.005483, 0.2367, 0.23979), abs=0.001
    )
    assert figures["eba_fallback"] == pytest.approx(0.22766 + 0.15, abs=1e-5)
    assert table["lower"].isna().all()
    capital = table.loc["model", ["capital_fitted_rho", "capital_basel_rho"]].tolist()
    basel = unexpected_loss(0.005483, 0.30244, correlation("bank", 0.005483))
    assert capital == pytest.approx([0.30244 * (0.11688 - 0.005483), basel], rel=0.005)


def test_years_without_defaults_are_named(fdic, one):
    outcome = one(fdic, "witzany_lognormal")
    assert "2005, 2006, 2018" in outcome.notes[0].message
    assert outcome.parameters["pd_mean"] == pytest.approx(fdic.periods["default_rate"].mean())


def test_gamma_refits_the_collateral(full, example, one):
    plain = full.outcomes["pykhtin"]
    refit = one(example, "pykhtin", fit=full.fit, gamma=0.3, intervals=False)
    assert refit.parameters["mu"] > plain.parameters["mu"]
    assert plain.details.set_index("gamma").loc[[0, 0.3], "downturn_lgd"].tolist() == pytest.approx(
        [plain.downturn_lgd, refit.downturn_lgd]
    )
    assert "Lower gamma" in one(example, "pykhtin", fit=full.fit, gamma=1.0).reason


def test_curves_rise_and_end_at_the_figures(full):
    curves = full.curves.iloc[:, 2:]
    assert (curves.diff().iloc[1:] > 0).all(axis=None)
    ends = curves.iloc[-1].drop(["model", "witzany_lognormal"])
    assert ends.to_numpy() == pytest.approx(full.table.loc[ends.index, "downturn_lgd"].to_numpy())


def test_a_fit_alone_serves_all_but_the_bootstrap(full):
    alone = compare_in_full(full.fit, intervals=False, **EBA).table
    assert alone["reason"].dropna().index.tolist() == ["schmit_bootstrap"]
    ran = alone["downturn_lgd"].dropna()
    assert ran.to_numpy() == pytest.approx(full.table.loc[ran.index, "downturn_lgd"].to_numpy())


def test_given_parameters_replace_the_fits_in_the_interval_too(full):
    held = downturn.evaluate("frye_jacobs", full.fit, rho=0.5)
    assert held.lower > full.outcomes["frye_jacobs"].upper
    assert held.figures["stress_default_rate"] > full.fit.figures["stress_default_rate"]


def test_a_fit_of_other_data_is_refused(full, example):
    with pytest.raises(lgdfit.DataError, match="other data"):
        compare_in_full(example.segment("mortgage"), fit=full.fit)
    with pytest.raises(lgdfit.ParameterError, match="its own estimator"):
        compare_in_full(example, fit=full.fit, estimator="moments")


@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
def test_by_segment(example):
    options = {"methods": ["model", "eba_reference"], "intervals": False}
    table = lgdfit.compare(example, by_segment=True, **options)
    assert table.index.names == ["segment", "method"]
    alone = lgdfit.compare(example.segment("mortgage"), **options)
    assert table.loc["mortgage", "downturn_lgd"].tolist() == alone["downturn_lgd"].tolist()


def shapes():
    defaults, cohorts = lgdfit.simulate(years=8, obligors=3000)
    periods = lgdfit.read_history(defaults, cohorts).periods.reset_index(names="year")
    quarters = {year: f"{2001 + i // 4}Q{i % 4 + 1}" for i, year in enumerate(cohorts["year"])}
    by_quarter = [frame.assign(year=frame["year"].map(quarters)) for frame in (defaults, cohorts)]
    annual = periods[["year", "default_rate", "mean_lgd"]]
    constant, no_loss, binary = (
        defaults.assign(lgd=x) for x in (0.4, 0.0, defaults["lgd"].round())
    )
    return {
        "defaults": ([defaults], "witzany_beta", "model", "cohorts"),
        "cohorts": ([cohorts], None, "us_mapping", "no LGDs"),
        "annual": ([annual], "model", "frye_beta", "only yearly means"),
        "quarters": (by_quarter, "us_mapping", "model", "history.by_year()"),
        "constant": ([constant, cohorts], "us_mapping", "frye_beta", "two different LGDs"),
        "no loss": ([no_loss, cohorts], "eba_fallback", "witzany_lognormal", "an LGD above 0"),
        "binary": ([binary, cohorts], "model", "frye_beta", "two different LGDs"),
    }


@pytest.mark.parametrize("shape", list(shapes()))
def test_a_method_that_cannot_run_keeps_its_row(shape):
    tables, runs, fails, says = shapes()[shape]
    result = compare_in_full(lgdfit.read_history(*tables))
    table = result.table
    assert list(table.index) == list(METHODS)
    assert (table["downturn_lgd"].isna() == table["reason"].notna()).all()
    assert (result.elgd["estimate"].isna() == result.elgd["reason"].notna()).all()
    assert np.isnan(result.eba.downturn_lgd) == (result.eba.reason is not None)
    assert runs is None or pd.isna(table.loc[runs, "reason"])
    assert says in table.loc[fails, "reason"]
    assert len(result.curves)
    assert result.plot(Figure().subplots()).get_xlabel() == "Downturn LGD"


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"methods": ["frye"]}, "Choose from: recommended, model"),
        ({"portfolio": 5}, "must be a path"),
        ({"size": 5}, "portfolio_size"),
        ({"portfolio_size": 0}, "at least 1"),
        ({"moc_a": 5}, "fractions"),
        ({"asset_class": "ship"}, "corporate"),
        ({"downturn_years": [2008.5]}, "whole numbers"),
        ({"level": 95}, "level"),
    ],
)
def test_bad_options_say_what_is_valid(example, options, says):
    with pytest.raises(lgdfit.ParameterError, match=says):
        lgdfit.compare(example, **options)


def test_the_plots_draw_the_tables(full):
    forest, curves = Figure().subplots(2)
    full.plot(forest)
    points = np.concatenate([line.get_xdata() for line in forest.lines[:3]])
    assert points == pytest.approx(full.table["downturn_lgd"].to_numpy())
    assert "Observed worst case" in [label.get_text() for label in forest.get_yticklabels()]
    full.plot_curves(curves)
    assert "frye_jacobs, witzany_binomial" in [line.get_label() for line in curves.lines]
    assert len(curves.collections[0].get_offsets()) == 20
