"""Fits of some of the years, and a fit's figures for other loans than its own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.drivers.coding import Coding
from lgdfit.drivers.columns import Columns
from lgdfit.drivers.mix import mixes_of
from lgdfit.estimate.fit import Fit
from lgdfit.fitting.run import fit_history
from lgdfit.history.history import History
from lgdfit.likelihood.settings import Settings
from lgdfit.tables.values.labels import label_key


def fit_of_years(history: History, years: pd.Index, settings: Settings) -> Fit:
    """Without a break that none of the years comes before."""
    if settings.break_year is not None and not (years < settings.break_year).any():
        settings = replace(settings, break_year=None)
    return fit_history(history.select(years), settings, screened=False)


def for_loans(fit: Fit, loans: Columns) -> tuple[Fit, int]:
    """The fit with these loans as today's mix, and how many of them it can only approximate.

    A level or a gap that the fit has not seen counts as its base level, or as its median.
    """
    plan, drivers = fit.plan, fit.plan.data.drivers
    if drivers is None:
        return fit, 0
    values, unseen = zip(*(_read(coding, loans) for coding in drivers.design.codings), strict=True)
    theta = plan.loss_theta(plan.natural(fit.estimate.parameters))[0]
    edges, coefficients = np.split(theta, [len(plan.edge_names)])
    mixes = mixes_of(drivers.design, values, coefficients, edges, {"today": np.ones(len(loans))})
    data = replace(plan.data, drivers=replace(drivers, mixes=mixes))
    return replace(fit, plan=replace(plan, data=data)), int(np.any(unseen, axis=0).sum())


def _read(coding: Coding, loans: Columns) -> tuple[Array, Array]:
    new: list[str] = []
    if coding.levels:
        known = set(map(label_key, coding.levels))
        new = [
            n for n in loans.values(coding.column, True).cat.categories if label_key(n) not in known
        ]
    x = replace(coding, levels=(*coding.levels, *new)).read(loans)
    unseen = (np.isnan(x) & (not coding.missing)) | ((x >= len(coding.levels)) & bool(new))
    return np.where(unseen, coding.fill, x), unseen
