"""Capital by method and the loss distribution, on the example bank."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lgdfit
from lgdfit import DataError, LgdfitWarning, ParameterError, capital

FEW = ["model", "frye_jacobs", "us_mapping"]
thin_years = pytest.mark.filterwarnings("ignore:.*The figure rests on")


@pytest.fixture(scope="module")
def history():
    return lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))


@pytest.fixture(scope="module")
def fit(history):
    return lgdfit.fit(history, by_segment=True)


def book(segment=("Corporate", "consumer"), **columns):
    plain = {"asset_class": "corporate", "pd": 0.02, "lgd": 0.45, "ead": 100.0}
    return pd.DataFrame({"segment": segment, **plain, **columns})


@thin_years
def test_each_exposure_takes_its_segments_figure(fit):
    result = capital.by_method(book(), fit, floors=False)
    parts = [lgdfit.compare(fit.segments[n], intervals=False) for n in ("corporate", "consumer")]
    applying = result.totals.index[result.totals["reason"].isna()][1:]
    assert len(applying) >= 12
    for name in applying:
        direct = capital.irb(book(lgd=[p.loc[name, "downturn_lgd"] for p in parts]), floors=False)
        assert_allclose(result.exposures[name], direct.exposures[result.exposures[name].columns])
        row = result.totals.loc[name]
        assert row["capital"] == pytest.approx(direct.totals["capital"])
        assert row["change"] == pytest.approx(row["lgd"] / 0.45 - 1)


@thin_years
def test_a_method_that_needs_the_loans(fit, history):
    wanted = {"methods": ["schmit_bootstrap"]}
    alone = capital.by_method(book(), fit, **wanted).totals.loc["schmit_bootstrap"]
    assert np.isnan(alone["capital"])
    assert "history" in alone["reason"]
    given = capital.by_method(book(["consumer"]), fit, history=history, **wanted)
    direct = lgdfit.compare(history.segment("consumer"), intervals=False, **wanted)
    assert given.totals["lgd"].iloc[1] == pytest.approx(direct["downturn_lgd"].iloc[0])


def test_an_unknown_segment_falls_on_the_pool_with_a_warning(fit):
    with pytest.warns(LgdfitWarning, match=r"none of the fit's segments.*row 2"):
        result = capital.by_method(book(["corporate", "ships"]), fit, methods=FEW)
    assert result.exposures["model", "lgd"][1] == pytest.approx(fit.figures["downturn_lgd"])


def test_one_fit_for_several_kinds_of_exposure_warns(history):
    with pytest.warns(LgdfitWarning, match="share its one LGD"):
        capital.by_method(book(), lgdfit.fit(history), methods=FEW)


def test_one_segments_fit_used_on_another_warns(fit):
    with pytest.warns(LgdfitWarning, match="segment corporate alone"):
        capital.by_method(book(["mortgage"]), fit.segments["corporate"], methods=FEW)


def test_defaulted_and_foundation_exposures_stay_and_floors_apply(fit):
    mixed = book(
        "mortgage",
        asset_class=["corporate", "corporate", "qrre"],
        pd=[1, 0.02, 0.02],
        lgd=[0.7, np.nan, 0.9],
        seniority="senior",
        elbe=0.6,
    )
    result = capital.by_method(mixed, fit, methods=FEW)
    assert list(result.exposures["model", "lgd"]) == [0.7, 0.4, 0.5]
    assert {"lgd_kept", "method_floored"} <= {note.code for note in result.notes}
    with pytest.raises(DataError, match="changes nothing"):
        capital.by_method(book(), fit, foundation=True)


def test_the_granular_loss_is_the_fits_stress_loss():
    fit = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate(years=15, obligors=3000, seed=1)))
    losses = capital.loss_distribution(
        book(["a"] * 5000, pd=fit.params["pd"]), fit, scenarios=20_000
    )
    stress_loss = losses.ead * fit.figures["stress_default_rate"] * fit.figures["downturn_lgd"]
    assert losses.figures.loc["var", "granular"] == pytest.approx(stress_loss, rel=1e-3)
    assert losses.figures.loc["var", "simulated"] == pytest.approx(stress_loss, rel=0.03)


@pytest.mark.parametrize("family", ["beta", "normal", "lognormal", "logit_normal", "two_point"])
@pytest.mark.filterwarnings("ignore:The two_point family takes every loss")
def test_every_family_simulates_its_own_expected_loss(history, family):
    fit = lgdfit.fit(history.segment("corporate"), family=family)
    losses = capital.loss_distribution(book(["corporate"] * 300), fit, scenarios=10_000)
    expected = losses.figures.loc["expected_loss"]
    assert abs(expected["add_on"]) < 4 * expected["standard_error"] < 0.05 * expected["granular"]


def test_one_obligors_exposures_default_together(fit):
    rows = ["corporate"] * 200
    apart, together, whole = (
        capital.loss_distribution(portfolio, fit, scenarios=5000)
        for portfolio in (
            book(rows),
            book(rows, obligor_id=np.arange(200) // 10),
            book(rows[:20], ead=1000.0),
        )
    )
    assert (apart.obligors, together.obligors) == (200, 20)
    assert together.effective_obligors == pytest.approx(20)
    assert_allclose(together.figures, whole.figures)
    assert together.figures.loc["var", "add_on"] > 2 * apart.figures.loc["var", "add_on"] > 0


def test_the_numbers_depend_on_the_seed_alone(fit):
    import joblib

    told = []
    options = {"portfolio": lgdfit.example_path("portfolio.csv"), "fit": fit, "scenarios": 2000}
    first = capital.loss_distribution(**options, progress=lambda *step: told.append(step))
    with joblib.parallel_config("threading"):
        assert capital.loss_distribution(**options, jobs=2).figures.equals(first.figures)
    assert not capital.loss_distribution(**options, seed=1).figures.equals(first.figures)
    assert told[0][1] < told[-1][1] == told[-1][2]
    ax = first.plot()
    assert ax.lines[1].get_xdata()[0] == first.figures.loc["var", "simulated"] / first.ead
    plt.close(ax.figure)


def test_too_few_scenarios_are_pointed_out(fit):
    few, many = (
        capital.loss_distribution(
            book(["corporate"] * 40, ead=1.2 ** np.arange(40)), fit, scenarios=n
        )
        for n in (1000, 200_000)
    )
    assert "few_scenarios" in {n.code for n in few.notes} - {n.code for n in many.notes}


def test_what_cannot_be_simulated(fit):
    with pytest.raises(DataError, match="no performing"):
        capital.loss_distribution(book(pd=1), fit)
    with pytest.raises(ParameterError, match="load_fit"):
        capital.loss_distribution(book(), "fit.json")
    without_lgds = lgdfit.fit(lgdfit.read_history(lgdfit.example_path("cohorts.csv")))
    with pytest.raises(DataError, match="both default rates and LGDs"):
        capital.loss_distribution(book(["a"]), without_lgds)


def test_a_fit_of_yearly_means_says_that_it_overstates_concentration():
    loans, cohorts = lgdfit.simulate()
    means = cohorts.join(loans.groupby("year")["lgd"].mean().rename("mean_lgd"), "year")
    book = pd.DataFrame({"asset_class": "corporate", "pd": 0.02, "lgd": 0.4, "ead": [1.0] * 50})
    with pytest.warns(lgdfit.LgdfitWarning, match="simulated as none or total"):
        capital.loss_distribution(book, lgdfit.fit(lgdfit.read_history(means)), scenarios=10_000)
