"""What snapshots can look like, each on the smallest made-up book that shows it."""

import numpy as np
import pandas as pd
import pytest

import lgdfit

SOUND = "." * 25
# In 2020 the cohort is A to D, and B defaults. In 2021 it is A, C and D, and C defaults.
STORIES = {"A": SOUND, "B": "....." + "D" * 20, "C": "." * 17 + "D" * 8, "D": SOUND}
PLAIN = {2020: (4, 1), 2021: (3, 1)}


def counted(panel):
    years = panel.cohorts.groupby("year")[["obligors", "defaults"]].sum()
    return {row[0]: row[1:] for row in years.itertuples()}


def flows(panel):
    return [(f"{row.date:%Y-%m}", row.kind, row.amount) for row in panel.cashflows.itertuples()]


@pytest.mark.parametrize(
    "dates",
    [
        lambda d: {"date": d},
        lambda d: {"Reporting Date": d - pd.offsets.MonthBegin()},
        lambda d: {"date": d.map(pd.offsets.BMonthEnd().rollback).dt.strftime("%d/%m/%Y")},
        lambda d: {"period": d.dt.year * 100 + d.dt.month},
        lambda d: {"month": d.dt.strftime("%b-%Y")},
        lambda d: {"year": d.dt.year, "month": d.dt.month},
    ],
)
def test_monthly_dates_in_any_form(read, snapshots, dates):
    book = snapshots(STORIES)
    panel = read(book.drop(columns="date").assign(**dates(book["date"])))
    assert counted(panel) == PLAIN
    assert panel.defaults["default_date"].dt.month.tolist() == [5, 5]


@pytest.mark.parametrize(("step", "serious"), [(3, False), (12, True)])
@pytest.mark.parametrize("opening", [0, 1])
def test_quarters_and_years_dated_by_their_close_or_the_next_day(
    read, snapshots, notes, step, serious, opening
):
    book = snapshots(STORIES)
    book = book[book["date"].dt.month % step == 0]
    panel = read(book.assign(date=book["date"] + pd.Timedelta(days=opening)))
    assert counted(panel) == PLAIN
    assert notes(panel)["sparse_snapshots"].serious == serious
    assert ("opening_dates" in notes(panel)) == opening


def test_a_year_that_is_not_fully_seen_has_no_cohort(read, snapshots, notes):
    book = snapshots(STORIES)
    for panel in (read(book[book["date"] < "2021-12"]), read(book, as_of="2021-12-15")):
        assert counted(panel) == {2020: (4, 1)}
        assert panel.defaults["in_cohort"].tolist() == [True, False]
        assert not notes(panel)["years_not_seen"].serious
    without_december = read(book[book["date"] != "2020-12-31"])
    assert without_december.cohorts is None
    assert notes(without_december)["years_not_seen"].serious


@pytest.mark.parametrize(("months", "serious"), [([3], False), ([2, 3, 4, 5], True)])
def test_missing_snapshots_of_the_book(read, snapshots, notes, months, serious):
    book = snapshots(STORIES)
    panel = read(book[~((book["date"].dt.year == 2020) & book["date"].dt.month.isin(months))])
    assert counted(panel) == PLAIN
    assert notes(panel)["missing_snapshots"].serious == serious


def test_who_is_in_a_cohort(read, snapshots):
    stories = STORIES | {
        "gap": "." * 11 + "   " + "." * 11,
        "leaves": "....",
        "joins": "  ...DDD",
        "came in default": "DDD...DD" + "." * 17,
        "owes nothing": SOUND,
        "in credit": SOUND,
    }
    panel = read(snapshots(stories, balance={"owes nothing": [0], "in credit": [5, -5]}))
    assert counted(panel) == {2020: (7, 1), 2021: (5, 1)}
    in_cohort = panel.defaults.set_index("id")["in_cohort"].to_dict()
    assert in_cohort == {"B": True, "joins": False, "C": True}
    expected = {"missing_at_cohort_date": 1, "left_performing": 1, "left_in_default": 1}
    expected |= {"already_in_default": 1, "nothing_owed": 3, "outside_cohorts": 1}
    assert expected.items() <= panel.counts.items()


@pytest.mark.parametrize(
    ("pause", "options", "defaults"), [(8, {}, 1), (9, {}, 2), (9, {"cure_months": 12}, 1)]
)
def test_a_re_default_within_nine_months_continues_the_first(
    read, snapshots, pause, options, defaults
):
    story = ("......DD" + "." * pause).ljust(25, "D")
    panel = read(snapshots({"A": SOUND, "B": story}), **options)
    assert len(panel.defaults) == defaults
    assert counted(panel) == {2020: (2, 1), 2021: (defaults, defaults - 1)}


def test_two_defaults_in_one_year_are_one_of_the_cohort(read, snapshots):
    panel = read(snapshots({"A": SOUND, "B": ".D" + "." * 10 + "D" * 13}))
    assert counted(panel)[2020] == (2, 1)
    assert panel.defaults["in_cohort"].tolist() == [True, False]


def test_an_obligor_has_the_segment_of_its_largest_loan(read, snapshots, notes):
    owners = {"A": [1], "B": [1], "C": [None], "D": [None]}
    segments = {"A": ["home"], "B": ["card"], "C": ["card"], "D": ["card"]}
    panel = read(snapshots(STORIES, obligor_id=owners, segment=segments, balance={"A": [900]}))
    assert panel.cohorts.to_numpy().tolist() == [
        [2020, "card", 2, 0],
        [2020, "home", 1, 1],
        [2021, "card", 2, 1],
    ]
    assert panel.defaults.loc[0, ["segment", "loan_segment"]].tolist() == ["home", "card"]
    assert notes(panel)["segment_of_obligor"].serious


def test_years_and_the_month_in_which_they_end(read, snapshots):
    book = snapshots(STORIES, write_off={"B": [0] * 6 + [10, 0], "C": [0] * 19 + [10, 0]})
    late = read(book, years="2021-")
    assert counted(late) == {2021: (3, 1)}
    assert set(late.defaults["id"]) == set(late.cashflows["id"]) == {"C"}
    assert counted(read(book, year_end="March:end")) == {2021: (4, 1)}
    assert counted(read(book, year_end="June")) == {2021: (3, 1)}
    with pytest.raises(lgdfit.DataError, match="run from 2020 to 2021"):
        read(book, years=2015)


def test_conditions_and_codes_reach_every_column(read, snapshots):
    book = snapshots(STORIES, ltv={"B": [999], "C": [0.5]}, branch={"D": [7]})
    book["status"] = book.pop("default_flag").map({0: "Current", 1: "X9"})
    with pytest.raises(lgdfit.DataError, match=r"row 31, column 'status'.*codes=.*X9"):
        read(book)
    codes = {"status": {"X9": "default"}, "ltv": {"999": "missing"}}
    panel = read(book, codes=codes, where="branch != 7")
    assert counted(panel) == {2020: (3, 1), 2021: (2, 1)}
    np.testing.assert_array_equal(panel.defaults["ltv"], [np.nan, 0.5])


def test_days_past_due(read, snapshots, notes):
    days = {"A": [0, 30, 60, 90, 0], "B": [0, 60, 91], "C": [0, 30, 60]}
    book = snapshots({"A": SOUND, "B": SOUND, "C": "..."}, dpd=days)
    alone = book.drop(columns="default_flag")
    assert read(alone).defaults["id"].tolist() == ["B", "A"]
    assert read(alone, days_past_due=91).defaults["id"].tolist() == ["B"]
    assert notes(read(alone))["left_in_arrears"].serious
    assert notes(read(book))["signals_disagree"].serious
    with pytest.raises(lgdfit.DataError, match=r"no row has more than 3.*days_past_due=3"):
        read(alone.assign(dpd=alone["dpd"] // 30))


def test_blank_flags(read, snapshots, notes):
    book = snapshots(STORIES)
    assert counted(read(book.assign(default_flag=book["default_flag"].map({1: "Y"})))) == PLAIN
    holes = book["default_flag"].mask(book["date"].between("2020-07-01", "2021-04-30"))
    panel = read(book.assign(default_flag=holes))
    assert counted(panel) == PLAIN
    assert notes(panel)["missing_states"].serious


def test_days_past_due_that_are_blank_for_current_loans(read, snapshots):
    book = snapshots({"A": SOUND, "B": SOUND}, dpd={"A": [None], "B": [None, 30, 95, None]})
    assert read(book.drop(columns="default_flag")).defaults["status"].tolist() == ["cured"]


@pytest.mark.parametrize(("others", "noticed"), [("....D", True), ("....", True), (SOUND, False)])
def test_a_book_chosen_by_how_its_loans_ended(read, snapshots, notes, others, noticed):
    book = snapshots({"B": STORIES["B"]} | {f"L{n}": others for n in range(20)})
    assert ("part_of_the_book" in notes(read(book))) == noticed


def test_duplicates(read, snapshots):
    book = snapshots(STORIES)
    twice = pd.concat([book, book[10:40]], ignore_index=True)
    panel = read(twice)
    assert (counted(panel), panel.counts["duplicates"]) == (PLAIN, 30)
    twice.loc[100, "balance"] = 7
    with pytest.raises(lgdfit.DataError, match="row 101, column 'balance': row 11 has the same"):
        read(twice)
    twice.loc[100, "date"] -= pd.Timedelta(days=7)
    with pytest.raises(lgdfit.DataError, match="row 101: this loan has another snapshot"):
        read(twice)


def test_ids_that_change_are_noticed(read, snapshots, notes):
    book = snapshots(STORIES | {f"L{n}": SOUND for n in range(20)})
    assert "loans_vanish" not in notes(read(book))
    book.loc[book["date"] > "2020-09-30", "id"] += "-new"
    assert "after 2020-09" in notes(read(book))["loans_vanish"].message


BALANCES = [100, 100, 90, 60, 60, 55, 0]
PAID = [("2020-02", "recovery", 10), ("2020-03", "recovery", 10), ("2020-03", "write_off", 20)]
PAID += [("2020-05", "recovery", 5), ("2020-06", "recovery", 30), ("2020-06", "write_off", 25)]


@pytest.mark.parametrize(
    "columns",
    [
        {"write_off": [0, 0, 0, 20, 0, 0, 25]},
        {"write_off": [None, None, None, -20, None, None, -25]},
        {"write_off": [0, 0, 0, 20, 20, 20, 45]},
        {"Cumulative write-offs": [0, 0, 0, 20, None, 20, 45]},
        {"write_off": [0, 0, 0, 20, 0, 0, 25], "balance": [-b for b in BALANCES] + [-200]},
        {"write_off": [0, 0, 0, 20, 0, 0, 25], "balance": [100, 100, 90, 60, None, 55, 0]},
        {"write_off": [0, 0, 0, 20, 0, 0, 25], "balance": [100, 100, 90, 60, 60, 55, 55]},
    ],
)
def test_write_offs_and_balances_in_any_form(read, snapshots, columns):
    columns = {name: {"B": values} for name, values in ({"balance": BALANCES} | columns).items()}
    panel = read(snapshots({"A": "..", "B": ".DDDDDD", "C": " " * 7 + "."}, **columns))
    assert flows(panel) == PAID
    assert panel.defaults.loc[0, ["ead", "lgd", "status"]].tolist() == [100, 0.45, "closed"]


def test_write_offs_of_the_year_to_date(read, snapshots):
    balance = {loan: [100] * 3 + [80] * 11 + [50] for loan in "AB"}
    total = {loan: [0] * 3 + [20] * 10 + [0, 30] for loan in "AB"}
    total["C"], balance["C"] = [0] * 3 + [20] * 10 + [30], [100] * 3 + [80] * 10 + [50]
    book = snapshots(dict.fromkeys("ABC", "." + "D" * 15 + "."), balance=balance, write_off=total)
    assert read(book).defaults["lgd"].tolist() == [0.5] * 3


def test_write_offs_that_may_be_a_running_total_are_asked_about(read, snapshots):
    balance, written = {"B": list(range(100, -1, -10))}, {"B": [0, 0, 5]}
    book = snapshots({"A": SOUND, "B": "." + "D" * 10}, balance=balance, write_off=written)
    with pytest.raises(lgdfit.DataError, match="cumulative_write_off"):
        read(book)
    for name, lost in (("write_off", 45), ("cumulative_write_off", 5)):
        lgd = read(book, columns={name: "write_off"}).defaults["lgd"]
        assert lgd.tolist() == [pytest.approx(lost / 90)]


def test_how_a_default_ends(read, snapshots, notes):
    stories = {"at once": ".D", "gone": ".DD", "no amount": ".DD", "rises": ".DDD", "z": SOUND}
    book = snapshots(
        stories | {"owes nothing": "..D", "part": ".D.."},
        balance={"at once": [100, 0], "rises": [100, 100, 120, 0], "owes nothing": [100, 0]}
        | {"no amount": [100, 100, 0], "part": [100, 70]},
        write_off={"at once": [0, 40], "rises": [0, 0, 0, 120], "part": [0, 30, 0]},
        status={"no amount": [None, None, "Charged off"]},
    )
    panel = read(book.assign(status=book["status"].replace(0, None)))
    defaults = panel.defaults.set_index("id")
    assert defaults["ead"].to_dict() == dict.fromkeys([*list(stories)[:4], "part"], 100)
    np.testing.assert_array_equal(defaults["lgd"], [0.4, np.nan, np.nan, 0.3, 1.2])
    workout = lgdfit.workout_lgd(panel.defaults, panel.cashflows, rate=0)
    np.testing.assert_allclose(workout.defaults["lgd"], [0.4, 1, 1, 0.3, 1.2])
    for code in ("left_in_default", "unrecorded_losses", "rising_balances"):
        assert notes(panel)[code].serious
    assert panel.counts["without_exposure"] == 1


@pytest.mark.parametrize("written", [None, {}, {"A": [0, 50, 0], "B": [0] * 6 + [10, 0]}])
def test_without_usable_write_offs_there_are_no_lgds(read, snapshots, notes, written):
    panel = read(snapshots(STORIES, **({} if written is None else {"write_off": written})))
    assert panel.cashflows is None
    assert "lgd" not in panel.defaults
    assert notes(panel)["no_write_offs"].serious == (written is not None)


def test_drivers_keep_their_meaning(read, snapshots, write):
    book = snapshots(STORIES, LGD={"B": ["0,3"]}, zip={"B": ["007"]}, income={"B": ["1.234"]})
    book = book.assign(balance="100,5", ltv="45%", note="=1+1", Year=2001)
    panel = read(write(book.to_csv(sep=";", index=False)))
    first = panel.defaults.iloc[0]
    assert first[["LGD_given", "zip", "income", "ltv", "note", "Year_given"]].tolist() == [
        *(0.3, "007", 1234, 0.45, "=1+1", 2001)
    ]
    assert "LGD" in panel.portfolio
    with pytest.raises(lgdfit.DataError, match=r"row 27, column 'income'.*decimal"):
        read(write(book.drop(columns="LGD").assign(balance=100).to_csv(sep=";", index=False)))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda b: b[["id", "date"]], {}, r"(?s)no column 'balance'.*no column 'default_flag'"),
        (lambda b: b.drop(columns="date"), {}, "nor 'start_date'"),
        (lambda b: b.assign(id=range(len(b))), {}, "not snapshots"),
        (lambda b: b.assign(default_flag=b["id"] == "B"), {}, "in default at its first snapshot"),
        (lambda b: b.assign(date=b["date"].mask(b.index == 3)), {}, "row 4.*date is missing"),
        (lambda b: b, {"as_of": "2001-01-01"}, "before the first snapshot"),
        (lambda b: b.replace({"id": {"D": "Total"}}), {}, "row 76.*id != Total"),
        (lambda b: b, {"as_of": "soon"}, "must be a date"),
        (lambda b: b, {"days_past_due": 60}, "has none"),
        (lambda b: b, {"columns": {"loss": "balance"}}, "no use for 'loss'"),
    ],
)
def test_refusals(read, snapshots, change, options, message):
    with pytest.raises(lgdfit.LgdfitError, match=message):
        read(change(snapshots(STORIES)), **options)
