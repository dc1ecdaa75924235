"""The columns that `lgdfit inspect` offers as drivers."""

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.drivers import candidates as module
from lgdfit.drivers.candidates import candidates


@pytest.fixture(scope="module")
def table():
    """Unsecured loans lose 20 points more, and go from 60% of the defaults to 20%."""
    rng, size = np.random.default_rng(0), 6000
    year = np.repeat(np.arange(2001, 2007), size // 6)
    unsecured = rng.random(size) < np.where(year > 2003, 0.2, 0.6)
    income, noise = rng.standard_normal((2, size))
    lgd = 0.5 + 0.2 * unsecured - 0.05 * income + 0.1 * noise + 0.1 * (year == 2002)
    dates = pd.Timestamp("1990") + pd.to_timedelta(rng.integers(0, 3000, size), unit="D")
    columns = {
        "year": year, "lgd": lgd, "collateral": np.where(unsecured, "none", "house"),
        "secured": 1 - unsecured, "income": income, "colour": rng.choice(list("rgb"), size),
        "months_in_workout": lgd * 20 + rng.normal(0, 3, size), "gdp": year % 3 / 100,
        "sev": lgd, "age": ["old", *rng.integers(1, 90, size - 1)],
        "loss_amount": lgd * 1000, "country": "DE", "empty": None, "branch_id": year % 7,
        "serial": rng.permutation(size), "name": [f"Firm {n}" for n in range(size)],
        "start": dates.strftime("%d.%m.%Y"), "begun": dates.strftime("%Y%m%d").astype(int),
        "vintage": dates.year,
    }  # fmt: skip
    return pd.DataFrame(columns)


def by_name(table):
    return {each.name: each for each in candidates(lgdfit.read_history(table))}


def test_what_is_listed_and_what_is_suggested(table):
    found = by_name(table)
    assert set(found) == {
        "collateral", "secured", "income", "colour", "months_in_workout", "gdp", "sev", "age",
    }  # fmt: skip
    suggested = [name for name, each in found.items() if each.suggested]
    assert suggested in (["collateral", "income"], ["secured", "income"])
    assert [name for name, each in found.items() if each.after_default] == ["months_in_workout"]
    assert "'old'" in found["age"].problem
    assert np.isnan(found["gdp"].link)


@pytest.mark.parametrize(("most", "tolerance"), [(100_000, 1), (3000, 2)])
def test_link_and_shift_are_those_that_were_simulated(table, monkeypatch, most, tolerance):
    monkeypatch.setattr(module, "MOST_LOANS", most)
    monkeypatch.setattr(module, "_CELLS_AT_ONCE", 20_000)
    found = by_name(table)
    parts = np.array([0.2**2 * (0.16 + 0.24) / 2, 0.05**2, 0.1**2])
    links = np.sqrt(parts / parts.sum())
    assert found["collateral"].link == pytest.approx(links[0], abs=0.02 * tolerance)
    assert found["income"].link == pytest.approx(-links[1], abs=0.02 * tolerance)
    assert found["collateral"].shift == pytest.approx(0.2 * (0.2 - 0.4), abs=0.003 * tolerance)
    secured = found["secured"]
    assert (secured.history, secured.recent) == pytest.approx((0.6, 0.8), abs=0.015 * tolerance)
    assert abs(found["colour"].link) < 0.05


def test_inspect_shows_the_option_and_the_remarks(table, cli, tmp_path):
    table.drop(columns="secured").to_csv(path := tmp_path / "a.csv", index=False)
    out = cli("inspect", path).out
    assert "add: --drivers collateral,income\n" in out
    for remark in ("known only after default", "may be the loss itself", "cannot be read"):
        assert remark in out
    listed = cli("inspect", path, "--where", "collateral = none", "--json").json["drivers"]
    assert [each["name"] for each in listed if each["suggested"]] == ["income"]
