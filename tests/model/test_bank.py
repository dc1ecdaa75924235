"""The drivers of the example bank."""

import hashlib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lgdfit
from lgdfit.model.bank import simulate_bank


@pytest.fixture(scope="module")
def bank():
    return {
        name: pd.read_csv(lgdfit.example_path(f"{name}.csv")) for name in ("defaults", "portfolio")
    }


@pytest.mark.parametrize(
    ("name", "released"), [("defaults", "0913527008332379"), ("portfolio", "b5df013f50dad14b")]
)
def test_without_its_drivers_and_lines_each_file_is_the_released_one(name, released):
    lines = lgdfit.example_path(f"{name}.csv").read_text().splitlines()
    assert lines[0].endswith(",ltv,collateral,lgd_pool,limit,drawn")
    text = "".join(line.rsplit(",", 5)[0] + "\n" for line in lines)
    assert hashlib.sha256(text.encode()).hexdigest().startswith(released)


def test_the_drivers_rank_the_losses_of_every_segment(bank):
    for _, loans in bank["defaults"].groupby("segment"):
        assert loans["ltv"].corr(loans["lgd"]) > 0.25
        for label in ("collateral", "lgd_pool"):
            order = ["first lien", "junior lien", "low LTV", "high LTV", "unsecured"]
            means = loans.groupby(label)["lgd"].mean().reindex(order).dropna()
            assert len(means) > 1
            assert means.is_monotonic_increasing


def test_the_drivers_do_not_follow_the_cycle():
    loans = simulate_bank(years=100, seed=1)["defaults"]
    defaults = np.log(loans.groupby(loans["default_date"].dt.year)["id"].transform("size"))
    assert stats.pearsonr(defaults, loans["lgd"])[0] > 0.05
    for driver in (loans["ltv"], loans["collateral"] == "first lien"):
        assert abs(stats.pearsonr(defaults, driver * 1.0)[0]) < 0.025


def test_the_portfolio_is_safer_than_the_defaults(bank):
    old, new = (
        rows.assign(first=rows["collateral"] == "first lien")
        .groupby("segment")[["ltv", "first"]]
        .mean()
        for rows in bank.values()
    )
    assert (new["ltv"] < old["ltv"] - 0.05).all()
    assert (new["first"] > old["first"] + 0.05).all()
