import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lgdfit import DataError, LgdfitWarning, capital

HEADER = "asset_class,pd,lgd,ead"
GOOD = "corporate,0.01,0.45,100"


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        (path := tmp_path / "book.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize("others", [0, 1, 5])
@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("corporate,0,0.45,100", "outside"),
        ("corporate,-0.1,0.45,100", "outside"),
        ("corporate,1.5,0.45,100", "1.5"),
        ("corporate,,0.45,100", "missing"),
        ("shipping,0.01,0.45,100", "'shipping' is not a known asset_class"),
        ("corporate,0.01,0.45,-5", "negative"),
        ("corporate,0.01,-0.45,5", "negative"),
    ],
)
def test_a_bad_row_is_named(file, row, problem, others):
    with pytest.raises(DataError, match=rf"book\.csv, row {others + 2}\b.*{problem}"):
        capital.read_portfolio(file(HEADER, *[GOOD] * others, row))


def test_one_lgd_in_percent_is_refused(file):
    with pytest.raises(DataError, match="row 202"):
        capital.read_portfolio(file(HEADER, *[GOOD] * 200, "corporate,0.01,45,100"))


def test_a_banks_own_layout(file):
    path = file(
        "Facility ID;Exposure class;PD (%);LGD (%);Exposure (EUR k);Turnover (EUR k);Desk",
        "007;Corporates;1,0;45;1.200,5;20000;x",
        "008;Other retail;2,5;85;3;;y",
    )
    book = capital.read_portfolio(path)
    assert list(book.exposures["id"]) == ["007", "008"]
    assert list(book.exposures["asset_class"]) == ["corporate", "other_retail"]
    assert_allclose(
        book.exposures.loc[0, ["pd", "lgd", "ead", "sales"]].astype(float),
        [0.01, 0.45, 1_200_500, 20],
    )
    assert any("not used: 'Desk'" in warning for warning in book.warnings)


def test_percent_without_a_sign(file):
    both = file(HEADER, "corporate,0.5,45,1", "corporate,2,40,1")
    assert_allclose(capital.read_portfolio(both).exposures["pd"], [0.005, 0.02])
    pd_alone = file(HEADER, "corporate,0.5,0.45,1", "corporate,2,0.4,1")
    with pytest.raises(DataError, match=r"units={'pd': 'percent'}"):
        capital.read_portfolio(pd_alone)
    told = capital.read_portfolio(pd_alone, units={"pd": "percent"})
    assert_allclose(told.exposures["pd"], [0.005, 0.02])


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        ((HEADER, "corporate,0.05,45,1"), "although the LGDs are in percent"),
        ((HEADER + ",maturity", GOOD + ",36"), "not months"),
        ((HEADER + ",id", GOOD + ",7", GOOD + ",7"), "earlier id"),
    ],
)
def test_doubts_are_warnings(file, lines, doubt):
    with pytest.warns(LgdfitWarning, match=doubt):
        capital.irb(file(*lines))


@pytest.mark.parametrize(
    ("name", "value", "problem"),
    [
        ("sales", "20000000", "in millions"),
        ("collateral_value", "50", "needs a collateral_type"),
        ("collateral_type", "goodwill", "not a known"),
        ("seniority", "mezzanine", "not a known"),
        ("maturity", "-1", "negative"),
    ],
)
def test_bad_optional_columns(file, name, value, problem):
    with pytest.raises(DataError, match=f"row 2.*{problem}"):
        capital.read_portfolio(file(f"{HEADER},{name}", f"{GOOD},{value}"))


def test_a_missing_column_is_named(file):
    with pytest.raises(DataError, match="no column 'ead'"):
        capital.read_portfolio(file("asset_class,pd,lgd", "bank,0.01,0.4"))


def test_the_callers_frame_is_untouched():
    frame = pd.DataFrame({"asset_class": ["Bank"], "pd": 1e-4, "lgd": 0.1, "ead": 1.0})
    before = frame.copy()
    result = capital.irb(frame)
    result.exposures.loc[0, ["ead", "pd", "lgd"]] = 9.0
    pd.testing.assert_frame_equal(frame, before)
