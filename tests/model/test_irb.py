"""The IRB formula against the risk weights that the Basel Committee published."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lgdfit.errors import ParameterError
from lgdfit.model import irb

CORPORATE, SME = ("corporate", 50), ("corporate", 5)
MORTGAGE, OTHER, QRRE = ("mortgage", np.nan), ("other_retail", np.nan), ("qrre", np.nan)

# Basel II, Annex 5. In percent, at a maturity of 2.5 years, without floors or the 1.06.
BASEL2_PDS = (0.03, 0.05, 0.10, 0.25, 0.50, 1.00, 2.00, 2.50)
BASEL2 = {
    (CORPORATE, 45): (14.44, 19.65, 29.65, 49.47, 69.61, 92.32, 114.86, 122.16),
    (SME, 45): (11.30, 15.39, 23.30, 39.01, 54.91, 72.40, 88.55, 93.43),
    (MORTGAGE, 45): (4.15, 6.23, 10.69, 21.30, 35.08, 56.40, 87.94, 100.64),
    (MORTGAGE, 25): (2.30, 3.46, 5.94, 11.83, 19.49, 31.33, 48.85, 55.91),
    (OTHER, 45): (4.45, 6.63, 11.16, 21.15, 32.36, 45.77, 57.99, 60.90),
    (OTHER, 85): (8.41, 12.52, 21.08, 39.96, 61.13, 86.46, 109.53, 115.03),
    (QRRE, 45): (0.98, 1.51, 2.71, 5.76, 10.04, 17.22, 28.92, 33.98),
    (QRRE, 85): (1.85, 2.86, 5.12, 10.88, 18.97, 32.53, 54.63, 64.18),
}
# The columns that Basel III changed, as in the Saudi central bank's rulebook, chapter 26.
BASEL3_PDS = BASEL2_PDS[1:6]
BASEL3 = {
    (CORPORATE, 40): (17.47, 26.36, 43.97, 61.88, 82.06),
    (SME, 40): (13.69, 20.71, 34.68, 48.81, 64.35),
    (QRRE, 50): (1.68, 3.01, 6.40, 11.16, 19.14),
}
PUBLISHED = [
    (regime, asset_class, sales, pd / 100, lgd / 100, weight / 100)
    for regime, pds, table in (("basel2", BASEL2_PDS, BASEL2), ("basel3", BASEL3_PDS, BASEL3))
    for ((asset_class, sales), lgd), weights in table.items()
    for pd, weight in zip(pds, weights, strict=True)
]
COLUMNS = ["regime", "asset_class", "sales", "pd", "lgd", "published"]


@pytest.mark.parametrize(COLUMNS[1:], [row[1:] for row in PUBLISHED])
def test_published_risk_weight(asset_class, sales, pd, lgd, published):
    weight = 12.5 * irb.capital_requirement(asset_class, pd, lgd, sales=sales)
    assert weight == pytest.approx(published, abs=1e-4)


def test_the_command_gives_all_79_published_weights(cli, tmp_path):
    from pandas import DataFrame

    found = []
    for regime, book in DataFrame(PUBLISHED, columns=COLUMNS).groupby("regime"):
        book.assign(ead=1).to_csv(path := tmp_path / "book.csv", index=False)
        result = cli("capital", path, "--regime", regime, "--no-floors", "--scaling", 1, "--json")
        found += [exposure["risk_weight"] for exposure in result.json["exposures"]]
    assert len(found) == 79
    assert_allclose(found, [row[-1] for row in PUBLISHED], atol=1e-4, rtol=0)


@pytest.mark.parametrize(
    ("asset_class", "at_zero", "at_one"),
    [
        ("corporate", 0.24, 0.12),
        ("sovereign", 0.24, 0.12),
        ("bank", 0.24, 0.12),
        ("hvcre", 0.30, 0.12),
        ("mortgage", 0.15, 0.15),
        ("qrre", 0.04, 0.04),
        ("other_retail", 0.16, 0.03),
    ],
)
def test_correlation_ends(asset_class, at_zero, at_one):
    """CRE31.5 to 31.16."""
    assert_allclose(irb.correlation(asset_class, [0, 1]), [at_zero, at_one])


def test_size_lowers_the_correlation_of_corporates_only():
    sales = [1, 5, 27.5, 50, 500, np.nan]
    relief = irb.correlation("corporate", 0.01) - irb.correlation("corporate", 0.01, sales=sales)
    assert_allclose(relief, [0.04, 0.04, 0.02, 0, 0, 0], atol=1e-15)
    assert irb.correlation("bank", 0.01, sales=5) == irb.correlation("bank", 0.01)


def test_large_financials_have_a_quarter_more_correlation():
    plain = irb.correlation("bank", 0.01)
    assert irb.correlation("bank", 0.01, large_financial=True) == pytest.approx(1.25 * plain)
    assert irb.correlation("sovereign", 0.01, large_financial=True) == plain


def test_maturity_adjustment():
    """By hand: b = (0.11852 + 0.05478 * 4.60517)² = 0.137486 at a PD of 1%."""
    assert_allclose(irb.maturity_adjustment(0.01, [1, 2.5, 5]), [1, 1.259810, 1.692825], rtol=1e-6)
    short, long = (irb.capital_requirement("mortgage", 0.01, 0.2, maturity=m) for m in (1, 5))
    assert short == long


def test_unknown_class_lists_the_known():
    with pytest.raises(ParameterError, match="other_retail"):
        irb.correlation("retail", 0.01)
