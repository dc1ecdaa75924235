from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lgdfit
from lgdfit import LgdfitWarning, capital

PLAIN = {"asset_class": "corporate", "pd": 0.02, "lgd": 0.45, "ead": 70.0}
# An undrawn line, a term loan, a line over its limit and a defaulted line.
BOOK = pd.DataFrame(PLAIN | {"limit": [100, np.nan, 60, 100], "drawn": [40, np.nan, 65, 40]})
BOOK = BOOK.assign(pd=[0.02, 0.02, 0.02, 1], elbe=0.4)


def by_model(book, fit, **options):
    return capital.by_method(book, fit, methods=["model"], **options)


@pytest.mark.parametrize("alpha", [0.999, 0.95])
def test_an_undrawn_line_has_the_ead_of_stress_ead(fit, alpha, notes):
    steps, q = fit.draw_rate.steps, fit.draw_rate.params["draw_q_omega"]
    draws = {"levels": steps["level"], "probabilities": steps["probability"], "q": q}
    ead = [capital.stress_ead(40, 100, **draws, alpha=alpha)["stress_ead"][0], 70, 70, 70]
    found = by_model(BOOK, fit, alpha=alpha)
    typed = BOOK.drop(columns=["limit", "drawn"]).assign(ead=ead)
    assert_allclose(found.exposures["model", "ead"], ead)
    assert_allclose(found.totals["ead"], [280, sum(ead)])
    expected = [capital.irb(BOOK, alpha=alpha).totals["capital"]]
    expected.append(by_model(typed, fit, alpha=alpha).totals.loc["model", "capital"])
    assert_allclose(found.totals["capital"], expected)
    said = notes(found)
    assert f"{ead[0]:.2f} in place of their own 70.00: 1 exposure" in said["downturn_ead"].message
    assert "row 4" in said["line_kept"].message
    assert "unread_columns" not in said
    pd.testing.assert_frame_equal(
        *(capital.stress_contributions(book, fit, alpha=alpha) for book in (BOOK, typed))
    )


def test_without_a_draw_rate_or_the_columns_nothing_changes(fit):
    older, bare = replace(fit, draw_rate=None), BOOK.drop(columns=["limit", "drawn"])
    expected = by_model(bare, older)
    assert "ead" not in expected.totals
    for found in (by_model(BOOK, older), by_model(bare, fit), by_model(bare.assign(limit=9), fit)):
        pd.testing.assert_frame_equal(found.totals, expected.totals)
        pd.testing.assert_frame_equal(found.exposures, expected.exposures)
    assert by_model(bare, fit).notes == expected.notes


@pytest.mark.parametrize(
    ("columns", "warning", "kept"),
    [
        ({"drawn": np.nan}, "Write 0 for nothing drawn: 2 exposures", True),
        ({"limit": ["100", "", "open", "100"]}, "keep their own ead.*row 3", True),
        ({"limit": 100_000, "drawn": 40_000}, "share a unit", False),
    ],
)
def test_doubtful_amounts_are_warned_of(fit, columns, warning, kept):
    with pytest.warns(LgdfitWarning, match=warning):
        found = by_model(BOOK.assign(**columns), fit)
    assert ("ead" not in found.totals) == kept


def test_a_line_needs_its_own_ead_too(fit):
    with pytest.raises(lgdfit.DataError, match=r"row 1, column 'ead'.*missing"):
        by_model(BOOK.assign(ead=[np.nan, 1, 1, 1]), fit)


def test_a_line_takes_its_segments_factor_or_else_the_pooled_one(example):
    fit = lgdfit.fit(example, by_segment=True)
    book = pd.DataFrame(PLAIN | {"limit": 100, "drawn": 0, "segment": list(fit.segments)})
    with pytest.warns(LgdfitWarning, match="so on the pooled one: 1 exposure"):
        found = by_model(book, fit).exposures["model", "ead"]
    rates = [part.draw_rate or fit.draw_rate for part in fit.segments.values()]
    assert_allclose(found, [100 * rate.figures["downturn_ccf"] for rate in rates])
    assert found.nunique() == 3


def test_the_command_has_one_ead_for_methods_and_contributions(cli, fit, tmp_path):
    book = BOOK.assign(asset_class=["qrre", "corporate", "corporate", "qrre"], drawn=40)
    book.rename(columns={"limit": "LIM"}).to_csv(path := tmp_path / "book.csv", index=False)
    fit.save(tmp_path / "fit.json")
    options = ["--fit", tmp_path / "fit.json", "--column", "limit=LIM", "--foundation", "--json"]
    found = cli("capital", path, *options, "--scenarios", 2000).json
    ead, table = 40 + 60 * fit.draw_rate.figures["downturn_ccf"], pd.DataFrame(found["exposures"])
    assert_allclose(table["model_ead"], [ead, 70, 70, 70])
    assert_allclose(table["ead"], 70)
    product = table[["model_ead", "stress_default_rate", "stress_lgd"]].prod(axis=1)
    assert_allclose(table["stress_loss"][:3], product[:3])
    assert found["stress_loss"]["totals"]["ead"] == pytest.approx(ead + 140)
    assert found["loss_distribution"]["ead"] == 210
    assert any("simulation keeps each line's own ead" in text for text in found["warnings"])
