"""Estimated impact by a haircut on the collateral (EBA/GL/2019/03, 31)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.downturns.indicators import Indicator
from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.hierarchy.impact import Impact
from lgdfit.calibration.pools.segment import Segment
from lgdfit.calibration.settings import Haircut
from lgdfit.drivers.columns import Columns, loan_columns
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.phrases import percent
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import counted, listed, quoted

MATERIAL_CURES, _MATERIAL_GAP = 0.1, 0.05


def sale_loss(cover: Array, price_fall: float, haircut: Haircut) -> Array:
    """max(0, 1 - V (1 - h) (1 - f) / ((1 + r)^n EAD)), where ``cover`` is V / EAD."""
    kept = (1 - price_fall) * (1 - haircut.sale_costs) / (1 + haircut.rate) ** haircut.years_to_sale
    return np.maximum(0.0, 1 - cover * kept)


def haircut_impact(
    segment: Segment,
    haircut: Haircut,
    period: range,
    indicators: list[Indicator],
    extrapolate: Callable[[pd.DataFrame], float],
) -> Impact:
    """The long-run LGD plus what the fall in prices adds to c Lc + (1 - c) Ln.

    The model gives only that rise, so that it matches the long-run LGD on the same defaults
    (EBA/GL/2017/16, 161). ``extrapolate`` gives the downturn's value of a table of yearly means.
    """
    if segment.history is None or segment.history.loans is None:
        raise DataError("A haircut needs a table with a row per default.")
    known = segment.history.loans["lgd"].notna().to_numpy()
    loans, fall = segment.history.loans[known], _price_fall(haircut, period, indicators)
    cover, notes = _cover(loan_columns(segment.history).take(known))
    cured = np.zeros(len(loans), bool)
    if "status" in loans:
        cured = (loans["status"] == "cured").to_numpy()
    if cured.all():
        raise DataError("Every default was cured, so a haircut changes nothing.")
    usual = stressed = float(cured.mean())
    if usual > MATERIAL_CURES:
        try:
            stressed = min(usual, max(0.0, 1 - extrapolate(_not_cured(segment, loans, cured))))
        except DataError as error:
            message = (
                f"The haircut leaves the {percent(usual)} of cures as they are, and paragraph "
                f"30(b) asks for their extrapolation. {error} Cover them in margin A."
            )
            notes.append(Note("cures_not_stressed", message, serious=True))
    if_cured = loans["lgd"][cured].mean() if cured.any() else 0.0
    before, after = (
        c * if_cured + (1 - c) * sale_loss(cover[~cured], h, haircut).mean()
        for c, h in ((usual, 0.0), (stressed, fall))
    )
    long_run = float(segment.losses.history_mix @ segment.losses.long_run)
    if abs(before - long_run) > _MATERIAL_GAP:
        message = (
            f"With no fall in prices the haircut's model gives {percent(before)}, against a "
            f"long-run LGD of {percent(long_run)}. Check its sale costs and years to sale."
        )
        notes.append(Note("haircut_misfit", message, serious=True))
    figures = {"price_fall": fall, "before": before, "after": after}
    return Impact(long_run + after - before, figures=figures, notes=tuple(notes))


def _not_cured(segment: Segment, loans: pd.DataFrame, cured: Array) -> pd.DataFrame:
    """The table of years, with the share that was not cured in the place of the mean LGD."""
    shares = pd.Series(1.0 - cured).groupby(loans["period"].array, observed=False)
    columns = {"n_lgd": shares.size(), "mean_lgd": shares.mean(), "lgd_sd": shares.std()}
    return segment.losses.years.assign(**{name: x.to_numpy() for name, x in columns.items()})


def _cover(loans: Columns) -> tuple[Array, list[Note]]:
    if loans.has("collateral_value") and loans.has("ead"):
        name, value = "collateral_value", loans.values("collateral_value", False).to_numpy()
        loans.refuse(value < 0, name, "it is negative. Give 0 or more.")
        cover = value / loans.values("ead", False).to_numpy()
    elif loans.has("ltv"):
        name, value = "ltv", loans.values("ltv", False).to_numpy()
        loans.refuse((value <= 0) | (value > 10), name, "a haircut needs it as a fraction above 0.")
        cover = 1 / value
    else:
        raise ParameterError(
            f"A haircut needs the columns collateral_value and ead, or ltv, in {loans.name}."
        )
    lacking = int(np.isnan(cover).sum())
    message = f"The haircut takes {counted(lacking, 'default')} with no {name} as unsecured."
    return np.nan_to_num(cover), [Note("no_collateral", message)] if lacking else []


def _price_fall(haircut: Haircut, period: range, indicators: list[Indicator]) -> float:
    if not isinstance(name := haircut.price_fall, str):
        return name
    found = [x for x in indicators if label_key(x.name) == label_key(name)]
    if not found or found[0].transform != "growth":
        growths = listed(x.name for x in indicators if x.transform == "growth") or "none"
        raise ParameterError(
            f"price_fall is {quoted(name)}, but must be a fraction, or a price index that is read "
            f"as growth. Of those the indicators have: {growths}."
        )
    if (values := found[0].within(period)).empty:
        raise DataError(f"{name} has no value in {period_label(period)}.")
    return max(0.0, -float(values.min()))
