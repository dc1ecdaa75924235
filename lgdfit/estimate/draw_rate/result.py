"""Kupiec's random EAD as estimated: the model of LGD, with the draw rate in the place of LGD."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lgdfit.arguments import LEVEL
from lgdfit.errors import Note, messages, warn_serious
from lgdfit.estimate.draw_rate.lgd_link import FEWEST_PERIODS, LgdLink
from lgdfit.estimate.estimators import mle
from lgdfit.estimate.intervals.limits import interval_table
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.parameters import Estimate
from lgdfit.likelihood.plan import Plan
from lgdfit.wording import option
from lgdfit.yearly.averages import central_quantiles

# Each is what the solution calls by its name for LGD.
_LINKS = {"draw_q": "q", "draw_omega": "omega"}
CCF_FIGURES = {
    "mean_annual_ccf": "mean_annual_lgd",
    "long_run_ccf": "elgd",
    "downturn_ccf": "downturn_lgd_given_default_stress",
}
_SHORTEST = 5


@dataclass(frozen=True, eq=False, repr=False)
class DrawRate:
    """A fit's ``draw_rate``. Its likelihood is maximised when a number is first asked for.

    Attributes:
        plan: The fit's default side, and the draw rates as its losses.
        link: The data behind the correlation with the LGD factor, if there are any.
        omega: The fit's own, which is the third correlation.
        lines: How many defaults were used, and how many left out for each reason.
        saved: The estimate of a fit that was loaded.
    """

    plan: Plan
    link: LgdLink | None
    omega: float
    lines: Mapping[str, int]
    data_notes: tuple[Note, ...]
    saved: Estimate | None = None

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.plan, self.saved or mle.estimate(self.plan))

    @property
    def converged(self) -> bool:
        return self.solution.estimate.converged

    @property
    def params(self) -> pd.Series:
        """``draw_q``, ``draw_omega``, their product ``draw_q_omega``, and ``draw_lgd_omega``."""
        model = self.solution.model()
        with_lgd = 1.0 if self.plan.settings.factors == 1 else np.nan
        if self.link is not None and model.q[0] != 0:
            with_lgd = self.link.correlation
        values = {"draw_q": model.q[0], "draw_omega": model.omega[0]}
        values |= {"draw_q_omega": model.loading[0], "draw_lgd_omega": with_lgd}
        return self._series(values, "params")

    @property
    def figures(self) -> pd.Series:
        """The conversion factors ``mean_annual_ccf``, ``long_run_ccf`` and ``downturn_ccf``."""
        found = self.solution.figures
        return self._series({name: found[own] for name, own in CCF_FIGURES.items()}, "figures")

    @property
    def steps(self) -> pd.DataFrame:
        """Each step's ``level`` and its ``probability`` over all years, for `stress_ead`."""
        steps = self.solution.model().steps
        chances = steps.probabilities[0] if self.converged else np.nan
        return pd.DataFrame({"level": steps.levels[0], "probability": chances})

    @property
    def notes(self) -> tuple[Note, ...]:
        """They are apart from the fit's, since they cast no doubt on its LGD."""
        return (*self.remarks(), *self._on_the_matrix())

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    def tidy(self, level: float = LEVEL) -> pd.DataFrame:
        """A row per parameter and figure: ``estimate``, ``lower`` and ``upper``."""
        table, notes = self.table(level)
        warn_serious(notes)
        return table

    def table(self, level: float | None) -> tuple[pd.DataFrame, list[Note]]:
        """`tidy` with all its notes. Without a ``level``, the limits are NaN."""
        estimates, notes = pd.concat([self.params, self.figures]), list(self.notes)
        table = pd.DataFrame({"estimate": estimates, "lower": np.nan, "upper": np.nan})
        if level is None or not self.converged:
            return table, notes
        limits, doubts = interval_table(self.solution, level)
        found = {name: tuple(limits.loc[own]) for name, own in (_LINKS | CCF_FIGURES).items()}
        if not any(note.code == "no_intervals" for note in doubts):
            found["draw_q_omega"] = central_quantiles(self.solution.sample().loading, level)
        if not np.isnan(with_lgd := estimates["draw_lgd_omega"]):
            found["draw_lgd_omega"] = self.link.limits(level) if self.link else (with_lgd, with_lgd)
        ends = pd.DataFrame(found, ["lower", "upper"]).T.reindex(table.index)
        ends = ends.where(np.isfinite(ends))
        table["lower"] = np.minimum(ends["lower"], estimates)
        table["upper"] = np.maximum(ends["upper"], estimates)
        if any(note.code == "rough_intervals" for note in doubts):
            message = (
                "The draw rate's intervals rest on few effective draws, and may be too narrow."
            )
            notes.append(Note("draw_rough_intervals", message, serious=True))
        if len(lacking := table.index[estimates.notna() & table.isna().any(axis=1)]):
            message = f"A limit could not be found for: {', '.join(lacking)}."
            notes.append(Note("limit_missing", message))
        return table, notes

    def downturn_ccf(self, alpha: float) -> float:
        """The figure at another confidence level; NaN where the fit has none."""
        found = self.solution.model().figure(CCF_FIGURES["downturn_ccf"], alpha)[0]
        return float(found) if self.converged else np.nan

    def remarks(self) -> Iterator[Note]:
        """The notes that bear on the conversion factors."""
        model, periods = self.solution.model(), self.plan.likelihood.loss.observed.sum()
        if not self.converged:
            message = (
                "The draw rate's fit did not converge, so it has no figures. Its loading may have "
                "run to its limit, as when the lines of each period all draw alike."
            )
            yield Note("draw_not_converged", message, serious=True)
        elif model.q[0] == 0:
            message = (
                "draw_q is 0: draw rates vary between periods no more than chance would make "
                "them, so downturn_ccf holds no stress. Its interval shows what a history this "
                "short cannot rule out."
            )
            yield Note("draw_q_at_end", message, serious=True)
        elif np.isnan(model.omega[0]):
            message = (
                f"draw_omega and downturn_ccf are not estimated: they need {FEWEST_PERIODS} "
                "periods with both draw rates and a default rate that moves. Give the cohorts, "
                f"or let one factor drive all with {option('factors', 1)}."
            )
            yield Note("draw_omega_unidentified", message)
        elif model.loading[0] < 0:
            message = (
                "draw_q_omega is negative: in this history lines draw less as defaults rise, "
                "which puts downturn_ccf below long_run_ccf. Do not report it as a stress."
            )
            yield Note("draw_negative_link", message, serious=True)
        if periods < _SHORTEST:
            message = (
                f"Only {periods} of the periods have draw rates. That says very little about a "
                "downturn: go by the intervals, not the estimates."
            )
            yield Note("draw_few_periods", message, serious=True)
        yield from self.data_notes

    def _on_the_matrix(self) -> Iterator[Note]:
        """Each pair has its own likelihood, so nothing makes the three agree."""
        first, (second, third) = self.omega, self.params[["draw_omega", "draw_lgd_omega"]]
        if np.isnan(third) and self.params["draw_q"] > 0:
            message = (
                f"draw_lgd_omega is not estimated: it needs {FEWEST_PERIODS} periods with both "
                "LGDs and draw rates, and each must vary between periods beyond chance."
            )
            yield Note("draw_lgd_omega_unidentified", message)
        centre, reach = first * second, np.sqrt((1 - first**2) * (1 - second**2))
        if abs(third - centre) > reach + 1e-6:
            message = (
                f"The three correlations were estimated in pairs, and are no valid matrix: with "
                f"omega {first:.3f} and draw_omega {second:.3f}, draw_lgd_omega must be from "
                f"{centre - reach:.3f} to {centre + reach:.3f}, and is {third:.3f}. No figure "
                "uses it. To simulate the three factors, take the nearer of those ends."
            )
            yield Note("draw_matrix_invalid", message)

    def _series(self, values: Mapping[str, float], name: str) -> pd.Series:
        found = pd.Series(values, name=name, dtype=float).rename_axis("name")
        return found if self.converged else found * np.nan

    @property
    def heading(self) -> str:
        lines, periods = self.lines["used"], self.plan.likelihood.loss.observed.sum()
        return (
            f"Draw rate of {lines:,} credit lines in {periods} periods; "
            "mle with the small-sample correction"
        )

    def __repr__(self) -> str:
        return f"<{self.heading}>"
