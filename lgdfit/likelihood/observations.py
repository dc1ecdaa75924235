"""A history reduced to what the likelihood needs. No loan is left in it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.history.history import History
from lgdfit.likelihood.chebyshev import LossNodes, loss_nodes
from lgdfit.likelihood.cohort_sizes import implied_sizes, sizes_notes
from lgdfit.likelihood.loans.record import Drivers
from lgdfit.likelihood.losses import LossSummary, summarise
from lgdfit.likelihood.settings import Settings
from lgdfit.model.families.continuous import ContinuousFamily
from lgdfit.model.families.registry import FAMILIES
from lgdfit.wording import listed, option


@dataclass(frozen=True, eq=False)
class Rates:
    """Shares by period and grade, shape (T, G), NaN where a period has none.

    ``sizes`` counts the trials behind each share. Without it the shares are taken as exact.
    ``implied`` sizes come from the shares themselves: they give the noise, and are no weights.
    """

    shares: Array
    sizes: Array | None = None
    implied: bool = False

    @property
    def counted(self) -> bool:
        return self.sizes is not None and not self.implied

    @property
    def observed(self) -> Array:
        known = np.isfinite(self.shares)
        return np.asarray((known & (self.sizes != 0) if self.implied else known).any(axis=1))


@dataclass(frozen=True, eq=False)
class Observations:
    """Either side may be missing. The LGD side is ``losses``, or else the yearly ``means``."""

    time: Array
    periods_per_year: int = 1
    grades: tuple[str, ...] = ()
    defaults: Rates | None = None
    losses: LossSummary | None = None
    nodes: LossNodes | None = None
    means: Rates | None = None
    drivers: Drivers | None = None

    @property
    def mix(self) -> Array:
        """Each grade's share of the obligors in the latest period; NaN if they were not counted."""
        if self.defaults is None or self.defaults.sizes is None:
            return np.ones(1)
        if self.defaults.implied:
            return np.full(len(self.grades), np.nan) if self.grades else np.ones(1)
        latest = self.defaults.sizes[self.defaults.observed][-1]
        return latest / latest.sum()

    def with_loans(self, lgd: Array, period: Array, settings: Settings) -> Observations:
        """A copy whose LGD side is these known LGDs, in the periods at positions ``period``."""
        fine = settings.shrunk and not settings.drivers
        losses, nodes = summarise(lgd, period, len(self.time), fine), None
        family = losses.check_family(settings.family)
        if settings.joint and issubclass(family, ContinuousFamily):
            nodes = loss_nodes(lgd, period, len(self.time))
        return replace(self, losses=losses, nodes=nodes)


def observe(history: History, settings: Settings) -> tuple[Observations, Settings, list[Note]]:
    """The reduced history, the settings as they apply to it, and what the reader must know."""
    notes: list[Note] = []
    found = default_side(history, settings, notes)
    if history.loans is not None and history.periods["n_lgd"].sum() > 0:
        lgd, period = history.loans["lgd"].to_numpy(), history.loans["period"].cat.codes.to_numpy()
        if (unknown := np.isnan(lgd)).any():
            lgd, period = lgd[~unknown], period[~unknown]
        found = found.with_loans(lgd, period, settings)
    elif _is_regression(history.periods, found.defaults, settings):
        found = replace(found, means=Rates(history.periods[["mean_lgd"]].to_numpy(float)))
        message = (
            "This is Frye's regression of the yearly mean LGD on the default factor. sigma is "
            "that of the yearly means, not of single loans, and the scatter about the line adds "
            "nothing to the stress."
        )
        notes.append(Note("means_regressed", message))
    elif history.periods["mean_lgd"].notna().any():
        found = replace(found, means=_yearly_means(history.periods, notes))
        if settings.family != "two_point":
            message = (
                "The history has mean LGDs and no single loans, so the family is two_point, "
                "whose yearly mean is probit-normal."
            )
            if settings.family == "normal":
                message += (
                    f" Frye's normal model of yearly means takes {option('factors', 1)}, and "
                    "default rates beside means without 'lgd_sd'."
                )
            notes.append(Note("two_point_used", message, bool(FAMILIES[settings.family].domains)))
            settings = replace(settings, family="two_point")
        if settings.factors == 1 and found.defaults is not None and found.defaults.counted:
            notes += _off_the_curve(history.periods)
    elif found.defaults is None:
        raise DataError("The history has no default rates and no LGDs, so there is nothing to fit.")
    return found, settings, notes


def _off_the_curve(periods: pd.DataFrame) -> list[Note]:
    """Exact means fix the one factor, and leave the defaults only to follow it."""
    both = periods.dropna(subset=["mean_lgd", "default_rate"])
    pair = both[["mean_lgd", "default_rate"]]
    if len(both) < 3 or pair.nunique().min() < 2 or _effective_sizes(both) is not None:
        return []
    if (correlation := pair.rank().corr().iloc[0, 1]) ** 2 > 0.7:
        return []
    message = (
        "One factor with exact mean LGDs needs them to follow the default rates closely, but their "
        f"rank correlation is {correlation:.2f}. rho is then too low, and the downturn LGD too "
        f"high. Use {option('factors', 2)}, or Frye's regression with {option('family', 'normal')}."
    )
    return [Note("off_one_curve", message, serious=True)]


def _is_regression(periods: pd.DataFrame, defaults: Rates | None, settings: Settings) -> bool:
    """Where no sampling noise explains the means' scatter about one factor, the family's does."""
    if (settings.family, settings.factors) != ("normal", 1) or defaults is None:
        return False
    both = periods["mean_lgd"][defaults.observed].dropna()
    return (
        len(both) >= 3 and both.nunique() > 1 and _effective_sizes(periods.loc[both.index]) is None
    )


def default_side(history: History, settings: Settings, notes: list[Note]) -> Observations:
    """The history's default rates alone. It adds to ``notes``."""
    periods, cohorts = history.periods, history.cohorts
    empty = Observations(periods["time"].to_numpy(), history.periods_per_year)
    if cohorts is None or cohorts.empty:
        return empty
    if cohorts["obligors"].isna().all():
        return _without_counts(empty, history, settings, notes)
    grades: tuple[str, ...] = ()
    grade = np.zeros(len(cohorts), int)
    if "grade" in cohorts and "pd" in settings.fixed:
        notes.append(Note("grades_pooled", "pd is held for the whole book, so grades are pooled."))
    elif "grade" in cohorts:
        grades = tuple(map(str, cohorts["grade"].cat.categories))
        grade = cohorts["grade"].cat.codes.to_numpy()
    obligors, defaults = np.zeros((2, len(periods), max(len(grades), 1)))
    cell = cohorts["period"].cat.codes.to_numpy(), grade
    np.add.at(obligors, cell, cohorts["obligors"].to_numpy())
    np.add.at(defaults, cell, cohorts["defaults"].to_numpy())
    with np.errstate(invalid="ignore"):
        return replace(empty, grades=grades, defaults=Rates(defaults / obligors, obligors))


def _without_counts(
    empty: Observations, history: History, settings: Settings, notes: list[Note]
) -> Observations:
    periods, cohorts = history.periods, history.cohorts
    assert cohorts is not None
    if cohorts.duplicated([name for name in ("period", "grade") if name in cohorts]).any():
        raise DataError(
            "The history has default rates for several segments, and nothing to weigh them by. "
            f"Add the column 'obligors', or fit one of them at a time ({option('segment')})."
        )
    grades: tuple[str, ...] = ()
    shares = periods[["default_rate"]].to_numpy(float)
    if cohorts["period"].duplicated().any():
        if "pd" in settings.fixed:
            raise DataError(
                "pd cannot be held for the whole book: its grades have nothing to weigh them by. "
                "Hold pd[GRADE], or add the column 'obligors'."
            )
        grade = cohorts["grade"].cat.remove_unused_categories().cat
        grades = tuple(map(str, grade.categories))
        shares = np.full((len(periods), len(grades)), np.nan)
        shares[cohorts["period"].cat.codes, grade.codes] = cohorts["default_rate"]
    elif (total := shares[:, 0] == 1).any():
        raise DataError(
            f"The default rate is exactly 1 in {listed(periods.index[total])}. Such a rate "
            "needs the size of the cohort: add the column 'obligors'."
        )
    elif not (shares == 0).any():
        return replace(empty, defaults=Rates(shares))
    sizes = implied_sizes(shares)
    notes += sizes_notes(shares, sizes, grades, listed(periods.index[shares[:, 0] == 0]))
    return replace(empty, grades=grades, defaults=Rates(shares, sizes, implied=True))


def _yearly_means(periods: pd.DataFrame, notes: list[Note]) -> Rates:
    means = periods["mean_lgd"]
    if (over := means > 1).any():
        raise DataError(
            f"The mean LGD is above 100% in {listed(periods.index[over])}, which a model of yearly "
            "means cannot hold. Give the single defaults instead."
        )
    sizes = _effective_sizes(periods[means.notna()])
    if sizes is not None:
        sizes = sizes.reindex(periods.index, fill_value=0.0)
        return Rates(means.to_numpy(float)[:, None], sizes.to_numpy(float)[:, None])
    if (ends := means.isin([0, 1])).any():
        raise DataError(
            f"The mean LGD is exactly 0 or 1 in {listed(periods.index[ends])}. Such a mean needs "
            "its sampling noise: add the columns 'n_lgd' and 'lgd_sd', or leave the cell empty."
        )
    message = (
        "The mean LGDs are taken as exact, so their sampling noise counts towards q. "
        "Give 'n_lgd' and 'lgd_sd' for every period to take it off."
    )
    notes.append(Note("means_taken_as_exact", message))
    return Rates(means.to_numpy(float)[:, None])


def _effective_sizes(periods: pd.DataFrame) -> pd.Series | None:
    """How many all-or-nothing losses would give each mean its noise (a quasi-binomial).

    The spread within periods is pooled, since a thin period's own is mostly chance.
    """
    n, mean, variance = periods["n_lgd"], periods["mean_lgd"], periods["lgd_sd"] ** 2
    within = ((n - 1) * variance).sum()
    if not ((n >= 1).all() and within > 0):
        return None
    return n * ((n - 1) * (mean * (1 - mean) + variance / n)).sum() / within
