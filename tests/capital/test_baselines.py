import pandas as pd
import pytest

from lgdfit import DataError, capital


def book(asset_class, rating=None, pd_=0.01):
    return pd.DataFrame({"asset_class": asset_class, "rating": rating, "pd": pd_, "ead": 100.0})


def test_stroomers_basel1_example():
    """His Table 1 and (4)."""
    assert capital.basel1_capital([10e6, 5e6, 1e6, 2.5e6], [0, 0.1, 0.2, 1]) == 256_000


@pytest.mark.parametrize(
    ("asset_class", "weights"),
    [
        ("sovereign", [0, 20, 50, 100, 100, 150, 100]),
        ("bank", [20, 50, 50, 100, 100, 150, 50]),
        # He prints 100 for B+ to B-; Basel II has 150 below BB-.
        ("corporate", [20, 50, 100, 100, 150, 150, 100]),
    ],
)
def test_stroomers_table_2(asset_class, weights):
    table = capital.baseline_capital(
        book(asset_class, ["AA-", "a+", "BBB", "BB-", "B+", "CCC", None])
    )
    assert list(table["standardised_risk_weight"] * 100) == weights
    assert list(table["standardised_capital"]) == pytest.approx([0.08 * w for w in weights])


def test_classes_without_ratings():
    classes = ["sovereign", "bank", "mortgage", "qrre", "corporate", "mortgage"]
    table = capital.baseline_capital(book(classes, pd_=[0.01] * 4 + [1, 1]).drop(columns="rating"))
    assert list(table["basel1_risk_weight"]) == [0, 0.2, 0.5, 1, 1, 0.5]
    assert list(table["standardised_risk_weight"]) == [1, 0.5, 0.35, 0.75, 1.5, 1]


def test_an_internal_grade_is_no_rating():
    with pytest.raises(DataError, match=r"row 2.*AAA to D"):
        capital.baseline_capital(book("bank", ["A", "7"]))
