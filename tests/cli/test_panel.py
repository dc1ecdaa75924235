"""``lgdfit panel``, and the commands that read what it writes."""

import shlex

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def book(tmp_path):
    """Made-up quarters of 120 loans. Each fourth defaults, and is written off in part."""
    dates, rows = pd.date_range("2015-12-31", "2020-12-31", freq="QE"), []
    rng = np.random.default_rng(0)
    for loan in range(120):
        fails, lost = (rng.integers(1, 20), rng.integers(10, 90)) if loan % 4 == 0 else (99, 0)
        for at, date in enumerate(dates[: fails + 2]):
            status, ended = "NPL" if at >= fails else "ok", at > fails
            rows.append((f"=A{loan}", date, 0 if ended else 100, status, lost * ended))
    path = tmp_path / "book.csv"
    pd.DataFrame(rows, columns=["id", "date", "balance", "status", "write_off"]).to_csv(path)
    return path


@pytest.fixture
def panel(cli, book):
    return lambda *more: cli("panel", book, "--code", "status:ok=performing", *more)


@pytest.mark.parametrize("options", [[], ["--year-end", "June"], ["--column", "write_off=-"]])
def test_the_next_steps_run_as_printed(cli, panel, tmp_path, options):
    outcome = panel("-o", tmp_path / "new folder", *options)
    steps = [line for line in outcome.out.splitlines() if line.startswith("  lgdfit ")]
    assert (outcome.status, len(steps)) == (0, 1 if "write_off=-" in options else 2)
    for step in steps:
        words = shlex.split(step.replace("RATE", "0.05"))[1:]
        done = cli(*words, *["--no-intervals"] * (words[0] == "fit"))
        assert done.status == 0, done.err
        assert "count different defaults" not in done.out


def test_a_folder_of_financial_years_needs_no_option(cli, panel, tmp_path):
    panel("-o", tmp_path / "out", "--year-end", "June")
    found = cli("inspect", tmp_path / "out", "--json").json["findings"]
    assert {"year_end", "not_discounted"} <= {note["code"] for note in found}
    assert [note["message"] for note in found if note["serious"]] == []


@pytest.mark.parametrize("options", [[], ["--column", "write_off=-"]])
def test_inspect_and_fit_need_no_option(cli, panel, book, tmp_path, options):
    result = panel("-o", tmp_path / "out", "--json", *options).json
    assert len(result["files"]) == (3 if options else 4)
    assert (result["counts"]["loans"], result["counts"]["cohort_defaults"]) == (120, 30)
    tables = [tmp_path / "out/defaults.csv", "--cohorts", tmp_path / "out/cohorts.csv"]
    periods = pd.DataFrame(cli("inspect", *tables, "--json").json["periods"])
    assert (periods["obligors"][0], periods["defaults"].sum()) == (120, 30)
    if not options:
        lost = (periods["mean_lgd"] * periods["n_lgd"]).sum() * 100
        assert lost == pytest.approx(pd.read_csv(book)["write_off"].sum())
    assert cli("fit", *tables, "--no-intervals").status == 0


def test_an_unknown_word_is_refused_with_its_option(cli, book, tmp_path):
    outcome = cli("panel", book, "-o", tmp_path / "out")
    assert outcome.status == 2
    assert "--code status:ok=" in outcome.err
    assert not (tmp_path / "out").exists()


def test_a_file_of_an_earlier_run_does_not_pass_for_this_ones(panel, tmp_path):
    panel("-o", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = panel("-o", tmp_path, "--column", "write_off=-")
    assert outcome.status == 2
    assert "holds cashflows.csv" in outcome.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_book_is_never_written_over(cli, book, tmp_path):
    outcome = cli("panel", book.rename(tmp_path / "portfolio.csv"), "-o", tmp_path)
    assert outcome.status == 2
    assert "is an input" in outcome.err
