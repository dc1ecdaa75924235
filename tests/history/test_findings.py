"""What looks wrong with a history is named, and a sound one is left in peace."""

import numpy as np
import pandas as pd
import pytest

from lgdfit import read_history


@pytest.fixture
def sound():
    days = pd.date_range("2001-01-10", "2008-12-28", periods=240).normalize()
    lgd = np.random.default_rng(0).random(240)
    return pd.DataFrame({"id": [f"L{n}" for n in range(240)], "default_date": days, "lgd": lgd})


@pytest.fixture
def book(sound):
    counts = sound.groupby(sound["default_date"].dt.year.rename("year")).size()
    return counts.to_frame("defaults").assign(obligors=1000)


def test_a_sound_history_has_no_findings(sound, book):
    assert read_history(sound, book).notes == ()


def test_duplicate_ids_are_named_by_row(sound, notes):
    note = notes(read_history(pd.concat([sound, sound[5:6]])))["duplicate_ids"]
    assert note.serious
    assert "row 241" in note.message
    assert "L5" not in note.message


def test_a_facility_may_default_again_years_later(sound, notes):
    assert not notes(read_history(sound.replace("L200", "L5")))["duplicate_ids"].serious


def test_counts_that_disagree(sound, book, notes):
    found = book.loc[2003, "defaults"]
    book.loc[2003, "defaults"] = 90
    history = read_history(sound, book)
    assert f"2003 ({found} against 90)" in notes(history)["counts_disagree"].message
    assert history.periods.loc[2003, "defaults"] == 90


def test_gaps(book, notes):
    assert "no data for 2004, 2005" in notes(read_history(book.drop([2004, 2005])))["gaps"].message


def test_an_unknown_cohort_without_defaults_is_a_warning(book, notes):
    book = book.astype(float)
    book.loc[2004] = [0, np.nan]
    assert notes(read_history(book))["empty_cohorts"].serious


def test_thin_years(sound, notes):
    assert "1 period (2001)" in notes(read_history(sound[25:]))["thin_periods"].message


def test_a_run_of_zero_losses(sound, notes):
    sound.loc[sound["default_date"] < "2003", "lgd"] = 0
    note = notes(read_history(sound))["zero_loss_run"]
    assert note.serious
    assert "2001, 2002" in note.message


def test_a_change_of_unit_between_years(sound, notes):
    sound.loc[sound["default_date"] > "2003", "lgd"] *= 100
    assert "2001, 2002" in notes(read_history(sound))["scale_break"].message


def test_an_incomplete_last_year(sound, book, notes):
    history = read_history(sound[sound["default_date"] < "2008-06"], book[["obligors"]])
    note = notes(history)["incomplete_last_period"]
    assert note.serious
    assert "2008 looks incomplete" in note.message


def test_open_workouts(sound, notes):
    history = read_history(sound.assign(status=["Written off"] * 230 + ["OPEN"] * 10))
    assert "10 of 240" in notes(history)["open_workouts"].message


def test_yearly_means_under_the_header_of_a_loan(notes):
    table = pd.DataFrame({"year": [2001, 2002, 2003], "lgd": [0.4, 0.5, 0.6]})
    assert notes(read_history(table))["one_default_per_period"].serious
    assert read_history(table, columns={"mean_lgd": "lgd"}).loans is None


def test_an_lgd_that_its_amounts_contradict(sound, notes):
    table = sound.assign(ead=100, loss=100 * sound["lgd"])
    table.loc[9, "loss"] += 30
    assert "first in row 10" in notes(read_history(table))["lgd_disagrees"].message
