"""Books with a row per loan."""

import io

import numpy as np
import pandas as pd
import pytest

import lgdfit

BOOK = """\
id,start_date,end_date,status,default_date,ead,loss,balance,ltv
A,2017-03-01,,Current,,,,50,0.1
B,2017-05-01,2018-12-31,Fully Paid,,,,0,0.2
C,2017-07-01,2019-02-01,Fully Paid,,,,0,0.3
D,2017-09-01,2019-06-30,Charged Off,2018-10-15,100,40,0,0.4
E,2018-02-01,2018-12-01,Charged Off,2018-08-20,200,150,0,0.5
F,2018-04-01,,Default,2019-11-30,300,0,280,0.6
G,2018-06-01,2030-06-01,Current,,,,70,0.7
H,2019-06-01,2020-03-01,Charged Off,2020-02-10,400,0,0,0.8
I,2020-05-20,,Current,,,,90,0.9
"""
COHORTS = [[2018, 4, 1], [2019, 4, 1]]


@pytest.fixture
def book():
    return pd.read_csv(io.StringIO(BOOK))


def test_cohorts_defaults_and_portfolio(read, book, notes):
    panel = read(book)
    assert panel.cohorts.to_numpy().tolist() == COHORTS
    defaults = panel.defaults
    assert defaults[["id", "in_cohort", "status", "ead", "ltv"]].to_numpy().tolist() == [
        ["E", False, "closed", 200, 0.5],
        ["D", True, "closed", 100, 0.4],
        ["F", True, "open", 300, 0.6],
        ["H", False, "closed", 400, 0.8],
    ]
    np.testing.assert_array_equal(defaults["loss"], [150, 40, np.nan, np.nan])
    assert notes(panel)["unrecorded_losses"].serious
    assert panel.portfolio.set_index("id")["ead"].to_dict() == {"A": 50, "F": 280, "G": 70, "I": 90}
    assert panel.as_of == pd.Timestamp("2020-05-20")
    assert panel.history().periods["mean_lgd"][2018] == pytest.approx(0.575)


def test_costs_and_recoveries_beside_a_loss_are_named(read, book, notes):
    panel = read(book.assign(costs=10, recoveries=5))
    assert "'costs', 'recoveries'" in notes(panel)["amounts_unused"].message


def test_months_for_dates_and_no_ids(read, book):
    for name in ("start_date", "end_date", "default_date"):
        book[name] = pd.to_datetime(book[name]).dt.strftime("%b-%Y")
    assert read(book.drop(columns="id")).cohorts.to_numpy().tolist() == COHORTS


def test_the_date_of_observation(read, book):
    seen = [*COHORTS, [2020, 3, 1]]
    assert read(book, as_of="2020-12-31").cohorts.to_numpy().tolist() == seen
    assert read(book.assign(as_of_date="2020-12-31")).cohorts.to_numpy().tolist() == seen
    earlier = read(book, as_of="2019-03-31")
    assert earlier.cohorts.to_numpy().tolist() == COHORTS[:1]
    assert earlier.defaults["status"].tolist() == ["closed", "open"]


@pytest.mark.parametrize("status", [{}, {"status": None}])
def test_with_no_status_a_blank_end_is_a_running_loan(read, book, status):
    book = book.drop(columns="status").replace({"2030-06-01": "2020-12-30"}).assign(**status)
    panel = read(book.assign(default_flag=book["default_date"].notna()))
    assert panel.cohorts.to_numpy().tolist() == [*COHORTS, [2020, 3, 1]]
    assert panel.portfolio["id"].tolist() == ["A", "F", "I"]


def test_defaults_with_no_date(read, book, notes):
    panel = read(book.drop(columns="default_date"))
    assert panel.cohorts.to_numpy().tolist() == [[2018, 4, 0], [2019, 4, 1]]
    assert panel.counts["undated_defaults"] == 1
    assert notes(panel)["undated_defaults"].serious
    with pytest.raises(lgdfit.DataError, match="with no date"):
        read(book.drop(columns=["default_date", "end_date"]))


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda b: b[b["status"] != "Current"], "all_ended"),
        (lambda b: b.dropna(subset="end_date").drop(6).drop(columns="status"), "all_ended"),
        (lambda b: b.drop(columns="end_date"), "no_end_dates"),
        (lambda b: b.drop(columns=["end_date", "status"]), "no_end_dates"),
        (lambda b: b.replace("2019-02-01", "2037-07-01"), "no_end_dates"),
    ],
)
def test_a_book_that_cannot_give_a_pd_gives_no_cohorts(book, change, code, notes):
    with pytest.warns(lgdfit.LgdfitWarning) as caught:
        panel = lgdfit.read_panel(change(book))
    assert panel.cohorts is None
    assert notes(panel)[code].message in [str(warning.message) for warning in caught]


def test_a_book_with_neither_cohorts_nor_losses_is_still_a_history(read, book):
    history = read(book.drop(columns=["end_date", "loss"])).history()
    assert history.periods["defaults"].tolist() == [2, 1, 1]


def test_years_before_the_record_of_defaults_are_named(read, notes):
    ends = [f"{2015 + n % 4}-06-30" for n in range(40)] + [None] * 60
    status = ["charged off"] * 30 + ["repaid"] * 10 + ["open"] * 60
    book = pd.DataFrame({"start_date": "2010-01-01", "end_date": ends, "status": status})
    assert "2011, 2012, 2013, 2014." in notes(read(book))["years_without_defaults"].message
    assert "years_without_defaults" not in notes(read(book, years="2015-"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("B", "A", "row 2, column 'id': an earlier row has this id"),
        ("2018-10-15", "2016-10-15", "row 4, column 'default_date': this is before"),
        ("Default", "Late", "row 6, column 'status': 'Late' is not a known status"),
    ],
)
def test_refusals(read, book, old, new, message):
    with pytest.raises(lgdfit.DataError, match=message):
        read(book.replace(old, new))


def test_the_sba_book_has_only_loans_that_ended(read, shared, notes):
    panel = read(shared / "sba504/loans.csv.gz")
    assert (panel.cohorts, panel.portfolio) == (None, None)
    for code in ("all_ended", "unrecorded_losses", "exposure_assumed"):
        assert notes(panel)[code].serious
    known = pd.read_csv(shared / "sba504/defaults.csv").query("loss > 0")
    ours = panel.defaults[panel.defaults["default_date"].dt.year.between(2006, 2013)].dropna(
        subset="loss"
    )
    assert len(ours) == len(known)
    assert ours[["ead", "loss"]].sum().tolist() == known[["ead", "loss"]].sum().tolist()


@pytest.fixture
def long_book():
    """Simulated: a loan a week for eight years, each for three years, and every tenth defaults."""
    start = pd.date_range("2013-01-02", "2020-12-31", freq="7D")
    end = start + pd.DateOffset(years=3)
    ended = end <= "2020-12-31"
    status = np.where(ended, np.where(np.arange(len(start)) % 10, "repaid", "default"), "active")
    return pd.DataFrame({"start": start, "end": end.where(ended), "how_ended": status, "ead": 10.0})


def test_running_loans_may_end_on_the_date_of_the_extract(read, long_book):
    censored = long_book.assign(
        end=long_book["end"].fillna(pd.Timestamp(2020, 12, 31)),
        default_flag=long_book["how_ended"] == "default",
    )
    found = read(censored.drop(columns="how_ended")).cohorts
    pd.testing.assert_frame_equal(found, read(long_book).cohorts)


def test_ends_and_statuses_that_cannot_both_be_true(read, long_book, notes):
    assert not {"few_running", "running_but_ended"} & set(notes(read(long_book)))
    running = long_book["how_ended"] == "active"
    assert notes(read(long_book[~running | (long_book.index == running.idxmax())]))[
        "few_running"
    ].serious
    past = long_book.assign(end=long_book["end"].fillna(long_book["start"]))
    assert notes(read(past))["running_but_ended"].serious
