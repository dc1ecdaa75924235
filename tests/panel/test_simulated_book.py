"""A growing book with cures and re-defaults, against the simulator's own counts."""

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.panel import book as book_module


@pytest.fixture(scope="module")
def by_loan(truth):
    return lgdfit.read_panel(truth.book.drop(columns="obligor_id"))


@pytest.fixture(scope="module")
def by_obligor(truth):
    return lgdfit.read_panel(truth.book)


def in_order(truth):
    return sorted(truth.defaults, key=lambda case: (case["date"], case["id"]))


def test_the_cohorts_are_the_simulators(truth, by_loan):
    found = {row[:3]: row[3:] for row in by_loan.cohorts.itertuples(index=False)}
    assert found == truth.loan_cohorts()
    assert by_loan.counts["re_defaults"] == truth.re_defaults > 30


def test_the_defaults_are_the_simulators(truth, by_loan):
    cases, defaults = in_order(truth), by_loan.defaults
    expected = [(case["id"], case["date"], case["ead"], case["ltv"]) for case in cases]
    assert list(defaults[["id", "default_date", "ead", "ltv"]].itertuples(index=False)) == expected
    assert defaults["status"].tolist() == [
        "cured" if case["cure"] else "closed" if case["closed"] else "open" for case in cases
    ]
    lgd = [c["lost"] / c["ead"] if c["cure"] or c["closed"] else np.nan for c in cases]
    np.testing.assert_allclose(defaults["lgd"], lgd, atol=1e-9)
    assert defaults["in_cohort"].sum() == by_loan.cohorts["defaults"].sum() < len(cases) - 30
    assert "D" not in set(defaults.loc[defaults["in_cohort"], "grade"])


def test_obligors_count_once(truth, by_obligor):
    years = by_obligor.cohorts.groupby("year")[["obligors", "defaults"]].sum()
    assert {row[0]: row[1:] for row in years.itertuples()} == truth.obligor_cohorts()
    assert len(by_obligor.defaults) == len(truth.defaults)


def test_the_portfolio_is_the_last_snapshot(truth, by_loan):
    book = truth.book
    last = book[(book["date"] == "2017-08-31") & (book["balance"] > 0)].sort_values("id")
    expected = last[["id", "segment", "grade", "balance", "default_flag", "ltv"]]
    assert by_loan.portfolio.to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
@pytest.mark.parametrize("counted", ["by_loan", "by_obligor"])
def test_a_workout_of_the_files_gives_the_simulators_lgds(truth, counted, request, tmp_path):
    panel = request.getfixturevalue(counted)
    defaults, cohorts, cashflows, _ = panel.save(tmp_path)
    workout = lgdfit.workout_lgd(defaults, cashflows, rate=0.07, open_workouts="as_is")

    def lgd(case):
        flows = case["cash"] + [case["cure"]] * bool(case["cure"])
        worth = sum(cash / 1.07 ** ((date - case["date"]).days / 365) for date, cash in flows)
        return 1 - worth / case["ead"]

    expected = [lgd(case) for case in in_order(truth)]
    np.testing.assert_allclose(workout.defaults["lgd"], expected, atol=1e-9)
    workout.save(tmp_path / "realised.csv")
    history = lgdfit.read_history(tmp_path / "realised.csv", cohorts)
    assert history.periods["n_lgd"].sum() == len(expected)
    assert history.periods["defaults"].sum() == panel.counts["cohort_defaults"]
    assert "counts_disagree" not in {note.code for note in history.notes}


def test_the_history_carries_the_cohorts_and_the_notes(truth, by_obligor):
    history = by_obligor.history()
    periods = history.periods[["obligors", "defaults"]].dropna()
    assert {row[0]: row[1:] for row in periods.itertuples()} == truth.obligor_cohorts()
    assert set(by_obligor.notes) < set(history.notes)


@pytest.mark.parametrize("ending", ["parquet", "csv"])
def test_a_file_read_a_column_at_a_time_gives_the_same(
    truth, by_obligor, ending, tmp_path, monkeypatch
):
    path, book = tmp_path / f"book.{ending}", truth.book.sort_values("date")
    if ending == "csv":
        text = book.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y")
        path.write_text(f"Simulated book\n\n{text}\nTotal;;;;;{book['balance'].sum()};;;\n")
    else:
        book.to_parquet(path)
    monkeypatch.setattr(book_module, "_CELLS_AT_ONCE", 1)
    steps = []
    panel = lgdfit.read_panel(path, progress=lambda _, done, total: steps.append(done / total))
    for name in ("defaults", "cohorts", "cashflows", "portfolio"):
        ours, theirs = (getattr(each, name).astype(str) for each in (panel, by_obligor))
        pd.testing.assert_frame_equal(ours, theirs)
    assert steps == sorted(steps)
    assert len(set(steps)) > 8
