"""Every shape of history, and the parts of one."""

import numpy as np
import pandas as pd
import pytest

from lgdfit import DataError, ParameterError, read_history


def test_defaults_with_cohorts(loans, cohorts, notes):
    history = read_history(loans, cohorts)
    assert history.loans["lgd"].dropna().tolist() == [0.45, 0, 1.3, 0.125, 0, 1, 0.6]
    expected = {
        "obligors": 1100,
        "defaults": 3,
        "default_rate": 3 / 1100,
        "n_lgd": 2,
        "mean_lgd": (1.3 + 0.125) / 2,
        "lgd_sd": (1.3 - 0.125) / np.sqrt(2),
        "ead": 1234567.25 + 45000,
        "ead_weighted_lgd": (1.3 * 1234567.25 + 0.125 * 45000) / (1234567.25 + 45000),
    }
    assert history.periods.loc[2008, list(expected)].to_dict() == pytest.approx(expected)
    for code, row in (("missing_lgd", 4), ("negative_lgd", 6), ("lgd_above_one", 3)):
        assert "1 of 8 defaults" in notes(history)[code].message
        assert f"row {row})" in notes(history)[code].message


def test_the_callers_frames_are_neither_changed_nor_shared(loans, cohorts):
    before = loans.copy(), cohorts.copy()
    history = read_history(loans, cohorts)
    pd.testing.assert_frame_equal(loans, before[0])
    pd.testing.assert_frame_equal(cohorts, before[1])
    loans.loc[0, ["ead", "lgd"]] = 7
    assert history.loans.loc[0, ["ead", "lgd"]].tolist() == [1200.5, 0.45]


def test_the_hash_follows_the_data(loans):
    def digest(frame):
        return read_history(frame).sources[0].sha256

    assert digest(loans) == digest(loans.assign(comment="x"))
    assert digest(loans) != digest(loans.assign(lgd=loans["lgd"] + 1e-9))


def test_row_order_and_index_change_nothing(loans, cohorts):
    shuffled = read_history(loans.sample(frac=1, random_state=1), cohorts[::-1].set_index("year"))
    pd.testing.assert_frame_equal(shuffled.periods, read_history(loans, cohorts).periods)


@pytest.mark.parametrize("name", ["loss", "recovery", "recovery_rate"])
def test_other_ways_to_give_lgd(loans, assert_clean, name):
    lgd, ead = loans["lgd"], loans["ead"]
    values = {"loss": lgd * ead, "recovery": (1 - lgd) * ead, "recovery_rate": 1 - lgd}
    assert_clean(read_history(loans.drop(columns="lgd").assign(**{name: values[name]})))


def test_defaults_alone(loans):
    history = read_history(loans)
    assert history.cohorts is None
    assert history.periods["default_rate"].isna().all()


def test_cohorts_alone_keep_years_without_defaults(cohorts):
    history = read_history(cohorts.assign(defaults=[2, 0, 3], PD=[0.01, 0.02, 0.03]))
    assert history.loans is None
    assert history.periods["default_rate"].tolist() == [0.002, 0, 3 / 12500]
    assert history.periods["n_lgd"].tolist() == [0, 0, 0]
    assert history.cohorts["estimated_pd"].tolist() == [0.01, 0.02, 0.03]


def test_yearly_rates_and_means():
    table = pd.DataFrame(
        {"year": [2001, 2002, 2003], "default_rate": 0.02, "mean_recovery_rate": [0.6, None, 0.3]}
    )
    history = read_history(table)
    assert history.loans is None
    assert history.cohorts["obligors"].isna().all()
    np.testing.assert_allclose(history.periods["mean_lgd"], [0.4, np.nan, 0.7])
    np.testing.assert_array_equal(history.periods["n_lgd"], [np.nan, 0, np.nan])


def test_yearly_means_by_segment_pool_like_their_loans():
    rng = np.random.default_rng(0)
    loans = pd.DataFrame(
        {
            "year": rng.integers(2001, 2005, 200),
            "segment": rng.choice(["a", "b"], 200),
            "lgd": rng.random(200),
        }
    )
    means = loans.groupby(["year", "segment"])["lgd"].agg(
        n_lgd="size", mean_lgd="mean", lgd_sd="std"
    )
    ours, theirs = read_history(means), read_history(loans)
    for a, b in ((ours, theirs), (ours.segment("b"), theirs.segment("b"))):
        np.testing.assert_allclose(a.periods[list(means)], b.periods[list(means)])


def test_an_obligors_facilities_are_one_default(loans, cohorts):
    history = read_history(loans.assign(obligor_id=list("aabbcadd")), cohorts[["year", "obligors"]])
    assert history.periods["defaults"].tolist() == [1, 2, 2]
    assert history.periods["n_lgd"].tolist() == [2, 2, 3]


def test_lgds_that_cover_fewer_years(loans, cohorts, notes):
    history = read_history(loans[2:], cohorts)
    assert history.periods["n_lgd"].tolist() == [0, 2, 3]
    assert "2007" in notes(history)["periods_without_lgd"].message
    assert "counts_disagree" not in notes(history)
    uncounted = read_history(loans[2:], cohorts[["year", "obligors"]])
    assert "2007" in notes(uncounted)["uncovered_periods"].message


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"defaults": [2, 1200, 3]}, "row 2, column 'defaults': 1,200 defaults but only 1,100"),
        ({"defaults": [2, None, 3]}, "row 2, column 'defaults': the value is missing"),
        ({"defaults": [2, 2.5, 3]}, "row 2, column 'defaults': 2.5 is not a count"),
        ({"obligors": [10, None, 10]}, "row 2, column 'obligors': the number of obligors is"),
        ({"year": [2007, 2007, 2009]}, "row 2, column 'year': a second row for 2007"),
        ({"year": [2007, 2008, 2010]}, "row 6, column 'default_date': a default in 2009, for"),
    ],
)
def test_bad_cohorts(loans, cohorts, change, message):
    with pytest.raises(DataError, match=message):
        read_history(loans, cohorts.assign(**change))


def test_too_few_periods(loans):
    with pytest.raises(DataError, match=r"only 2 periods \(2007, 2008\)"):
        read_history(loans[:5])


def test_the_tables_in_the_wrong_order(loans, cohorts):
    with pytest.raises(DataError, match="Give the defaults table first"):
        read_history(cohorts, loans)


def test_a_segment_without_cohorts_uses_the_pool(loans, cohorts, notes):
    part = read_history(loans, cohorts).segment(" retail")
    assert (part.segment_name, part.segments) == ("Retail", [])
    assert part.periods["n_lgd"].tolist() == [1, 2, 2]
    assert part.periods["defaults"].tolist() == [2, 3, 3]
    assert "pooled_default_side" in notes(part)
    with pytest.raises(ParameterError, match="Choose from: Retail, Crédit"):
        read_history(loans).segment("cards")


def test_a_segment_with_cohorts_of_its_own(loans, cohorts):
    split = pd.concat(cohorts[["year", "obligors"]].assign(segment=s) for s in ("RETAIL", "crédit"))
    history = read_history(loans, split)
    assert history.periods["obligors"].tolist() == [2000, 2200, 25000]
    assert history.segment("Retail").periods["defaults"].tolist() == [1, 2, 2]


def test_select(loans, cohorts):
    history = read_history(loans, cohorts)
    part = history.select([2009])
    pd.testing.assert_frame_equal(part.periods, history.periods.loc[[2009]])
    assert part.loans["period"].cat.categories.tolist() == [2009]
    with pytest.raises(ParameterError, match="Unknown period 2010"):
        history.select([2010])


def test_quarters_join_into_years(loans, notes):
    quarters = pd.DataFrame(
        {"year": np.repeat([2007, 2008, 2009, 2010], 4), "quarter": [1, 2, 3, 4] * 4}
    )
    history = read_history(loans, quarters[:-1].assign(obligors=range(100, 115)))
    assert history.periods.loc["2008Q2", ["obligors", "defaults"]].tolist() == [105, 1]
    years = history.by_year()
    assert years.periods_per_year == 1
    assert years.periods["obligors"].to_dict() == {2007: 100, 2008: 104, 2009: 108}
    assert years.periods["defaults"].tolist() == [2, 3, 3]
    assert "2010" in notes(years)["incomplete_years"].message


def test_quarterly_rates_compound():
    table = pd.DataFrame({"period": pd.period_range("2001Q1", periods=4, freq="Q"), "dr": 0.01})
    assert read_history(table).by_year().periods["default_rate"].item() == pytest.approx(
        1 - 0.99**4
    )


@pytest.mark.parametrize("header", ["{grade} {what}", "{what}_{grade}", "{grade}{what}"])
def test_counts_with_columns_per_grade(shared, header):
    long = pd.read_csv(shared / "sp" / "cohorts.csv")
    wide = long.pivot(index="year", columns="rating")
    wide.columns = [header.format(what=what, grade=grade) for what, grade in wide.columns]

    def cells(table):
        cohorts = read_history(table).cohorts
        return sorted(cohorts[["period", "grade", "obligors", "defaults"]].to_numpy().tolist())

    assert cells(wide) == cells(long)


def test_rates_with_a_column_per_grade(write):
    rows = "Year,A,BB,CCC/C,All\n2001,0.00,1.25,22.5,2\n2002,0.05,0.50,31.0,3\n2003,0,2.00,18.5,1\n"
    cohorts = read_history(write(rows)).cohorts
    rates = cohorts[cohorts["period"] == 2002].set_index("grade")["default_rate"]
    assert rates.to_dict() == pytest.approx({"A": 0.0005, "BB": 0.005, "CCC/C": 0.31})


def test_bare_counts_per_grade_are_not_taken_for_percent(write):
    with pytest.raises(DataError, match="look like counts"):
        read_history(write("Year,A,BB\n2001,0,3\n2002,1,12\n2003,0,7\n"))


def test_a_grade_that_sums_the_others_is_skipped(cohorts):
    table = pd.concat(cohorts.assign(grade=grade) for grade in ("A", "B", "All", "Total"))
    assert read_history(table).periods["obligors"].tolist() == [2000, 2200, 25000]


def test_altman_as_published(shared):
    tidy, published = (
        read_history(shared / "altman" / f) for f in ("annual.csv", "as-published.csv")
    )
    pd.testing.assert_frame_equal(
        published.periods.drop(columns="lgd_sd"), tidy.periods.drop(columns="lgd_sd")
    )


def test_the_fdic_export_as_downloaded(shared, notes):
    path = shared / "fdic" / "bankfind-export.csv"
    history = read_history(
        path, columns={"default_date": "FAILDATE", "ead": "QBFASSET", "loss": "COST"}
    )
    for code, count in (("missing_lgd", 76), ("negative_lgd", 12), ("lgd_above_one", 94)):
        assert f": {count} of 3,548 defaults" in notes(history)[code].message
    direct = pd.read_csv(path)
    lgd = (direct["COST"] / direct["QBFASSET"]).clip(lower=0)
    means = lgd.groupby(pd.to_datetime(direct["FAILDATE"]).dt.year).mean()
    np.testing.assert_allclose(history.periods["mean_lgd"], means)
