"""Workout LGD. Expected values are worked by hand from EBA/GL/2017/16, paragraphs 101 to 160."""

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit import DataError, LgdfitWarning, ParameterError, read_history

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")

# 2021 and 2022 have 365 days, so these are whole years apart.
Y0, Y1, Y2 = "2021-01-01", "2022-01-01", "2023-01-01"


def defaults(*rows, **columns):
    table = pd.DataFrame(rows or [("A", Y0, 100)], columns=["id", "default_date", "ead"])
    return table.assign(**columns)


def flows(*rows):
    return pd.DataFrame(rows, columns=["id", "date", "amount", "kind"])


def workout(table, *rows, **options):
    return lgdfit.workout_lgd(table, flows(*rows), **{"rate": 0.1} | options)


def lgds(table, *rows, **options):
    return pytest.approx(workout(table, *rows, **options).defaults["lgd"].tolist())


def test_recoveries_costs_and_drawings():
    rows = [("A", Y1, 55, "recovery"), ("A", Y2, 12.1, "Cost"), ("A", Y1, 22, "drawing")]
    assert lgds(defaults(), *rows) == [(100 + 10 + 20 - 50) / 100]
    assert lgds(defaults(), *rows, drawings_in_ead=True) == [(100 + 10 + 20 - 50) / 120]


def test_days_count_over_365():
    assert lgds(defaults(), ("A", "2021-04-11", 60, "recovery")) == [1 - 0.6 * 1.1 ** (-100 / 365)]


def test_lgd_is_not_capped_and_is_floored_only_in_means():
    table = defaults(("A", Y0, 100), ("B", Y0, 100))
    result = workout(table, ("A", Y0, 120, "recovery"), ("B", Y0, 30, "cost"))
    assert result.defaults["lgd"].tolist() == pytest.approx([-0.2, 1.3])
    assert result.means["as_is"] == pytest.approx(0.65)
    assert (result.counts["negative_lgd"], result.counts["lgd_above_one"]) == (1, 1)


def test_costs_booked_as_negative(notes):
    result = workout(defaults(), ("A", Y0, 50, "recovery"), ("A", Y0, -10, "cost"))
    assert result.defaults["lgd"].item() == pytest.approx(0.6)
    assert "signs_flipped" in notes(result)


def test_a_reversed_recovery(notes):
    result = workout(defaults(), *(("A", Y0, amount, "recovery") for amount in (50, 20, -20)))
    assert result.defaults["lgd"].item() == pytest.approx(0.5)
    assert "row 3" in notes(result)["reversals"].message


@pytest.mark.parametrize("balance", [80, None, 0])
def test_a_cure_recovers_its_balance_discounted(balance):
    result = workout(defaults(), ("A", Y0, 20, "recovery"), ("A", Y1, balance, "cure"))
    assert result.defaults["lgd"].item() == pytest.approx(1 - 0.2 - 0.8 / 1.1)
    assert result.counts["cured"] == 1


def test_a_cure_known_only_from_the_status(notes):
    paid = ("A", Y0, 20, "recovery")
    assert lgds(defaults(status="cured", close_date=Y1), paid) == [1 - 0.2 - 0.8 / 1.1]
    assert notes(workout(defaults(status="cured"), paid))["cures_undated"].serious


def test_payments_after_a_cure_do_not_count_twice():
    result = workout(defaults(), ("A", Y1, 110, "cure"), ("A", Y2, 50, "recovery"))
    assert result.defaults["lgd"].item() == pytest.approx(0)
    assert result.counts["flows_after_cure"] == 1


@pytest.mark.parametrize("link", ["id", "facility_id", "obligor_id"])
@pytest.mark.parametrize(("again", "joined"), [("2022-09-30", True), ("2022-10-01", False)])
def test_a_re_default_within_nine_months_undoes_the_cure(link, again, joined):
    second = "A" if link == "id" else "B"
    table = defaults((second, again, 90), ("A", Y0, 100), status=["closed", "cured"])
    table = table if link == "id" else table.assign(**{link: 7})
    result = workout(table, ("A", Y1, 99, "cure"), (second, Y2, 60.5, "recovery"))
    assert result.counts["re_defaults"] == joined
    if joined:
        only = result.defaults.iloc[0]
        assert (len(result.defaults), only["id"], only["status"]) == (1, "A", "closed")
        assert only["lgd"] == pytest.approx(0.5)
    else:
        apart = [1 - 60.5 / 90 * 1.1 ** (-92 / 365), 0.1]
        assert result.defaults["lgd"].tolist() == pytest.approx(apart)


def test_a_run_of_re_defaults_keeps_only_its_last_cure():
    table = defaults(("A", Y0, 100), ("A", "2021-06-01", 100), ("A", "2022-03-01", 100))
    cures = [("A", day, 96.8, "cure") for day in ("2021-03-01", Y1, Y2)]
    assert lgds(table, *cures) == [0.2]
    assert len(workout(table, *cures, cure_months=1).defaults) == 3


def test_re_defaults_that_cannot_be_traced_are_named(notes):
    table = defaults(("A", Y0, 100), ("B", Y0, 100), ("C", "2022-02-01", 100), obligor_id=7)
    result = workout(table, ("A", Y1, 100, "cure"), ("B", Y1, 100, "cure"))
    assert len(result.defaults) == 3
    assert "row 3" in notes(result)["re_defaults_unclear"].message


def test_a_second_default_without_a_cure_is_named(notes):
    result = workout(defaults(("A", Y0, 100), ("A", Y1, 50)), ("A", Y2, 11, "recovery"))
    assert result.defaults["lgd"].tolist() == pytest.approx([1, 0.8])
    assert notes(result)["defaults_without_cure"].serious


def test_stray_flows_are_named_and_early_costs_count():
    rows = flows(
        ("A", Y1, 50, "recovery"),
        ("Z", Y1, 9, "recovery"),
        ("A", Y0, 9, "recovery"),
        ("A", Y0, 10, "cost"),
    )
    with pytest.warns(LgdfitWarning) as caught:
        result = lgdfit.workout_lgd(defaults(("A", Y1, 100), status="closed"), rows, rate=0.1)
    assert result.defaults["lgd"].item() == pytest.approx(0.61)
    assert result.counts["flows_without_default"] == result.counts["flows_before_default"] == 1
    assert sorted(str(w.message).split("(")[1][:5] for w in caught) == ["row 2", "row 3"]


def test_numbers_as_ids_match_text():
    assert lgds(defaults((7, Y0, 100), (8, Y0, 100)), ("8", Y1, 55, "recovery")) == [1, 0.5]


def test_flows_in_thousands_are_a_warning(notes):
    assert notes(workout(defaults(("A", Y0, 1e6)), ("A", Y1, 550, "recovery")))[
        "units_differ"
    ].serious


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        (defaults(), ("A", Y1, 5, "interest"), "row 1, column 'kind': 'interest' is not a known"),
        (defaults(), ("A", Y1, None, "cost"), "row 1, column 'amount': the amount is missing"),
        (defaults(), ("A", "2022", 5, "cost"), "Give full dates"),
        (defaults(), ("A", "2222-01-01", 5, "cost"), "over 100 years from its default"),
        (defaults(), ("B", Y1, 5, "cost"), "none of these ids"),
        (defaults(("A", Y0, 0)), ("A", Y1, 5, "cost"), "an exposure of 0"),
        (defaults(("A", Y0, 1), ("A", Y0, 2)), ("A", Y1, 5, "cost"), "row 2, column 'id'"),
        (defaults(("A", Y1, 1), close_date=Y0), ("A", Y1, 5, "cost"), "ends before its default"),
    ],
)
def test_bad_tables(table, row, message):
    with pytest.raises(DataError, match=message):
        workout(table, row)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 5}, "Rates are fractions"),
        ({"rate": None}, "exactly one way"),
        ({"rate_column": "eir"}, "exactly one way"),
        ({"as_of": "last week"}, "as_of must be a date"),
        ({"as_of": "2001-01-01"}, "before the first default"),
        ({"open_workouts": "dropped"}, "Choose from"),
        ({"max_recovery_months": 0}, "at least 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ParameterError, match=message):
        workout(defaults(eir=0.04), ("A", Y1, 5, "cost"), **options)


TWO = defaults(("A", Y0, 100), ("B", Y1, 100), status="closed")
PAID = [("A", Y1, 60, "recovery"), ("B", Y2, 60, "recovery")]


def test_a_column_of_rates_in_percent():
    options = {"rate": None, "rate_column": "EIR (%)", "spread": 0.05}
    assert lgds(TWO.assign(**{"EIR (%)": [15, 3]}), *PAID, **options) == [0.5, 1 - 0.6 / 1.08]


def test_a_table_of_rates_gives_that_of_the_default_date():
    table = pd.DataFrame(
        {"date": ["2022-01-02", "2020-06-30", "2021-12-31"], "rate": [0.09, -0.005, 0.01]}
    )
    result = workout(TWO, *PAID, rate=None, rate_table=table, spread=0.05)
    assert result.defaults["discount_rate"].tolist() == pytest.approx([0.045, 0.06])
    assert result.mean_spread is None
    with pytest.raises(DataError, match=r"row 1.*before the first date"):
        workout(TWO, *PAID, rate=None, rate_table=table[:1])


def test_a_cyclical_spread_is_held_against_its_average_over_time():
    table = pd.DataFrame({"year": [2021, 2022], "Spread (bps)": [200, 1800]})
    result = workout(TWO, *PAID, rate=0.02, rate_table=table)
    mean = (365 * 0.02 + 0.18) / 366
    assert result.mean_spread == pytest.approx(mean)
    assert result.defaults["lgd"].tolist() == pytest.approx([1 - 0.6 / 1.04, 0.5])
    assert result.defaults["lgd_constant_spread"].tolist() == pytest.approx(
        [1 - 0.6 / (1.02 + mean)] * 2
    )


def test_the_example_bank():
    path = lgdfit.example_path
    result = lgdfit.workout_lgd(path("defaults.csv"), path("cashflows.csv"), rate=0.05)
    ours, given = read_history(result.defaults), read_history(path("defaults.csv"))
    np.testing.assert_allclose(ours.loans["lgd"], given.loans["lgd"], atol=1e-4)


def simulated_workouts(size=12_000):
    """Three in ten are repaid within months. The rest pay a little now and then, for years."""
    rng = np.random.default_rng(1)
    start = np.datetime64("2010-01-01") + rng.integers(0, 3652, size)
    secured, quick = rng.random(size) < 0.5, rng.random(size) < 0.3
    length = np.where(quick, rng.integers(20, 200, size), rng.integers(300, 1400, size))
    share = np.where(quick, 1, rng.beta(2, 2, size) * np.where(secured, 1, 0.4))
    ead = rng.lognormal(10, 1, size)
    table = pd.DataFrame({"id": range(size), "default_date": start, "ead": ead, "segment": secured})
    table = table.assign(status="closed", close_date=start + length)
    parts = [
        pd.DataFrame(
            {
                "id": range(size),
                "date": start + (length * rng.uniform(*when, size)).astype(int),
                "amount": amount * ead,
                "kind": kind,
            }
        )
        for when, amount, kind in (
            ((0, 0.7), 0.25 * share, "recovery"),
            ((0.7, 1), 0.75 * share, "recovery"),
            ((0, 1), 0.03, "cost"),
        )
    ]
    return table, pd.concat(parts, ignore_index=True)


@pytest.fixture(scope="module")
def censored():
    """The tables as they stood at the end of 2019, and the LGDs that came out in the end."""
    table, ledger = simulated_workouts()
    final = lgdfit.workout_lgd(table, ledger, rate=0.08).defaults["lgd"]
    running = table["close_date"] > "2019-12-31"
    then = table.assign(
        status=np.where(running, "open", "closed"), close_date=table["close_date"].mask(running)
    )
    return then, ledger[ledger["date"] <= "2019-12-31"], final


@pytest.mark.parametrize("unknown", [[], ["status"], ["close_date"], ["status", "close_date"]])
def test_projection_removes_most_of_the_bias(censored, unknown):
    table, ledger, final = censored
    result = lgdfit.workout_lgd(table.drop(columns=unknown), ledger, rate=0.08).defaults
    for segment in (True, False):
        recent = (table["default_date"] >= "2018") & (table["segment"] == segment)
        bias = result[recent].filter(like="lgd_").mean() - final[recent].mean()
        assert bias["lgd_as_is"] > 0.1
        assert bias["lgd_closed_only"] < -0.2
        assert abs(bias["lgd_projected"]) < 0.2 * bias["lgd_as_is"]


def test_lgd_is_projected_only_where_the_table_says_what_is_open(censored, notes):
    table, ledger, _ = censored
    stated = lgdfit.workout_lgd(table, ledger, rate=0.08)
    assert stated.defaults["lgd"].equals(stated.defaults["lgd_projected"])
    closed = stated.defaults[table["status"] == "closed"]
    assert closed["lgd"].equals(closed["lgd_as_is"])
    inferred = lgdfit.workout_lgd(table.drop(columns=["status", "close_date"]), ledger, rate=0.08)
    assert inferred.defaults["lgd"].equals(inferred.defaults["lgd_as_is"])
    assert notes(inferred)["open_inferred"].serious


def test_an_earlier_date_of_observation_is_a_back_test(censored):
    then = lgdfit.workout_lgd(*censored[:2], rate=0.08)
    back = lgdfit.workout_lgd(*simulated_workouts(), rate=0.08, as_of="2019-12-31")
    pd.testing.assert_frame_equal(back.periods, then.periods)


def test_nothing_is_projected_past_the_maximum_period(censored):
    result = lgdfit.workout_lgd(*censored[:2], rate=0.08, max_recovery_months=12)
    old = result.defaults[result.defaults["default_date"] < "2019"]
    assert old["lgd"].equals(old["lgd_as_is"])
    assert result.counts["overdue"] == (censored[0].loc[old.index, "status"] == "open").sum() > 0
    assert result.curve["month"].max() == 12


def test_a_projection_worked_by_hand():
    # Each closed workout paid 20 at once and half of the other 80 in its 19th month.
    closed = [(f"C{n}", "2015-01-01", 100) for n in range(40)]
    rows = [
        (name, day, amount, "recovery")
        for name, _, _ in closed
        for day, amount in (("2015-01-01", 20), ("2016-07-17", 40))
    ]
    table = defaults(*closed, ("A", Y0, 100), status=["closed"] * 40 + ["open"])
    result = workout(table, *rows, ("A", Y0, 60, "recovery"), as_of=Y1)
    expected = 1 - 0.6 - 0.4 * 0.5 * 1.1 ** (-18.5 / 12)
    assert result.defaults["lgd"].iloc[-1] == pytest.approx(expected)
    assert result.max_recovery_months == 19


def test_the_curve_holds_flows_on_an_anniversary():
    table = defaults(status="closed")
    curve = workout(table, ("A", Y1, 60, "recovery"), as_of=Y2).curve
    assert curve["recovered"].tolist() == [0] * 12 + [0.6]


def test_a_short_history_closes_nothing_that_is_called_open(notes):
    result = workout(defaults(status="open"), ("A", Y0, 20, "recovery"), as_of=Y2)
    assert result.counts["open"] == 1
    assert notes(result)["curve_short"].serious


def test_saving_keeps_odd_columns_and_never_replaces_an_input(tmp_path):
    result = workout(defaults(seen=pd.Timestamp(Y0, tz="UTC")), ("A", Y1, 55, "recovery"))
    result.save(tmp_path / "a.xlsx")
    again = workout(tmp_path / "a.xlsx", ("A", Y1, 55, "recovery"))
    assert again.defaults["seen"].item().startswith(Y0)
    with pytest.raises(ParameterError, match="is an input"):
        again.save(tmp_path / "a.xlsx")


def test_market_and_implied_lgd():
    assert lgdfit.market_lgd([40, 102]).tolist() == pytest.approx([0.6, -0.02])
    assert lgdfit.market_lgd(350, par=1000) == pytest.approx(0.65)
    assert lgdfit.implied_lgd(0.012, 0.02) == pytest.approx(0.6)
    with pytest.raises(ParameterError, match="pd must be"):
        lgdfit.implied_lgd(0.012, 0)


def test_a_payment_given_twice_is_named(notes):
    paid = ("A", Y0, 20, "recovery")
    result = workout(defaults(), paid, ("A", Y0, 20, "cost"), ("A", Y1, 20, "recovery"), paid)
    assert "1 cash flow (row 4)" in notes(result)["duplicate_flows"].message


@pytest.mark.parametrize("never", ["9999-12-31", "31/12/9999", "31DEC9999", "typed"])
def test_the_last_day_of_9999_means_still_open(never):
    typed = np.array([Y1, "9999-12-31"], "datetime64[s]")
    table = defaults(
        ("A", Y0, 100), ("B", Y1, 100), close_date=typed if never == "typed" else [Y1, never]
    )
    result = workout(table, ("A", Y1, 55, "recovery"))
    assert result.defaults["is_open"].tolist() == [False, True]
    assert result.as_of == pd.Timestamp(Y1)


@pytest.mark.parametrize("stated", [{}, {"currency": ["eur", "USD"]}])
def test_flows_in_another_currency_are_refused(stated):
    table = defaults(("A", Y0, 100), ("B", Y0, 100), **stated)
    ledger = flows(*((name, Y0, 10 * n, "recovery") for n, name in enumerate("ABA", 1)))
    result = lgdfit.workout_lgd(table, ledger.assign(CCY=["EUR", "USD", "EUR"]), rate=0)
    assert result.defaults["lgd"].tolist() == pytest.approx([0.6, 0.8])
    with pytest.raises(DataError, match=r"row 3, column 'CCY'.*flow_columns={'currency': '-'}"):
        lgdfit.workout_lgd(table, ledger.assign(CCY=["EUR", "USD", "USD"]), rate=0)


def test_a_spread_that_is_not_recognised_or_in_basis_points(notes):
    table = pd.DataFrame({"date": ["2020-01-01", Y0], "rate": 0.02, "Aufschlag": [60, 80]})
    options = {"rate": None, "rate_table": table}
    paid = ("A", Y1, 50, "recovery")
    assert notes(workout(defaults(), paid, **options))["rates_unused"].serious
    options["columns"] = {"spread": "Aufschlag"}
    assert notes(workout(defaults(), paid, **options))["rates_high"].serious
    assert lgds(defaults(), paid, **options, units={"spread": "bp"}) == [1 - 0.5 / 1.028]


def test_an_earlier_realised_lgd_does_not_rival_the_new_one():
    table = defaults(("A", Y0, 100), ("B", Y1, 100), ("C", Y2, 100), **{"Realised LGD": 0.9})
    result = workout(table, ("A", Y0, 60, "recovery"))
    assert read_history(result.defaults).loans["lgd"].tolist() == pytest.approx([0.4, 1, 1])


def test_a_driver_keeps_its_value_from_a_file_with_decimal_commas(write):
    rows = "A;21.02.2010;1.000,5;closed;1.200;007\nB;21.02.2011;2.000,5;closed;950;1.10\n"
    defaults = write(f"id;default_date;ead;status;income;code\n{rows}")
    flows = pd.DataFrame({"id": ["A", "B"], "date": "2011-06-30", "amount": 9, "kind": "recovery"})
    found = lgdfit.workout_lgd(defaults, flows, rate=0.05).defaults
    assert (list(found["income"]), list(found["code"])) == ([1200, 950], ["007", "1.10"])
