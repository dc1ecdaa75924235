"""Floors, supervisory LGDs and defaulted exposures, with values worked by hand from the rules."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lgdfit import DataError, LgdfitWarning, ParameterError, capital

# Basel II, Annex 5: a corporate with PD 1%, LGD 45% and a maturity of 2.5 years.
PUBLISHED = 0.9232
LOAN = {"asset_class": "corporate", "pd": 0.01, "lgd": 0.45, "ead": 100.0}


def book(*changes):
    return pd.DataFrame([LOAN | change for change in changes or [{}]])


def one(regime="basel3", options=None, **changes):
    return capital.irb(book(changes), regime=regime, **(options or {})).exposures.iloc[0]


def codes(result):
    return {note.code for note in result.notes}


def test_amounts_follow_from_the_risk_weight():
    loan = one()
    assert_allclose(
        loan[["risk_weight", "rwa", "capital", "expected_loss"]].astype(float),
        [PUBLISHED, 100 * PUBLISHED, 8 * PUBLISHED, 0.45],
        rtol=1e-4,
    )


def test_scaling_is_the_regimes_unless_given():
    assert one("basel2").risk_weight == pytest.approx(1.06 * PUBLISHED, abs=1e-4)
    assert one("basel2", {"scaling": 1}).risk_weight == one("basel3").risk_weight
    assert one("basel2").expected_loss == one("basel3").expected_loss


@pytest.mark.parametrize(
    ("regime", "asset_class", "least_pd", "least_lgd"),
    [
        ("basel2", "corporate", 0.0003, 0.01),
        ("basel2", "sovereign", 0.0001, 0.01),
        ("basel2", "mortgage", 0.0003, 0.10),
        ("basel2", "qrre", 0.0003, 0.01),
        ("basel3", "corporate", 0.0005, 0.25),
        ("basel3", "hvcre", 0.0005, 0.25),
        ("basel3", "sovereign", 0.0001, 0.01),
        ("basel3", "mortgage", 0.0005, 0.05),
        ("basel3", "qrre", 0.0010, 0.50),
        ("basel3", "other_retail", 0.0005, 0.30),
    ],
)
def test_floors(regime, asset_class, least_pd, least_lgd):
    low = {"asset_class": asset_class, "pd": 0.0001, "lgd": 0.01}
    floored, free = one(regime, **low), one(regime, {"floors": False}, **low)
    assert (floored.pd, floored.lgd) == (least_pd, least_lgd)
    assert (free.pd, free.lgd) == (0.0001, 0.01)
    assert floored.expected_loss == pytest.approx(100 * least_pd * least_lgd)


@pytest.mark.parametrize("flag", [True, 1, "Yes"])
def test_transactors_have_the_lower_pd_floor(flag):
    assert one(asset_class="qrre", pd=0.0001, transactor=flag).pd == 0.0005


def test_every_floor_is_reported_with_its_row():
    result = capital.irb(book({}, {"pd": 0.0001}, {"lgd": 0.1}, {"lgd": 0.2}))
    assert "PD raised to its floor: 1 exposure (row 2)." in result.warnings
    assert "LGD raised to its floor: 2 exposures (first in row 3)." in result.warnings


@pytest.mark.parametrize(
    ("asset_class", "kind", "value", "floor"),
    [
        ("corporate", "real_estate", 100, 0.6 * 0.10 + 0.4 * 0.25),
        ("corporate", "other_physical", 500, 0.15),
        ("corporate", "financial", 40, 0.6 * 0.25),
        ("other_retail", "receivables", 50, 0.3 * 0.10 + 0.7 * 0.30),
        ("mortgage", "real_estate", 500, 0.05),
        ("sovereign", "real_estate", 500, 0.0),
    ],
)
def test_lgd_floors_blend_with_collateral(asset_class, kind, value, floor):
    loan = one(asset_class=asset_class, lgd=0.0, collateral_type=kind, collateral_value=value)
    assert loan.lgd == pytest.approx(floor)


@pytest.mark.parametrize(
    ("regime", "changes", "lgd"),
    [
        ("basel2", {}, 0.45),
        ("basel3", {}, 0.40),
        ("basel3", {"asset_class": "bank"}, 0.45),
        ("basel3", {"large_financial": True}, 0.45),
        ("basel2", {"seniority": "subordinated"}, 0.75),
        ("basel3", {"seniority": "Junior"}, 0.75),
        ("basel3", {"collateral_type": "real estate", "collateral_value": 100}, 0.28),
        ("basel3", {"collateral_type": "other_physical", "collateral_value": 200}, 0.25),
        ("basel3", {"collateral_type": "financial", "collateral_value": 50}, 0.20),
        ("basel2", {"collateral_type": "receivables", "collateral_value": 125}, 0.35),
        ("basel2", {"collateral_type": "real_estate", "collateral_value": 70}, 0.40),
        ("basel2", {"collateral_type": "real_estate", "collateral_value": 29}, 0.45),
        ("basel2", {"collateral_type": "other_physical", "collateral_value": 140}, 0.40),
    ],
)
def test_supervisory_lgd(regime, changes, lgd):
    asked = one(regime, **{"lgd": np.nan, "seniority": "senior", "maturity": 5} | changes)
    forced = one(regime, {"foundation": True}, **changes)
    assert (asked.lgd, asked.maturity) == pytest.approx((lgd, 2.5))
    assert forced.risk_weight == asked.risk_weight


def test_retail_has_no_foundation_approach():
    assert one(options={"foundation": True}, asset_class="mortgage", lgd=0.2).lgd == 0.2
    with pytest.raises(DataError, match="row 2: lgd is missing"):
        capital.irb(book({}, {"asset_class": "qrre", "lgd": np.nan, "seniority": "senior"}))


def test_maturity_is_kept_within_one_to_five_years():
    result = capital.irb(book(*({"maturity": m} for m in (0.2, 3, 9, np.nan))))
    assert list(result.exposures["maturity"]) == [1, 3, 5, 2.5]
    assert {"maturity_limit", "default_maturity"} <= codes(result)


def test_effective_maturity():
    assert capital.effective_maturity([1, 2, 3], [10, 10, 110]) == pytest.approx(360 / 130)
    assert capital.effective_maturity([10], [1]) == 5
    assert capital.effective_maturity([0.25], [1], bounded=False) == 0.25
    with pytest.raises(ParameterError, match="at least one payment"):
        capital.effective_maturity([1, 2], [0, 0])


def test_defaulted_exposures_hold_what_lgd_exceeds_elbe_by():
    loan = one(pd=1, elbe=0.35)
    assert (loan.risk_weight, loan.expected_loss) == pytest.approx((1.25, 35))
    assert one(pd=1, elbe=0.6).capital == 0
    foundation = one(options={"foundation": True}, pd=1, elbe=0.1)
    assert (foundation.capital, foundation.expected_loss) == (0, 40)
    with pytest.warns(LgdfitWarning, match="no elbe"):
        assert one(pd=1).capital == 0


def test_a_sovereign_beyond_the_pole_of_the_maturity_adjustment():
    with pytest.warns(LgdfitWarning, match="breaks down"):
        assert one(asset_class="sovereign", pd=1e-6).capital == 0


def test_totals():
    result = capital.irb(book({"segment": "a"}, {"ead": 300, "lgd": 0.9}, {"ead": 0}))
    assert result.totals["risk_weight"] == pytest.approx(1.75 * PUBLISHED, abs=2e-4)
    assert result.by("segment")["capital"].sum() == pytest.approx(result.totals["capital"])
    assert np.isnan(capital.irb(book({"ead": 0})).totals["risk_weight"])


def test_a_national_variant():
    stricter = replace(capital.REGIMES["basel3"], pd_floor=0.01)
    assert one(stricter, pd=0.001).risk_weight == pytest.approx(PUBLISHED, abs=1e-4)


@pytest.mark.parametrize("options", [{"regime": "basel4"}, {"scaling": 0}, {"alpha": 0.001}])
def test_bad_options(options):
    with pytest.raises(ParameterError, match=next(iter(options))):
        capital.irb(book(), **options)
