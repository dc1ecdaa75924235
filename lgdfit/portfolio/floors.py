"""Each exposure's input floor on LGD, and the share of it that collateral secures."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.model.regimes import Regime
from lgdfit.portfolio.portfolio import Portfolio

FLOOR_COLUMNS = (
    "asset_class", "collateral_type", "collateral_value", "specialised_lending",
    "sovereign_guarantee",
)  # fmt: skip


def lgd_floor(portfolio: Portfolio, regime: Regime) -> Array:
    """The floors of the secured and the unsecured part, blended by their shares (CRE32.17)."""
    unsecured = portfolio.look_up("asset_class", regime.lgd_floors, 0.0)
    secured = by_collateral(portfolio, regime, "lgd_floor")
    floor = unsecured + (secured - unsecured) * secured_share(portfolio, regime)
    whatever_the_collateral = portfolio.has("asset_class", "mortgage", "qrre") | (unsecured == 0)
    floor = np.where(whatever_the_collateral, unsecured, floor)
    floor[portfolio.flags("specialised_lending")] *= regime.specialised_floor_factor
    if regime.guarantee_lifts_floor:
        floor *= 1 - np.minimum(_over_ead(portfolio, "sovereign_guarantee"), 1.0)
    return floor


def floor_notes(portfolio: Portfolio, regime: Regime) -> list[Note]:
    """What the portfolio says, and this regime's floors make no use of."""
    special = portfolio.flags("specialised_lending") & (regime.specialised_floor_factor == 1)
    guaranteed = (portfolio.numbers("sovereign_guarantee") > 0) & (not regime.guarantee_lifts_floor)
    return portfolio.note(
        "full_floor",
        special,
        "Specialised lending has the full floor; the regimes crr3-2027 and crr3-2028 lower it",
    ) + portfolio.note(
        "guarantee_not_used", guaranteed, "Only CRR3 lifts the floor for a sovereign_guarantee"
    )


def secured_share(portfolio: Portfolio, regime: Regime) -> Array:
    """The share of each exposure that its collateral covers after the regime's haircut."""
    cover = _over_ead(portfolio, "collateral_value")
    share = np.minimum(cover * by_collateral(portfolio, regime, "recognised"), 1.0)
    return np.where(cover < by_collateral(portfolio, regime, "least_cover"), 0.0, share)


def by_collateral(portfolio: Portfolio, regime: Regime, attribute: str) -> Array:
    values = {name: getattr(rule, attribute) for name, rule in regime.collateral.items()}
    return portfolio.look_up("collateral_type", values, 0.0)


def _over_ead(portfolio: Portfolio, column: str) -> Array:
    ead, value = portfolio.numbers("ead"), np.nan_to_num(portfolio.numbers(column))
    portfolio.refuse((value > 0) & np.isnan(ead), f"a {column} needs the ead. Give it.")
    return np.divide(value, ead, out=np.zeros_like(ead), where=ead > 0)
