"""What the methods work from: a fit, a history or both, and the user's choices."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.downturn.settings import CompareSettings
from lgdfit.drivers.columns import Columns
from lgdfit.elgd.today import Today, today_of
from lgdfit.errors import DataError, Note
from lgdfit.estimate.fit import Fit
from lgdfit.history.history import History
from lgdfit.likelihood.parameters import Draws
from lgdfit.macro.link import Link, best_link
from lgdfit.model.factor_model import FactorModel
from lgdfit.wording import FILE, option
from lgdfit.yearly.averages import column, long_run_lgd, resample_years

Shared = TypeVar("Shared")
UNWEIGHED = "It needs the weight of each grade: add the column 'obligors'."


@dataclass(frozen=True, eq=False)
class Evidence:
    """One code path gives an estimate and its interval: `drawn` turns B = 1 into many draws.

    Asking for what is not there raises a `DataError`, whose message is the method's reason.
    A segment's ``segments`` are those that it may borrow from, itself among them.
    """

    fit: Fit | None
    history: History | None = None
    settings: CompareSettings = field(default_factory=CompareSettings)
    why_no_fit: str = "It needs a fit."
    draws: bool = False
    portfolio: Columns | None = None
    segments: list[Evidence] = field(default_factory=list, repr=False)
    _shared: dict[object, object] = field(default_factory=dict, repr=False)

    def drawn(self) -> Evidence:
        return replace(self, draws=True)

    def once(self, key: object, compute: Callable[[], Shared]) -> Shared:
        """Work that several methods share."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(Shared, self._shared[key])

    @property
    def source(self) -> History | Fit:
        source = self.fit if self.history is None else self.history
        if source is None:
            raise DataError("It needs a history: run 'lgdfit compare', or lgdfit.compare.")
        return source

    @property
    def periods(self) -> pd.DataFrame:
        """The history's table of periods, which must have LGDs."""
        if not np.isfinite(column(self.source.periods, "mean_lgd")).any():
            raise DataError("The history has no LGDs.")
        return self.source.periods

    @property
    def years(self) -> pd.DataFrame:
        """The table of periods, which must be years."""
        if self.source.periods_per_year != 1:
            raise DataError(
                f"It is a one-year figure, and the periods are shorter: use {option('yearly')}."
            )
        return self.periods

    @property
    def today(self) -> Today | None:
        return self.once("today", lambda: today_of(self.fit))

    def macro_link(self) -> Link:
        """The link from an economic series to the yearly LGD."""
        years, eba = self.years, self.settings.eba
        if (series := eba.series) is None:
            raise DataError(f"It needs macroeconomic series: give {option('macro', FILE)}.")
        if self.history is not None:
            series = replace(series, shift=self.history.year_shift)
        return self.once(
            "macro link",
            lambda: best_link(years, series.series, lags=eba.lags, significance=eba.significance),
        )

    def repeats(self) -> Array:
        """How often each period counts, shape (B, T): once, or as resampled."""
        if self.draws:
            return self.once("repeats", lambda: resample_years(self.periods, self.settings.seed))
        return np.ones((1, len(self.periods)))

    def long_run_lgd(self) -> Array:
        """The default-weighted mean, shape (B,)."""
        return long_run_lgd(self.periods, self.repeats())

    def required_fit(self) -> Fit:
        if self.fit is None:
            raise DataError(self.why_no_fit)
        return self.fit

    def lgd_model(self, family: str | None = None) -> FactorModel:
        """The fitted model, or its draws, with a family of LGD; the default side may be NaN."""
        _ = self.years
        fit = self.required_fit()
        make = fit.sample if self.draws else fit.model
        model = self.once((family, self.draws), lambda: make(family))
        if self.draws:
            self.use_draws(fit.draws)
        if model.family is None:
            raise DataError("The fit has no LGDs.")
        return model

    def model(self, family: str | None = None) -> FactorModel:
        """As `lgd_model`, for a method that also needs the default side."""
        model = self.lgd_model(family)
        if np.isnan(model.mix).any():
            raise DataError(UNWEIGHED)
        if np.isnan(model.pd).all():
            raise DataError("It needs default rates: give the cohorts as well.")
        return model

    @property
    def notes(self) -> tuple[Note, ...]:
        """Those of the data and the fit, and of the fit's draws once an interval has used them."""
        drawn = self.used_draws.notes if self.used_draws else ()
        return (*(self.fit or self.source).notes, *drawn)

    @property
    def used_draws(self) -> Draws | None:
        """The fit's draws, once an interval has used them."""
        return cast(Draws | None, self._shared.get("draws"))

    def use_draws(self, draws: Draws) -> None:
        """Note the fit's draws as used. If another process made them, the fit keeps them too."""
        self._shared["draws"] = vars(self.required_fit().solution).setdefault("draws", draws)

    def elgd(self) -> Array:
        """The model's mean LGD by deal, shape (B,)."""
        return self.once(("elgd", self.draws), self.model().elgd)
