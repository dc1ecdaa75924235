"""A saved calibration, each facility's figure under it, and its capital."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.calibration.storage import FORMAT

SAVED = Path(__file__).parent / "saved"
PORTFOLIO = lgdfit.example_path("portfolio.csv")
FIGURES = ["long_run_lgd", "downturn_estimate", "submitted", "floor", "final_lgd"]
LOAN = {"segment": "corporate", "lgd_pool": "low LTV", "asset_class": "corporate"}


def facilities(*rows):
    return pd.DataFrame([LOAN | row for row in rows])


@pytest.fixture(scope="module")
def low(calibrate, book):
    """One pool, whose figure lies below most floors."""
    loans = book([0.1, 0.1, 0.12, 0.1, 0.1, 0.11])
    return calibrate(loans, downturn_years=2003, asset_classes={"ALL": "other_retail"})


def test_each_facility_has_its_pools_figures(full):
    given = pd.read_csv(PORTFOLIO).set_index("id")
    scored = full.predict(given)
    assert list(scored) == [*given, *FIGURES]
    expected = given.join(full.pools, on=["segment", "lgd_pool"])
    pd.testing.assert_frame_equal(scored[FIGURES[:3]], expected[FIGURES[:3]])
    means = scored.groupby("segment").apply(lambda g: np.average(g["submitted"], weights=g["pd"]))
    assert means.to_dict() == pytest.approx(full.segments["submitted"].to_dict())


@pytest.mark.parametrize(
    ("regime", "row", "floor"),
    [
        ("basel3", {}, 0.25),
        ("basel3", {"asset_class": None}, 0.30),
        ("basel3", {"asset_class": "qrre"}, 0.50),
        ("basel3", {"asset_class": "sovereign"}, 0),
        ("basel3", {"collateral_type": "real estate", "collateral_value": 100}, 0.16),
        (
            "basel3",
            {"asset_class": "mortgage", "collateral_type": "cash", "collateral_value": 99},
            0.05,
        ),
        ("basel3", {"sovereign_guarantee": 40}, 0.25),
        ("crr3", {"sovereign_guarantee": 40}, 0.15),
        ("crr3-2027", {"specialised_lending": "yes"}, 0.125),
        ("crr3-2028", {"specialised_lending": "yes"}, 0.20),
        ("crr3", {"specialised_lending": "yes"}, 0.25),
    ],
)
def test_input_floors_computed(low, regime, row, floor):
    scored = low.predict(facilities({"ead": 100} | row, {"ead": 1}), regime=regime).iloc[0]
    assert scored["floor"] == pytest.approx(floor)
    assert scored["final_lgd"] == max(scored["floor"], low.segments["submitted"].item())


@pytest.mark.parametrize(
    ("regime", "flag", "weight"),
    [
        ("crr3", "financial_entity", 0.9232),
        ("basel3", "financial_entity", 0.9232),
        ("crr3", "public_body", 0.9232),
        ("basel3", "public_body", 0.8206),
        ("crr3", "transactor", 0.8206),
    ],
)
def test_the_supervisory_lgd_of_a_small_financial_firm_computed(regime, flag, weight):
    book = facilities({"pd": 0.01, "ead": 1, "seniority": "senior", flag: "yes"})
    found = lgdfit.capital.irb(book, regime=regime).totals["risk_weight"]
    assert found == pytest.approx(weight, abs=1e-4)


def test_crr3_says_who_may_have_no_own_lgd(notes):
    book = facilities({"sales": 600}, {"financial_entity": "yes"}, {}).assign(
        pd=0.01, ead=1, lgd=0.4
    )
    assert (
        "2 exposures"
        in notes(lgdfit.capital.irb(book, regime="crr3"))["own_lgd_not_allowed"].message
    )


def test_a_defaulted_facility_takes_the_last_date_that_it_reached(full):
    rows = [{"months_in_default": m} for m in (5.9, 6, 20)] + [{"default_date": "2023-11-01"}]
    book = facilities(*rows, {"default_flag": "no"}).fillna({"default_flag": "yes"})
    scored = full.predict(book, as_of="2024-12-31")
    table = full.tables["in_default"].loc[("corporate", "low LTV")].loc[[0, 6, 18, 12]]
    assert scored["elbe"].tolist()[:4] == table["elbe"].tolist()
    assert scored["final_lgd"].tolist()[:4] == table["lgd_in_default"].tolist()
    assert np.isnan(scored["elbe"].iloc[4])
    late = full.predict(book.assign(months_in_default=120))
    assert late["elbe"].tolist()[:4] == [1] * 4
    assert "no recovery to come: 4 facilities" in late.attrs["warnings"][-1]
    with pytest.warns(lgdfit.LgdfitWarning, match="counted up to 2025"):
        full.predict(book)


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ({"lgd_pool": "new"}, "row 2.*no default of corporate was in this pool"),
        ({"lgd_pool": None}, "row 2.*Give one of low LTV"),
        ({"segment": "cards"}, "row 2.*no such segment"),
        ({"asset_class": None}, "row 2.*needs an asset_class"),
        ({"pd": 1}, "row 2.*months_in_default"),
        ({"pd": 1, "months_in_default": -2}, "row 2.*negative"),
        ({"collateral_value": 5, "ead": 9}, "row 2.*needs a collateral_type"),
        ({"collateral_value": 5, "collateral_type": "cash"}, "row 2.*needs the ead"),
    ],
)
def test_a_facility_with_no_figure_is_refused(full, row, says):
    with pytest.raises(lgdfit.DataError, match=says):
        full.predict(facilities({"pd": 0.01}, row))


def test_a_default_needs_a_calibration_with_cash_flows(low):
    with pytest.raises(lgdfit.DataError, match="Calibrate with cashflows"):
        low.predict(facilities({"pd": 1, "months_in_default": 3}))


def test_a_draft_is_called_one_wherever_it_appears(calibrate, whole, cli, tmp_path):
    calibrate(whole).save(saved := tmp_path / "saved.json")
    assert json.loads(saved.read_text())["draft"] is True
    for command in ("predict", "capital"):
        words = command, PORTFOLIO, "--calibration", saved, "-o", tmp_path / "out.csv"
        assert "DRAFT" in cli(*words).out
        assert "No downturn is identified" in cli(*words, "--json").json["warnings"][0]
        assert pd.read_csv(tmp_path / "out.csv")["draft"].all()
    words = "--example", "--segment", "mortgage"
    assert "DRAFT" in cli("calibrate", *words).out
    assert "DRAFT" in cli("compare", *words, "--method", "eba_fallback", "--no-intervals").out


def test_capital_adds_up_from_its_steps(low):
    book = facilities({"pd": 0.0001}, {"pd": 0.02, "asset_class": "mortgage"}).assign(ead=[10, 30])
    result, figures = lgdfit.capital.irb(book, calibration=low), low.segments.loc["all"]
    steps = zip(result.steps.index[:3], ("long_run_lgd", "best_estimate", "submitted"), strict=True)
    for step, name in steps:
        bare = lgdfit.capital.irb(book.assign(pd=[0.0005, 0.02], lgd=figures[name]), floors=False)
        assert result.steps.loc[step, "rwa"] == pytest.approx(bare.totals["rwa"])
    assert result.exposures["lgd"].tolist() == low.predict(book)["final_lgd"].tolist()
    assert (result.steps["added_rwa"] > 0).all()
    assert result.steps["added_rwa"].sum() == pytest.approx(result.totals["rwa"])


def test_capital_of_a_default_is_its_lgd_less_its_elbe(full):
    book = facilities({"pd": 1, "ead": 100, "months_in_default": 7, "lgd": 0.1, "elbe": 0.1})
    row = full.tables["in_default"].loc[("corporate", "low LTV", 6)]
    result = lgdfit.capital.irb(book, calibration=full)
    assert result.steps["added_rwa"].tolist() == pytest.approx(
        [0, 1250 * row["downturn"], 1250 * row["moc"], 0]
    )
    with pytest.raises(lgdfit.DataError, match="give a pd of 1"):
        lgdfit.capital.irb(book.assign(pd=0.5, default_flag="yes"), calibration=full)


def test_a_saved_calibration_is_whole(full, tmp_path):
    full.save(tmp_path / "saved.json")
    loaded = lgdfit.load_calibration(tmp_path / "saved.json")
    for name, table in full.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True)
    for name in ("notes", "settings", "sources", "model", "missing"):
        assert getattr(loaded, name) == getattr(full, name)
    assert "SIM-" not in (tmp_path / "saved.json").read_text()


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda text: text.replace('"draft": false', '"draft": true', 1), "changed or damaged"),
        (lambda text: text.replace('"version": 1', '"version": 99', 1), "Upgrade"),
        (lambda text: text.replace("lgdfit.calibration", "lgdfit.fit"), "not a saved calibration"),
        (lambda text: text[:500], "cut short"),
    ],
)
def test_a_changed_file_is_refused(low, tmp_path, change, says):
    low.save(path := tmp_path / "saved.json")
    path.write_text(change(path.read_text()))
    with pytest.raises(lgdfit.DataError, match=says):
        lgdfit.load_calibration(path)


@pytest.mark.parametrize("version", range(1, FORMAT.latest + 1))
def test_every_version_opens_and_scores(version):
    """The simulated example's corporate segment, with cash flows and two pools cut from drivers."""
    path = SAVED / f"calibration-v{version}.json"
    loaded, stored = lgdfit.load_calibration(path), json.loads(path.read_text("utf-8"))
    assert {name: len(table) for name, table in loaded.tables.items()} == {
        name: len(table["rows"]) for name, table in stored["tables"].items()
    }
    book = {"ltv": [0.5, 1.2], "collateral": ["first lien", "unsecured"], "pd": [0.01, 1]}
    scored = loaded.predict(pd.DataFrame(book).assign(months_in_default=12))
    in_default = loaded.tables["in_default"].loc[("corporate", "pool 2", 12), "lgd_in_default"]
    assert scored["final_lgd"].tolist() == [loaded.pools["submitted"].iloc[0], in_default]
