"""The book that a fit with drivers or a break is for, beside the history as it happened."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lgdfit.errors import Note
from lgdfit.phrases import against, percent
from lgdfit.yearly.averages import averages, lgd_counts

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

MATERIAL = 0.01


@dataclass(frozen=True)
class Today:
    """``name`` and ``past`` are the two books in a phrase each, and ``words`` is today's in full.

    ``long_run_lgd`` is the mean over defaults that today's book would have shown in the same years.
    """

    name: str
    past: str
    words: str
    long_run_lgd: float
    history_long_run_lgd: float

    @property
    def at_stake(self) -> str:
        gap = self.long_run_lgd - self.history_long_run_lgd
        return (
            f"At {self.name} the long-run LGD would have been {percent(self.long_run_lgd)}, "
            f"{against(gap)} the history's {percent(self.history_long_run_lgd)}."
        )

    def caveat(self, lead: str = "The figure describes") -> Note:
        """For figures from the history's own LGDs. It is serious where they are too low."""
        low = self.long_run_lgd > self.history_long_run_lgd + MATERIAL
        return Note("of_the_history", f"{lead} {self.past}, not {self.name}. {self.at_stake}", low)


def today_of(fit: Fit | None) -> Today | None:
    """None where today's book is the history's, or there are no LGDs to differ in."""
    if fit is None or fit.periods["mean_lgd"].isna().all():
        return None
    drivers, level = fit.plan.data.drivers, f"the level from {fit.settings.break_year} on"
    if drivers is None and not any(fit.plan.shifted):
        return None
    if drivers is None:
        names = level, "both sides of the break", level
    elif any(fit.plan.shifted):
        names = (
            "today's mix and level",
            "the history's mix and levels",
            f"{drivers.today}, at {level}",
        )
    else:
        names = "today's mix", "the history's mix", drivers.today
    return Today(*names, _long_run_lgd(fit), float(averages(fit.periods)["default_weighted"][0]))


def _long_run_lgd(fit: Fit) -> float:
    """The model's LGD at each period's implied factor, weighted as the history's mean is."""
    model = fit.model(None if fit.plan.data.losses is None else "empirical")
    v, sd = fit.factors()[["v", "v_sd"]].fillna(0.0).to_numpy().T
    lgds, counts = (model.lgd(v - sd) + model.lgd(v + sd))[0] / 2, lgd_counts(fit.periods)
    return float(np.where(counts > 0, lgds, 0.0) @ counts / counts.sum())
