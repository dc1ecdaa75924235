"""Which defaults have a draw rate, and that the two columns harm no fit of LGD."""

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.estimate.draw_rate.rates import draw_rates


def of_rows(*rows):
    """These rows of ead, limit and drawn, and 30 that draw half."""
    table = np.array([*rows, *[(75, 100, 50)] * 30], float)
    return draw_rates(*table.T, lambda mask: f"row {np.argmax(mask) + 1}")


def test_every_default_is_counted_once(notes):
    nan = np.nan
    found = of_rows(
        *[(50, nan, nan), (50, 0, 50), (50, 100, nan), (nan, 100, 50), (50, 100, -5)],
        *[(100, 100, 100), (120, 100, 110), (104, 100, 99)],
        *[(96, 100, 95), (40, 100, 50), (110, 100, 50)],
    )
    assert found.counts == {
        **{"defaults": 41, "no_limit": 2, "incomplete": 3, "fully_drawn": 2, "nearly_drawn": 1},
        **{"used": 33, "below_zero": 1, "above_one": 1},
    }
    np.testing.assert_allclose(found.rates[:12], [nan] * 8 + [0.2, 0, 1.2, 0.5])
    said = {code: note.message for code, note in notes(found).items()}
    assert f"from {16.2 / 33:.1%} to {16.4 / 33:.1%}" in said["draw_below_zero"]
    assert f"be {16.2 / 33:.1%}, not {16.4 / 33:.1%}" in said["draw_above_one"]
    assert f"be {21.4 / 34:.1%}, not {16.4 / 33:.1%}" in said["draw_unstable"]
    assert "3 lines (row 3)" in said["draw_incomplete"]


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        ([(75, 100, 50), (7500, 100, 50)], "draw_above_one", "149.0 (row 2)"),
        ([(20, 100, 50)] * 31, "draw_below_zero", "most of the lines"),
        ([(75, 100, np.nan)] * 4, "draw_incomplete", "write 0"),
        ([(51, 100, 50)] * 150, "draw_at_default", "may be the amount at default"),
    ],
)
def test_what_moves_the_mean_much_is_a_warning(rows, code, words):
    (note,) = (note for note in of_rows(*rows).notes if note.serious)
    assert note.code == code
    assert words in note.message


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda t: t.assign(drawn=t["ead"]), "'drawn' equals 'ead' in 100%"),
        (lambda t: t.assign(limit=t["ead"]), "'limit' equals 'ead' in 100%"),
        (lambda t: t.drop(columns="drawn"), "the column 'limit' but no 'drawn'"),
        (lambda t: t.drop(columns="ead"), "has no 'ead'"),
        (lambda t: t.assign(limit=["see file", *t["limit"][1:]]), "row 1"),
        (lambda t: t.assign(drawn="yes"), "'drawn'"),
        (lambda t: t.assign(limit=np.nan), "No default has a limit"),
        (lambda t: t.assign(limit=t["limit"][:20]), "It takes 30 lines"),
        (lambda t: t.assign(limit=t["limit"].where(t["year"] < 1953)), "lines are of 2 periods"),
        (lambda t: t.assign(drawn=t["ead"] + 10, limit=200), "one step"),
        (lambda t: t.assign(**{"Limit 12m before": 90}), "could both be 'limit'"),
    ],
)
def test_unfit_columns_are_a_note_and_leave_the_lgd_alone(
    change, reason, fit, fit_of, lines, notes
):
    found = fit_of(change(lines))
    assert found.draw_rate is None
    assert reason in notes(found)["no_draw_rate"].message
    pd.testing.assert_series_equal(found.figures, fit.figures)


def test_without_the_columns_nothing_is_said(fit, fit_of, lines):
    for found in (
        fit_of(lines.drop(columns=["limit", "drawn"])),
        fit_of(lines, {"limit": "-", "drawn": "-"}),
    ):
        assert found.draw_rate is None
        assert (found.notes, found.data_hash) == (fit.notes, fit.data_hash)


def test_other_headers_and_scales_give_the_same(fit, fit_of, lines):
    other = lines.assign(limit=lines["limit"] / 1000).rename(
        columns={"limit": "Credit Limit (EUR k)", "drawn": "BAL_M12"}
    )
    found = fit_of(other, {"drawn": "BAL_M12"}).draw_rate
    assert dict(found.figures) == pytest.approx(dict(fit.draw_rate.figures))


def test_a_column_drawn_may_still_be_the_ead(fit, fit_of, lines, notes):
    found = fit_of(lines.drop(columns="drawn").rename(columns={"ead": "drawn"}), {"ead": "drawn"})
    pd.testing.assert_frame_equal(found.periods, fit.periods)
    assert "no 'drawn'" in notes(found)["no_draw_rate"].message


def test_the_columns_may_still_be_drivers(fit_of, lines):
    classes = lines.assign(limit=np.where(lines["drawn"] > 65, "high", "low"))
    ours = fit_of(classes, drivers=["limit", "drawn"])
    renamed = classes.rename(columns={"limit": "a", "drawn": "b"})
    assert list(ours.figures) == pytest.approx(list(fit_of(renamed, drivers=["a", "b"]).figures))
    assert fit_of(lines, drivers="drawn").draw_rate.lines["used"] == len(lines)


def test_amounts_that_only_some_loans_have_are_listed_as_drivers_but_not_suggested(cli):
    drivers = {row["name"]: row for row in cli("inspect", "--example", "--json").json["drivers"]}
    assert abs(drivers["limit"]["link"]) > 0.2
    assert [name for name, row in drivers.items() if row["suggested"]] == ["collateral", "ltv"]


def test_a_file_that_is_gone_is_a_note(lines, tmp_path, notes):
    lines.to_csv(path := tmp_path / "defaults.csv", index=False)
    history = lgdfit.read_history(path)
    path.unlink()
    assert "no longer there" in notes(lgdfit.fit(history))["no_draw_rate"].message


def test_each_segment_has_its_own_lines(example, notes):
    table = pd.read_csv(lgdfit.example_path())
    usable = table["drawn"] <= 0.95 * table["limit"]
    fit = lgdfit.fit(example, by_segment=True)
    assert fit.draw_rate.lines["used"] == usable.sum()
    assert fit.segments["mortgage"].draw_rate is None
    for name in ("corporate", "consumer"):
        own = table[usable & (table["segment"] == name)]
        mean = ((own["ead"] - own["drawn"]) / (own["limit"] - own["drawn"])).clip(lower=0).mean()
        rate = fit.segments[name].draw_rate
        assert rate.lines["used"] == len(own)
        assert f"is {mean:.1%}" in notes(rate)["draw_weights"].message
    assert {"limit", "drawn"} <= set(example.columns["column"])
