"""What IRB capital replaced: Basel I, and the standardised approach of Basel II."""

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame

from lgdfit.arguments import Array
from lgdfit.capital.cases import cases
from lgdfit.errors import warn_serious
from lgdfit.model.irb import RISK_WEIGHT_PER_CAPITAL
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.portfolio.reading import PortfolioLike, as_portfolio

# For OECD sovereigns and banks; every other class weighs 100%.
_BASEL1 = {"sovereign": 0.0, "bank": 0.2, "mortgage": 0.5}

_BANDS = (
    ("aaa", "aa+", "aa", "aa-"),
    ("a+", "a", "a-"),
    ("bbb+", "bbb", "bbb-"),
    ("bb+", "bb", "bb-"),
    ("b+", "b", "b-"),
    ("ccc+", "ccc", "ccc-", "cc", "c", "sd", "d"),
    ("unrated", "nr"),
)
_BAND_OF = {rating: band for band, ratings in enumerate(_BANDS) for rating in ratings}
_UNRATED = _BAND_OF["unrated"]
# Stroomer's Table 2, but for corporates from B+ to B-, which Basel II weighs at 150%.
_RATED = {
    "sovereign": (0.0, 0.2, 0.5, 1.0, 1.0, 1.5, 1.0),
    "bank": (0.2, 0.5, 0.5, 1.0, 1.0, 1.5, 0.5),
    "corporate": (0.2, 0.5, 1.0, 1.0, 1.5, 1.5, 1.0),
}
_FLAT = {"mortgage": 0.35, "qrre": 0.75, "other_retail": 0.75, "hvcre": 1.0}
_PAST_DUE, _PAST_DUE_MORTGAGE = 1.5, 1.0


def basel1_capital(ead: ArrayLike, risk_weight: ArrayLike) -> float:
    """8% of the risk-weighted assets, for weights of your own; Stroomer's (3).

    Example:
        >>> round(lgdfit.capital.basel1_capital(ead=[100, 200], risk_weight=[1, 0.5]), 2)
        16.0
    """
    ead, risk_weight = cases(ead=ead, risk_weight=risk_weight)
    return float(ead @ risk_weight / RISK_WEIGHT_PER_CAPITAL)


def baseline_capital(portfolio: PortfolioLike) -> DataFrame:
    """Each exposure's ``_risk_weight`` and ``_capital`` under ``basel1`` and ``standardised``.

    Basel I takes all sovereigns and banks to be in the OECD. The standardised weights follow the
    portfolio's ``rating``, on Standard & Poor's scale; without one an exposure is unrated.
    Defaulted exposures weigh as past due without provisions. Collateral counts in neither.

    Example:
        >>> table = lgdfit.capital.baseline_capital(lgdfit.example_path("portfolio.csv"))
        >>> sorted(set(table["basel1_risk_weight"]))
        [0.5, 1.0]
    """
    book = as_portfolio(portfolio)
    ead = book.numbers("ead")
    table = book.labelled()
    weights = {
        "basel1": book.look_up("asset_class", _BASEL1, 1.0),
        "standardised": _standardised(book),
    }
    for name, weight in weights.items():
        table[f"{name}_risk_weight"] = weight
        table[f"{name}_capital"] = weight * ead / RISK_WEIGHT_PER_CAPITAL
    warn_serious(book.notes)
    return table


def _standardised(portfolio: Portfolio) -> Array:
    band = portfolio.look_up("rating", _BAND_OF, _UNRATED).astype(int)
    known = portfolio.has("rating", *_BAND_OF)
    portfolio.refuse(
        portfolio.has("asset_class", *_RATED) & portfolio.given("rating") & ~known,
        "the standardised weights need a rating from AAA to D, or an empty one for unrated.",
    )
    weight = portfolio.look_up("asset_class", _FLAT, np.nan)
    for name, by_band in _RATED.items():
        weight = np.where(portfolio.has("asset_class", name), np.take(by_band, band), weight)
    past_due = np.where(portfolio.has("asset_class", "mortgage"), _PAST_DUE_MORTGAGE, _PAST_DUE)
    return np.where(portfolio.numbers("pd") == 1, past_due, weight)
