"""Percent or fraction."""

import pandas as pd
import pytest

from lgdfit import DataError, read_history


def annual(**columns):
    size = len(next(iter(columns.values())))
    return pd.DataFrame({"year": range(2001, 2001 + size), **columns})


def lgds(values, header="lgd", **options):
    table = annual(id=range(len(values)), **{header: values})
    return read_history(table, **options).loans["lgd"].tolist()


@pytest.mark.parametrize("values", [[0.4, 1.3, 0.2, 0], [0.4, 0.1, 0.9, 1, 0.3, 2.6]])
def test_a_large_lgd_does_not_make_percent(values):
    assert lgds(values) == values


def test_percent_with_many_cures():
    assert lgds([0, 0, 0, 0, 45, 100, 1.5]) == [0, 0, 0, 0, 0.45, 1, 0.015]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("lgd", [0.4, 45, 0.2, 60]),
        ("lgd", [2.5, 4, 6, 1]),
        ("LGD (%)", [0.4, 0.5, 0.2]),
        ("lgd", ["45%", "0.5", "20%"]),
    ],
)
def test_an_unclear_unit_is_asked_for(header, values):
    with pytest.raises(DataError, match=r"units={'lgd': 'percent'} or units={'lgd': 'fraction'}"):
        lgds(values, header)


def test_the_option_settles_it():
    assert lgds([2.5, 4, 6], units={"lgd": "percent"}) == [0.025, 0.04, 0.06]
    assert lgds([0.4, 0.5, 0.2], "LGD (%)", units={"lgd": "fraction"}) == [0.4, 0.5, 0.2]


def test_amounts_settle_the_unit_of_small_lgds():
    table = annual(id=[1, 2, 3], ead=1000, loss=[5, 12, 8], lgd=[0.5, 1.2, 0.8])
    assert read_history(table).loans["lgd"].tolist() == pytest.approx([0.005, 0.012, 0.008])


def test_counts_settle_the_unit_of_a_rate(notes):
    history = read_history(annual(defaults=[5, 8, 2], obligors=10_000, dr=[0.05, 0.08, 0.02]))
    assert "percent: it agrees with the other columns" in notes(history)["unit"].message
    assert "rate_disagrees" not in notes(history)


def test_each_column_has_its_own_unit_and_says_so():
    history = read_history(annual(default_rate=[0.012, 0.03, 0.008], mean_lgd=[45, 60, 38]))
    assert history.periods.loc[2002, ["default_rate", "mean_lgd"]].tolist() == [0.03, 0.6]
    assert any("'default_rate' was read as fraction" in text for text in history.warnings)


@pytest.mark.parametrize(
    "columns",
    [
        {"default_rate": [0.3, 0.8, 0.5]},
        {"default_rate": [0.12, 0.18, 0.14], "mean_lgd": [45, 60, 38]},
        {"default_rate": [0.01, 0.02, 1.5, 0.01]},
    ],
)
def test_default_rates_that_could_be_either(columns):
    with pytest.raises(DataError, match=r"units={'default_rate': "):
        read_history(annual(**columns))


def test_basis_points():
    history = read_history(annual(**{"Default rate (bps)": [120, 35, 80]}))
    assert history.periods["default_rate"].tolist() == [0.012, 0.0035, 0.008]


def test_headers_give_the_scale_of_amounts():
    table = annual(id=[1, 2, 3], **{"EAD (EUR m)": 2, "Loss (EUR k)": [500, 1000, 200]})
    assert read_history(table).loans["lgd"].tolist() == [0.25, 0.5, 0.1]


def test_amounts_in_different_units_are_a_warning(notes):
    table = annual(id=[1, 2, 3], ead=2e6, loss=[500, 1000, 200])
    assert notes(read_history(table))["units_differ"].serious


def test_a_rate_under_the_header_of_an_amount():
    with pytest.raises(DataError, match=r"columns={'recovery_rate': 'Recovery'}"):
        read_history(annual(id=[1, 2, 3], ead=50_000, Recovery=[0.4, 0.5, 0.9]))
