"""The Basel IRB formula (Basel Framework, CRE31), on arrays that broadcast.

There are no floors, no 1.06 and no checks of the numbers here: `lgdfit.capital` adds those.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, Array, one_of
from lgdfit.model.factor import default_rate

DEFAULT_MATURITY = 2.5
RISK_WEIGHT_PER_CAPITAL = 12.5


@dataclass(frozen=True)
class AssetClass:
    """A class's correlation falls from ``highest`` at PD 0 to ``lowest`` at PD 1."""

    lowest: float
    highest: float
    decay: float = 50.0
    retail: bool = False


ASSET_CLASSES = {
    "corporate": AssetClass(0.12, 0.24),
    "sovereign": AssetClass(0.12, 0.24),
    "bank": AssetClass(0.12, 0.24),
    "hvcre": AssetClass(0.12, 0.30),
    "mortgage": AssetClass(0.15, 0.15, retail=True),
    "qrre": AssetClass(0.04, 0.04, retail=True),
    "other_retail": AssetClass(0.03, 0.16, decay=35.0, retail=True),
}


def correlation(
    asset_class: str,
    pd: ArrayLike,
    *,
    sales: ArrayLike = np.nan,
    large_financial: ArrayLike = False,
) -> Array:
    """The regulatory asset correlation R of one class (CRE31.5 to 31.16).

    A corporate whose ``sales`` are below 50 (in millions of euros; NaN where unknown) has up to
    0.04 taken off. ``large_financial`` then multiplies R by 1.25 for corporates and banks.
    """
    one_of("asset class", asset_class, ASSET_CLASSES)
    rule = ASSET_CLASSES[asset_class]
    weight = np.expm1(-rule.decay * np.asarray(pd, dtype=float)) / np.expm1(-rule.decay)
    rho = rule.highest + (rule.lowest - rule.highest) * weight
    if asset_class == "corporate":
        size = np.clip(np.nan_to_num(np.asarray(sales, dtype=float), nan=50.0), 5.0, 50.0)
        rho = rho - 0.04 * (50.0 - size) / 45.0
    if asset_class in ("corporate", "bank"):
        rho = rho * np.where(large_financial, 1.25, 1.0)
    return rho


def maturity_adjustment(pd: ArrayLike, maturity: ArrayLike = DEFAULT_MATURITY) -> Array:
    """(1 + (M - 2.5) b) / (1 - 1.5 b), with b = (0.11852 - 0.05478 ln PD)²; 1 at one year.

    The denominator is 0 at a PD of 0.00029% and negative below it.
    """
    slope = (0.11852 - 0.05478 * np.log(pd)) ** 2
    return (1 + (np.asarray(maturity, dtype=float) - 2.5) * slope) / (1 - 1.5 * slope)


def unexpected_loss(
    pd: ArrayLike, lgd: ArrayLike, rho: ArrayLike, *, alpha: float = ALPHA
) -> Array:
    """LGD (stress default rate - PD): capital per unit of exposure over one year, at any rho."""
    pd, lgd, rho = (np.asarray(value, dtype=float) for value in (pd, lgd, rho))
    return lgd * (default_rate(pd, rho, ndtri(alpha)) - pd)


def capital_requirement(
    asset_class: str,
    pd: ArrayLike,
    lgd: ArrayLike,
    *,
    maturity: ArrayLike = DEFAULT_MATURITY,
    sales: ArrayLike = np.nan,
    large_financial: ArrayLike = False,
    alpha: float = ALPHA,
) -> Array:
    """K, the capital per unit of a performing exposure. The risk weight is 12.5 K.

    Retail classes have no maturity adjustment.
    """
    rho = correlation(asset_class, pd, sales=sales, large_financial=large_financial)
    one_year = unexpected_loss(pd, lgd, rho, alpha=alpha)
    if ASSET_CLASSES[asset_class].retail:
        return one_year
    return one_year * maturity_adjustment(pd, maturity)
