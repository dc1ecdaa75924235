"""Tables of defaults that hold something else than they seem to. All are simulated."""

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit import DataError, read_history


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    dates = pd.Timestamp(2005, 1, 1) + pd.to_timedelta(np.sort(rng.integers(0, 2920, 640)), "D")
    ead = rng.integers(100, 900, 640) * 100.0
    return pd.DataFrame({"default_date": dates, "ead": ead, "loss": ead * rng.beta(2, 2, 640)})


def serious(history):
    return {note.code for note in history.notes if note.serious}


def mean_lgd(history):
    return history.loans["lgd"].mean()


def test_the_clean_histories_raise_no_doubt(shared, example, table):
    histories = [example, read_history(table)]
    histories += [
        read_history(shared / name) for name in ("fdic", "simulated", "bimodal", "drivers")
    ]
    files = ("sp/cohorts.csv", "altman/annual.csv", "altman/as-published.csv")
    histories += [read_history(shared / name) for name in files]
    assert [serious(history) for history in histories] == [set()] * 9
    assert histories[2].cohorts is not None


def test_the_unrecorded_losses_of_a_real_book(shared, notes):
    message = notes(read_history(shared / "sba504/defaults.csv"))["zero_loss_run"].message
    assert "in 2009" in message
    assert "years='2006-2008,2010-2013'" in message


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(
    ("column", "code"), [("loss", "zero_loss_run"), ("recovery", "total_loss_run")]
)
def test_amounts_that_were_not_recorded_for_some_months(table, notes, dated, column, code):
    table = table.rename(columns={"loss": column})
    table.loc[table["default_date"].between("2008-03-01", "2008-08-31"), column] = 0
    if not dated:
        table["year"] = table.pop("default_date").dt.year
    history = read_history(table)
    assert serious(history) == {code}
    assert ("2008-03 to 2008-08" if dated else "in 2008") in notes(history)[code].message


def test_a_good_year_has_many_zeros_and_small_losses(table):
    good = table["default_date"].dt.year == 2006
    table.loc[good, "loss"] = (table["loss"] - 0.5 * table["ead"]).clip(lower=0)
    assert serious(read_history(table)) == set()


@pytest.mark.parametrize("flags", [["1.00", "0.00"], ["VRAI", "FAUX"], ["tak", "nie"], ["x", ""]])
def test_a_flag_must_be_known_to_mean_yes(table, flags):
    with pytest.raises(DataError, match=f"row 2.*not in default.*'default_flag = {flags[0]}'"):
        read_history(table.assign(default_flag=flags * 320))
    with pytest.raises(DataError, match="'maybe' is not a known default_flag"):
        read_history(table.assign(default_flag=[flags[0], "maybe"] * 320))


@pytest.mark.parametrize(
    ("header", "values", "advice"),
    [
        ("Kennzeichen", ["A", "T", "T", "L"], "Kennzeichen = A"),
        ("Abschreibung am", ["2009-01-05", None, None, None], "Abschreibung am is not empty"),
    ],
)
def test_a_whole_book_in_words_that_are_not_known(table, notes, header, values, advice):
    book = table.assign(year=table.pop("default_date").dt.year, **{header: values * 160})
    book.loc[book.index % 4 > 0, "loss"] = 0
    note = notes(read_history(book))["whole_book"]
    assert note.serious
    assert advice in note.message
    assert mean_lgd(read_history(book, where=advice)) == pytest.approx(0.5, abs=0.04)
    assert "whole_book" not in notes(read_history(book.rename(columns={header: "cure date"})))


def test_a_default_that_was_paid_in_full_afterwards_is_a_default(table):
    assert len(read_history(table.assign(loan_status=["Paid in full", "Sold"] * 320)).loans) == 640


@pytest.mark.parametrize("how", ["status", "Date closed", "far"])
def test_open_workouts(table, notes, how):
    is_open = table["default_date"] >= "2011-06-01"
    true, table = table["loss"] / table["ead"], table.assign(recovered=table["ead"] - table["loss"])
    table = table.drop(columns="loss").assign(recovered=table["recovered"].mask(is_open, 5.0))
    table["close_date" if how == "far" else how] = {
        "status": np.where(is_open, "offen", "abgeschlossen"),
        "Date closed": table["default_date"].mask(is_open),
        "far": np.where(is_open, "9999-12-31", "2013-01-01"),
    }[how]
    assert f"{is_open.sum()} of 640 workouts" in notes(read_history(table))["open_workouts"].message
    assert serious(read_history(table)) == {"open_workouts"}
    assert serious(read_history(table, open_workouts="as_is")) == set()
    closed = read_history(table, open_workouts="closed_only")
    assert mean_lgd(closed) == pytest.approx(true[~is_open].mean())
    assert closed.periods["defaults"].sum() == 640


def test_projected_workouts_raise_no_doubt():
    files = map(lgdfit.example_path, ["defaults.csv", "cashflows.csv"])
    found = lgdfit.workout_lgd(*files, rate=0.05, as_of="2021-12-31").defaults
    assert found["is_open"].any()
    assert "open_workouts" not in serious(read_history(found))


@pytest.mark.parametrize("signs", [(1, 1), (-1, 1), (1, -1)])
def test_costs_beside_recoveries(table, signs):
    true = (table["loss"] / table["ead"]).mean()
    recovered = table["ead"] - table.pop("loss")
    table["Recovered"], table["Kosten"] = signs[0] * recovered, signs[1] * 0.1 * table["ead"]
    assert mean_lgd(read_history(table)) == pytest.approx(true + 0.1)
    assert mean_lgd(read_history(table, columns={"costs": "-"})) == pytest.approx(true)
    net = read_history(table.rename(columns={"Recovered": "Net recovery"}))
    assert (mean_lgd(net), serious(net)) == (pytest.approx(true), set())


def test_costs_that_a_loss_may_or_may_not_hold(table):
    costly = table.assign(legal_costs=0.1 * table["ead"])
    assert serious(read_history(costly)) == {"costs_unused"}
    added = read_history(costly, columns={"costs": "legal_costs"})
    assert mean_lgd(added) == pytest.approx(mean_lgd(read_history(table)) + 0.1)


@pytest.mark.parametrize("false", ["4,71102E+17", 1.23457e15, "unbekannt", "XXXX", 0, -1, 99999])
def test_an_id_that_names_nobody_joins_no_rows(table, false):
    ids = pd.Series([false if n % 2 else n + 1 for n in range(640)])
    history = read_history(table.assign(obligor_id=ids))
    assert (history.periods["defaults"].sum(), serious(history)) == (640, {"false_ids"})


def test_true_obligors_are_joined_and_counted(table, notes):
    loans = pd.concat([table, table]).assign(obligor_id=[*range(640)] * 2)
    history = read_history(loans, pd.DataFrame({"year": range(2005, 2013), "obligors": 5000}))
    assert "1,280 rows are 640 defaults" in notes(history)["defaults_counted"].message
    assert serious(history) == set()


@pytest.mark.parametrize("label", ["Total", "Zwischensumme", "Total {}", "{} Totale"])
@pytest.mark.parametrize("above", [False, True])
def test_a_dated_total_is_known_by_its_amounts(write, label, above):
    rows = []
    for year in (2007, 2008, 2009):
        total = [f"{label.format(year)};{year};1.400,5;280"]
        parts = [f"A{year};{year};100,5;10", f"B{year};{year};1.300;270"]
        rows += total + parts if above else parts + total
    text = "\n".join(["id;year;ead;loss", *rows, "Total SA;2009;50;5"])
    assert read_history(write(text)).periods["defaults"].tolist() == [2, 2, 3]


def test_a_borrower_called_total_in_a_portfolio(write):
    text = (
        "name,asset_class,pd,lgd,ead\nA,bank,0.01,0.4,100\nB,bank,0.01,0.4,50\nTotal,bank,0.01,0.4,"
    )
    for amount, eads in ((900, [100, 50, 900]), (150, [100, 50])):
        found = lgdfit.capital.read_portfolio(write(f"{text}{amount}")).exposures
        assert found["ead"].tolist() == eads


def test_the_guard_of_a_written_file_is_not_read_as_text(tmp_path):
    loans = pd.DataFrame({"id": ["-A", "=B", "'C"], "segment": ["+90", "@x", "'t Hof"], "ead": 10})
    loans = loans.assign(default_date=["2007-03-31", "2008-03-31", "2009-03-31"], status="closed")
    flows = loans[["id"]].assign(date=loans["default_date"], amount=4, kind="recovery")
    lgdfit.workout_lgd(loans, flows, rate=0).save(path := tmp_path / "out.csv")
    assert "'=B" in path.read_text()
    assert read_history(path).segments == ["+90", "@x", "'t Hof"]
    assert lgdfit.workout_lgd(path, flows, rate=0).defaults["lgd"].tolist() == [0.6] * 3


def test_fractions_under_a_percent_header_are_asked_about():
    frame = pd.DataFrame({"year": [2007, 2008, 2009], "Ausfallquote in %": [0.004, 0.03, 0.11]})
    with pytest.raises(DataError, match=r"header says percent but no value is above 0.11"):
        read_history(frame)
    rates = read_history(frame.assign(**{"Ausfallquote in %": [0.2, 0.4, 0.9]})).periods
    assert rates["default_rate"].tolist() == pytest.approx([0.002, 0.004, 0.009])


@pytest.mark.parametrize("swapped", [False, True])
def test_yearly_means_beside_cohorts(cohorts, swapped):
    means = pd.DataFrame({"year": [2007, 2008, 2009], "Recovery rate": [0.7, 0.4, 0.5]})
    history = read_history(*([cohorts, means] if swapped else [means, cohorts]))
    assert history.loans is None
    assert history.periods["mean_lgd"].tolist() == pytest.approx([0.3, 0.6, 0.5])
    assert [source.role for source in history.sources] == ["annual", "cohorts"]


def test_defaults_outside_the_cohorts_give_lgds_only(loans, cohorts):
    members = [True, False] + [True] * 3 + [False] * 3
    history = read_history(loans.assign(in_cohort=members), cohorts[["year", "obligors"]][:2])
    np.testing.assert_equal(history.periods["defaults"].tolist(), [1, 3, np.nan])
    assert (history.periods["n_lgd"].tolist(), serious(history)) == ([2, 2, 3], set())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "REF;DT;PROD;AMT\nL1;01.02.2008;Loan;5\nL2;13.02.2008;Facility;7\n",
            "'REF', 'DT', 'PROD'",
        ),
        ("Loan ID,Value date,Cash flow\nA,2009-01-31,5\n", "cash flows. `lgdfit workout`"),
        ("Exposure,PD,LGD\n100,0.01,0.4\n", "portfolio.*`lgdfit capital`"),
        ("id,date,balance,dpd\nA,2009-01-31,5,0\n", "`lgdfit panel`"),
    ],
)
def test_a_table_of_another_kind_is_named(write, text, message):
    with pytest.raises(DataError, match=message):
        read_history(write(text))


def test_a_book_with_nothing_to_tell_its_defaults(table):
    book = table.assign(year=table.pop("default_date").dt.year)
    book.loc[book.index % 5 > 0, "loss"] = 0
    counts = book.groupby("year", as_index=False).agg(defaults=("ead", "size"))
    assert serious(read_history(book)) == {"whole_book"}
    assert serious(read_history(book.assign(default_flag=1))) == set()
    assert serious(read_history(book, counts.assign(obligors=5000))) == set()


@pytest.mark.parametrize(
    "words", [["Charged Off", "Current", "Late", "Fully Paid"], ["Default"] + ["Active"] * 3]
)
def test_the_advice_keeps_only_the_defaults(table, words):
    book = table.assign(year=table.pop("default_date").dt.year, status=words * 160)
    with pytest.raises(DataError, match=f"where='status = {words[0]}'"):
        read_history(book)
    assert len(read_history(book, where=f"status = {words[0]}").loans) == 160


@pytest.mark.parametrize(
    ("marks", "options"),
    [
        ((None, "2013-01-01"), {"columns": {"close_date": "fin"}}),
        (
            ("N", "J"),
            {"columns": {"status": "fin"}, "codes": {"fin": {"N": "open", "J": "closed"}}},
        ),
    ],
)
def test_open_workouts_under_an_unknown_header(table, notes, marks, options):
    is_open = table["default_date"] >= "2011-06-01"
    marked = table.assign(fin=np.where(is_open, *marks))
    assert serious(read_history(marked)) == set()
    marked.loc[is_open, "loss"] = 0.95 * marked["ead"]
    assert f"columns={options['columns']}" in notes(read_history(marked))["open_workouts"].message
    closed = read_history(marked, open_workouts="closed_only", **options)
    assert closed.periods["n_lgd"].sum() == (~is_open).sum()


def test_zeros_in_one_segment(table, notes):
    table["segment"] = list("ABCD") * 160
    table.loc[(table["segment"] == "C") & (table["default_date"] < "2007"), "loss"] = 0
    assert "segment 'C'" in notes(read_history(table))["zero_loss_run"].message


def test_a_second_column_of_recoveries(table):
    split = table.rename(columns={"loss": "recovery"}).assign(collateral_proceeds=5.0)
    assert serious(read_history(split)) == {"recoveries_unused"}
    assert serious(read_history(split, columns={"recovery": "recovery"})) == set()


def test_ids_that_floats_cannot_hold(table):
    assert serious(read_history(table.assign(obligor_id=1.2e17 + table.index))) == {"false_ids"}


def test_subtotals_with_no_id(write):
    rows = [f"A{y},{y},100,10\nB{y},{y},300,70\n,{y},400,{{}}" for y in (2007, 2008, 2009)]
    text = "\n".join(["id,year,ead,loss", *rows])
    assert len(read_history(write(text.format(80, 80, 80))).loans) == 6
    assert len(read_history(write(text.format(80, 55, 80))).loans) == 9
