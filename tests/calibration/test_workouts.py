"""Signs, components and defaulted exposures, against regulation-calibration.md, 2 and 5."""

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.calibration.settings import FlowSettings
from lgdfit.calibration.workouts.components import joined
from lgdfit.calibration.workouts.defaulted import losses_from
from lgdfit.calibration.workouts.reading import read_workouts
from lgdfit.calibration.workouts.signs import cure_rate, mean_months, yearly_recoveries


def workouts(defaults, flows, **options):
    columns = ["id", "default_date", "ead", "lgd", "status"]
    history = lgdfit.read_history(pd.DataFrame(defaults, columns=columns))
    flows = pd.DataFrame(flows, columns=["id", "date", "amount", "kind"])
    return history, read_workouts(history, FlowSettings(flows, **{"rate": 0.05} | options))


OTHERS = [("x", "1999-01-01", 1, 1, "closed"), ("y", "2000-01-01", 1, 1, "closed")]


def test_the_mean_lgd_of_a_year_computed(calibrate):
    loans = pd.DataFrame({"year": np.repeat([2001, 2002, 2003], 20), "lgd": [0, 0, 0.4, 0.8] * 15})
    assert calibrate(loans).tables["impact"]["mean_lgd"].tolist() == pytest.approx([0.3] * 4)


def test_a_calendar_years_recoveries_computed():
    history, found = workouts(
        [*OTHERS, ("a", "2001-06-01", 250, 0.5, "closed"), ("b", "2002-03-01", 90, 0, "closed")],
        [
            ("a", "2001-09-01", 50, "recovery"),
            ("a", "2002-05-01", 30, "recovery"),
            ("a", "2003-05-01", 40, "recovery"),
            ("b", "2002-04-01", 90, "recovery"),
        ],
    )
    balance, paid, _ = yearly_recoveries(found, history)[:, -1]
    assert (balance, paid / balance) == (200, 0.15)


def test_cures_within_a_horizon_computed():
    months, cured = np.array([6, 18, 24, 36, 2]), np.array([1, 1, 0, 0, 1], bool)
    assert cure_rate(months, cured, np.array([40, 40, 40, 40, 5]), 12) == 0.25


def test_months_in_default_computed_and_censored():
    months = np.array([6.0, 18, 24, 36])
    assert mean_months(months, np.ones(4, bool)) == 21
    # The one that is open at 18 months goes on as the two after it do.
    assert mean_months(months, months != 18) == pytest.approx((6 + 30 + 24 + 36) / 4)


def test_the_example_shows_all_four_signs(full, calibrate, bank, rating):
    assert full.tables["signs"]["shown"].all()
    assert set(rating(full, "impact_signs")) == {"green"}
    bare = calibrate(bank[["year", "lgd", "status"]], downturn_years=2009)
    signs = bare.tables["signs"].loc["all"]
    assert signs["downturn"].notna().tolist() == [True, False, True, False]
    assert signs.loc["cure_rate", "long_run"] == (bank["status"] == "cured").mean()
    assert rating(bare, "impact_signs") == "amber"


def test_close_dates_alone_give_the_time_in_default(calibrate, bank):
    dates = pd.to_datetime(bank["default_date"])
    closed = dates + pd.to_timedelta(np.where(bank["year"] == 2009, 730, 365), unit="D")
    table = bank[["default_date", "lgd", "status"]].assign(close_date=closed)
    signs = calibrate(table, downturn_years=2009).tables["signs"].loc["all"]
    assert signs.loc["months_in_default", ["downturn", "years"]].tolist() == [24, "2009"]


def test_components_computed(calibrate, rating):
    assert joined(0.4, 0.02, 0.5) == pytest.approx(0.308)

    def year(number, cured, lost):
        lgds = np.repeat([0.02, lost], [cured, 100 - cured])
        return pd.DataFrame(
            {"year": number, "lgd": lgds, "status": np.where(lgds < 0.1, "cured", "closed")}
        )

    # Over the three years c is 0.4 and Ln is 0.5.
    result = calibrate(
        pd.concat([year(1991, 45, 0.3), year(1992, 25, 0.6), year(1993, 50, 0.57)]),
        downturn_years=1992,
        lags=[0],
    )
    table = result.tables["components"].loc["all"]
    assert table["long_run"].tolist()[:3] == pytest.approx([0.4, 0.02, 0.5])
    assert table["downturn"].tolist()[:3] == pytest.approx([0.25, 0.02, 0.6])
    assert table["lgd"].tolist() == pytest.approx([0.38, 0.308, 0.368, 0.455])
    assert rating(result, "components_minimum") == "green"
    offset = pd.concat([year(1991, 50, 0.6), year(1992, 10, 0.3), year(1993, 50, 0.6)])
    assert rating(calibrate(offset, downturn_years=1992), "components_minimum") == "red"


PAID = [("a", "2002-01-01", 30, "recovery"), ("a", "2003-01-01", 40, "recovery")]


def test_the_loss_from_a_reference_date_computed():
    _, found = workouts([*OTHERS, ("a", "2001-01-01", 100, 0.351474, "closed")], PAID)
    losses = losses_from(found, [0, 12, 24])[:, -1]
    assert losses[:2] == pytest.approx([0.351474, 0.455782], abs=5e-7)
    assert np.isnan(losses[2])


def test_capital_of_a_defaulted_exposure_computed():
    exposure = {"asset_class": "corporate", "pd": 1, "ead": 1, "lgd": 0.52 + 0.02, "elbe": 0.455782}
    assert lgdfit.capital.irb(pd.DataFrame([exposure])).totals["capital"] == pytest.approx(0.084218)


def test_an_open_workout_counts_only_once_it_is_at_a_later_date():
    defaults = [*OTHERS, ("a", "2001-01-01", 100, 0.5, "open")]
    _, found = workouts(defaults, PAID[:1], as_of="2002-06-01", max_recovery_months=60)
    assert np.isfinite(losses_from(found, [0, 12, 24])[:, -1]).tolist() == [True, False, False]


def test_the_table_in_default_starts_at_the_performing_figure_and_adds_up(full, rating):
    table = full.tables["in_default"]
    first, pools = table.xs(0, level="months").loc["mortgage"], full.pools.loc["mortgage"]
    assert first["elbe"].tolist() == pytest.approx(pools["long_run_lgd"].tolist(), abs=1e-5)
    assert first["lgd_in_default"].tolist() == pytest.approx(pools["submitted"].tolist(), abs=1e-5)
    parts = table[["elbe", "downturn", "moc", "unexpected_loss"]].sum(axis=1)
    assert table["lgd_in_default"].tolist() == pytest.approx(parts.tolist())
    assert (table["lgd_in_default"] > table["elbe"])[table["n_workouts"] > 0].all()
    assert set(rating(full, "jump_at_default")) == {"green"}


def test_a_segment_takes_its_own_flows_at_the_implied_rate(calibrate, full, notes):
    history = lgdfit.read_history(lgdfit.example_path()).segment("consumer")
    options = {"reference_months": [12], "elbe_adjustment": 0.01, "unexpected_loss": 0.02}
    result = calibrate(history, cashflows=lgdfit.example_path("cashflows.csv"), **options)
    assert "5.00%" in notes(result)["rate_implied"].message
    assert [note.code for note in result.notes if note.serious] == ["draft"]
    table = result.tables["in_default"].query("n_workouts > 0")
    expected = full.tables["in_default"].loc[table.index, "elbe"] + 0.01
    assert table["elbe"].tolist() == pytest.approx(expected.tolist())
    assert (table["lgd_in_default"] >= table["long_run_lgd"] + 0.15 + 0.02 - 1e-12).all()


def test_flows_that_do_not_give_the_lgds_warn(calibrate, notes, rating):
    history = lgdfit.read_history(lgdfit.example_path(), where="segment = mortgage")
    result = calibrate(
        history, cashflows=lgdfit.example_path("cashflows.csv"), rate=0.3, downturn_years=2009
    )
    assert notes(result)["flows_differ"].serious
    assert rating(result, "jump_at_default") == "amber"


def test_defaults_after_the_date_of_observation_are_in_no_component(calibrate):
    history = lgdfit.read_history(lgdfit.example_path(), where="segment = mortgage")
    flows = lgdfit.example_path("cashflows.csv")
    tables = calibrate(
        history, cashflows=flows, rate=0.05, as_of="2011-12-31", downturn_years=2009
    ).tables
    assert tables["components"].loc[("mortgage", "cure_rate"), "long_run"] > 0.1


def test_young_open_workouts_stand_beside_the_finished_ones(calibrate, bank):
    history = lgdfit.read_history(bank[bank["year"] < 2023], where="segment = corporate")
    flows = pd.read_csv(lgdfit.example_path("cashflows.csv"))
    flows = flows[flows["id"].isin(bank["id"][bank["year"] < 2023])]
    result = calibrate(history, cashflows=flows, rate=0.05, as_of="2022-12-31")
    first = result.tables["open_workouts"].loc[("corporate", 1)]
    assert first["n_open"] > 0
    assert first["open"] < first["finished"]
