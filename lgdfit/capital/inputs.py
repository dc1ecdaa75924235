"""The PD, LGD and maturity that enter the IRB formula: supervisory values, floors and limits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lgdfit.arguments import Array
from lgdfit.capital.cases import cases
from lgdfit.errors import Note, ParameterError
from lgdfit.model.irb import DEFAULT_MATURITY
from lgdfit.model.regimes import Regime
from lgdfit.portfolio.floors import by_collateral, floor_notes, lgd_floor, secured_share
from lgdfit.portfolio.portfolio import Portfolio

_MATURITY_LIMITS = (1.0, 5.0)


@dataclass(frozen=True, eq=False)
class Inputs:
    """A value per exposure. ``supervisory`` marks those under the foundation approach."""

    pd: Array
    lgd: Array
    maturity: Array
    supervisory: Array
    notes: list[Note]


def effective_maturity(times: ArrayLike, cash_flows: ArrayLike, *, bounded: bool = True) -> float:
    """M = sum(t CF) / sum(CF), over contractual ``cash_flows`` due at ``times``, in years.

    ``bounded`` keeps it between one and five years, as the IRB formula does (CRE32.46).

    Example:
        >>> lgdfit.capital.effective_maturity(times=[1, 2, 3], cash_flows=[25, 25, 50])
        2.25
    """
    times, cash_flows = cases(times=times, cash_flows=cash_flows)
    if not cash_flows.any():
        raise ParameterError("cash_flows must hold at least one payment above 0.")
    maturity = np.average(times, weights=cash_flows)
    return float(np.clip(maturity, *_MATURITY_LIMITS) if bounded else maturity)


def regulatory_inputs(
    portfolio: Portfolio, lgd: Array, regime: Regime, *, floors: bool, foundation: bool
) -> Inputs:
    """Apply the regime's rules to the portfolio at the own ``lgd``, and say what they changed."""
    pd = portfolio.numbers("pd")
    supervisory = on_supervisory_lgd(portfolio, foundation=foundation)
    portfolio.refuse(
        np.isnan(lgd) & ~supervisory,
        "lgd is missing. Give it, or, outside retail, give a seniority for the supervisory LGD.",
    )
    notes = portfolio.note(
        "supervisory_lgd",
        supervisory,
        f"Foundation approach, with the supervisory LGD and a maturity of {DEFAULT_MATURITY} years",
    )
    notes += portfolio.note(
        "own_lgd_not_allowed",
        portfolio.has("asset_class", *regime.foundation_only) & ~supervisory,
        f"{regime.name} allows no own LGD for {' or '.join(regime.foundation_only)} exposures, "
        "but it was used as given, under the corporate floor",
    )
    if (largest := regime.largest_own_lgd_sales) is not None:
        barred = _financial_entity(portfolio) | (portfolio.numbers("sales") > largest)
        notes += portfolio.note(
            "own_lgd_not_allowed",
            barred & portfolio.has("asset_class", "corporate") & ~supervisory,
            f"{regime.name} allows no own LGD for a financial entity, or a firm with sales above "
            f"{largest:g} million, but it was used as given",
        )
    if supervisory.any():
        lgd = np.where(supervisory, _supervisory_lgd(portfolio, regime), lgd)
    if floors:
        least_pd = _pd_floor(portfolio, regime)
        least_lgd = np.where(supervisory, 0.0, lgd_floor(portfolio, regime))
        notes += portfolio.note("pd_floor", pd < least_pd, "PD raised to its floor")
        notes += portfolio.note("lgd_floor", lgd < least_lgd, "LGD raised to its floor")
        notes += floor_notes(portfolio, regime)
        pd, lgd = np.maximum(pd, least_pd), np.maximum(lgd, least_lgd)
    maturity, changes = _maturity(portfolio, supervisory)
    return Inputs(pd, lgd, maturity, supervisory, notes + changes)


def on_supervisory_lgd(portfolio: Portfolio, *, foundation: bool) -> Array:
    """All but retail under ``foundation``; otherwise those with a seniority in place of an LGD."""
    asked = np.isnan(portfolio.numbers("lgd")) & portfolio.given("seniority")
    return ~portfolio.retail & (asked | foundation)


def _maturity(portfolio: Portfolio, supervisory: Array) -> tuple[Array, list[Note]]:
    given = portfolio.numbers("maturity")
    needed = ~portfolio.retail & (portfolio.numbers("pd") < 1)
    own = needed & ~supervisory
    low, high = _MATURITY_LIMITS
    notes = portfolio.note(
        "default_maturity", own & np.isnan(given), f"No maturity, so {DEFAULT_MATURITY} years"
    ) + portfolio.note(
        "maturity_limit",
        own & ((given < low) | (given > high)),
        f"Maturity brought within {low:g} to {high:g} years",
    )
    maturity = np.where(supervisory | np.isnan(given), DEFAULT_MATURITY, np.clip(given, low, high))
    return np.where(needed, maturity, np.nan), notes


def _pd_floor(portfolio: Portfolio, regime: Regime) -> Array:
    revolver = portfolio.has("asset_class", "qrre") & ~portfolio.flags("transactor")
    floor = np.where(revolver, regime.revolver_pd_floor, regime.pd_floor)
    return np.where(portfolio.has("asset_class", "sovereign"), 0.0, floor)


def _financial_entity(portfolio: Portfolio) -> Array:
    return portfolio.flags("large_financial") | portfolio.flags("financial_entity")


def _supervisory_lgd(portfolio: Portfolio, regime: Regime) -> Array:
    subordinated = portfolio.has("seniority", "subordinated")
    financial = portfolio.has("asset_class", "sovereign", "bank")
    unsecured = np.select(
        [subordinated, financial | _financial_entity(portfolio), portfolio.flags("public_body")],
        [
            regime.subordinated_lgd,
            regime.financial_senior_lgd,
            regime.public_senior_lgd or regime.senior_lgd,
        ],
        regime.senior_lgd,
    )
    eligible = ~subordinated | (by_collateral(portfolio, regime, "senior_only") == 0)
    secured = by_collateral(portfolio, regime, "supervisory_lgd")
    return unsecured + (secured - unsecured) * secured_share(portfolio, regime) * eligible
