"""What the methods work from: a fit, a history or both, and the user's choices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from lgdfit.arguments import ALPHA, LEVEL, SEED, Array, in_range, one_of, probability, whole_number
from lgdfit.downturn.macro import Macro, read_macro
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.estimate.averages import averages, column, resample_years
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.irb import ASSET_CLASSES

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit
    from lgdfit.files import PathLike
    from lgdfit.history.history import History

Shared = TypeVar("Shared")

LAGS = (0, 1, 2)
SIGNIFICANCE = 0.05
LARGEST_PORTFOLIO = 10**8


@dataclass(frozen=True, eq=False)
class Options:
    """The choices of a comparison; `lgdfit.compare` describes each."""

    alpha: float = ALPHA
    level: float = LEVEL
    intervals: bool = True
    seed: int = SEED
    asset_class: str = "corporate"
    gamma: float = 0.0
    portfolio_size: int | None = None
    weight_by_exposure: bool = False
    loss_rate: bool = False
    downturn_years: Sequence[int] | None = None
    macro: PathLike | pd.DataFrame | None = None
    lags: Sequence[int] = LAGS
    significance: float = SIGNIFICANCE
    moc_a: float = 0.0
    moc_b: float = 0.0

    def __post_init__(self) -> None:
        for name in ("alpha", "level", "significance"):
            probability(name, getattr(self, name))
        for name in ("gamma", "moc_a", "moc_b"):
            in_range(name, getattr(self, name), 0, 1)
        if self.alpha < 0.5:
            raise ParameterError(
                f"alpha is the confidence level of the stress, such as 0.999, not {self.alpha:g}."
            )
        one_of("asset class", self.asset_class, ASSET_CLASSES)
        whole_number("seed", self.seed, 0)
        if self.portfolio_size is not None:
            whole_number("portfolio_size", self.portfolio_size, 1)
            in_range("portfolio_size", self.portfolio_size, 1, LARGEST_PORTFOLIO)
        object.__setattr__(self, "lags", _whole_numbers("lags", self.lags, -10, 10))
        if self.downturn_years is not None:
            years = _whole_numbers("downturn_years", self.downturn_years, 0, 9999)
            object.__setattr__(self, "downturn_years", years)


def _whole_numbers(name: str, values: Any, low: int, high: int) -> tuple[int, ...]:
    listed = list(values) if isinstance(values, set | frozenset) else values
    numbers = np.ravel(in_range(name, listed, low, high))
    if not numbers.size or (numbers % 1).any():
        raise ParameterError(f"{name} must be one or more whole numbers, not {values!r}.")
    return tuple(sorted({int(number) for number in numbers}))


@dataclass(frozen=True, eq=False)
class Evidence:
    """One code path gives an estimate and its interval: `drawn` turns B = 1 into many draws.

    Asking for what is not there raises a `DataError`, whose message is the method's reason.
    """

    fit: Fit | None
    history: History | None = None
    options: Options = field(default_factory=Options)
    why_no_fit: str = "It needs a fit."
    draws: bool = False
    _shared: dict[object, Any] = field(default_factory=dict, repr=False)

    def drawn(self) -> Evidence:
        return replace(self, draws=True)

    def of_segment(self, fit: Fit | None, history: History | None) -> Evidence:
        """The same choices on other data; a file that has been read is not read again."""
        return Evidence(fit, history, self.options, _shared={"macro": self.macro})

    def once(self, key: object, compute: Callable[[], Shared]) -> Shared:
        """Work that several methods share."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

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
                "It is a one-year figure, and the periods are shorter: use --yearly, "
                "or history.by_year()."
            )
        return self.periods

    @property
    def macro(self) -> Macro | None:
        """The macroeconomic series, if the user gave any."""
        source = self.options.macro
        return None if source is None else self.once("macro", lambda: read_macro(source))

    def repeats(self) -> Array:
        """How often each period counts, shape (B, T): once, or as resampled."""
        if self.draws:
            return self.once("repeats", lambda: resample_years(self.periods, self.options.seed))
        return np.ones((1, len(self.periods)))

    def long_run_lgd(self) -> Array:
        """The default-weighted mean, shape (B,)."""
        mean = averages(self.periods, self.repeats())["default_weighted"]
        if np.isnan(mean).all():
            raise DataError(
                "It needs the default-weighted mean LGD: add n_lgd, defaults or default_rate."
            )
        return mean

    def lgd_model(self, family: str | None = None) -> FactorModel:
        """The fitted model, or its draws, with a family of LGD; the default side may be NaN."""
        _ = self.years
        if self.fit is None:
            raise DataError(self.why_no_fit)
        make = self.fit.sample if self.draws else self.fit.model
        model = self.once((family, self.draws), lambda: make(family))
        if model.family is None:
            raise DataError("The fit has no LGDs.")
        return model

    def model(self, family: str | None = None) -> FactorModel:
        """As `lgd_model`, for a method that also needs the default side."""
        model = self.lgd_model(family)
        if np.isnan(model.pd).all():
            raise DataError("It needs default rates: give the cohorts as well.")
        return model

    @property
    def notes(self) -> tuple[Note, ...]:
        """Those of the data and the fit, and of the fit's draws once an interval has used them."""
        used = any(isinstance(key, tuple) and key[1] for key in self._shared)
        drawn = self.fit.draws.notes if self.fit and used else ()
        return (*(self.fit or self.source).notes, *drawn)

    def elgd(self) -> Array:
        """The model's mean LGD by deal, shape (B,)."""
        return self.once(("elgd", self.draws), self.model().elgd)
