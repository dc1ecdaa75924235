"""Every downturn method on one history, side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lgdfit.calibration.hierarchy.submission import Submission
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import Method, Outcome, has_curve, of_the_history
from lgdfit.downturn.methods.eba import figure_to_submit
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.methods.recommended import RECOMMENDED, recommended_fit
from lgdfit.downturn.registry import METHODS
from lgdfit.downturn.settings import CompareSettings
from lgdfit.elgd.estimates import elgd_table
from lgdfit.elgd.today import Today
from lgdfit.errors import DataError, LgdfitError, Note, ParameterError, messages
from lgdfit.estimate.plot import at_todays_level
from lgdfit.likelihood.parameters import Draws
from lgdfit.model.irb import correlation, unexpected_loss
from lgdfit.shrinkage.effect import effect_table
from lgdfit.yearly.averages import averages

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lgdfit.estimate.fit import Fit


class Costly(NamedTuple):
    """The costly part of a comparison, which is small enough to send to another process."""

    outcomes: Mapping[str, Outcome]
    draws: Draws | None


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare_in_full` returns. Each part is worked out when it is first asked for.

    ``segments`` holds each segment's own comparison, if they were asked for. Where a comparison is
    ``_brief``, only its `headline` need have an interval.
    """

    _evidence: Evidence
    _wanted: tuple[str, ...] = tuple(METHODS)
    segments: Mapping[str, Comparison] = field(default_factory=dict)
    _on_segments: tuple[Note, ...] = ()
    _brief: bool = False

    def __repr__(self) -> str:
        return f"<Comparison of {len(self._wanted)} downturn methods: see .table>"

    @property
    def fit(self) -> Fit | None:
        """None if the history could not be fitted."""
        return self._evidence.fit

    @property
    def settings(self) -> CompareSettings:
        return self._evidence.settings

    @property
    def periods(self) -> pd.DataFrame:
        return self._evidence.source.periods

    @property
    def today(self) -> Today | None:
        """The book that the fit is for, where drivers or a break set it apart from the history."""
        return self._evidence.today

    @cached_property
    def long_run_lgd(self) -> float:
        """The history's default-weighted mean."""
        return float(averages(self.periods)["default_weighted"][0])

    @cached_property
    def downturn_lgd_history_mix(self) -> float:
        """The model's figure for the history's mix, at this alpha. NaN without drivers."""
        fit = self.fit
        if fit is None or fit.plan.data.drivers is None or fit.periods_per_year != 1:
            return np.nan
        return float(fit.solution.model(mix="history").downturn_lgd(self.settings.alpha)[0])

    @cached_property
    def outcomes(self) -> Mapping[str, Outcome]:
        """Each method's figure with its parameters, working and notes."""
        evidence, found = self._evidence, {}
        for name in self._wanted:
            found[name] = _attempt(METHODS[name], evidence)
            if self._brief and name == RECOMMENDED.name and found[name].reason is None:
                evidence = replace(evidence, settings=replace(self.settings, intervals=False))
        return found

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per method; `lgdfit.compare` describes the columns."""
        fitted, basel = _capital_per_lgd(self._evidence)
        rows = {
            name: {
                "kind": METHODS[name].kind,
                "downturn_lgd": outcome.downturn_lgd,
                "lower": outcome.lower,
                "upper": outcome.upper,
                "long_run_lgd": self.long_run_lgd,
                "add_on": outcome.downturn_lgd - self.long_run_lgd,
                "capital_fitted_rho": outcome.downturn_lgd * fitted,
                "capital_basel_rho": outcome.downturn_lgd * basel,
                "interval": outcome.interval,
                "assumption": METHODS[name].assumption,
                "reason": outcome.reason,
            }
            for name, outcome in self.outcomes.items()
        }
        table = pd.DataFrame.from_dict(rows, "index").rename_axis("method")
        if self.today is None:
            return table
        past = [of_the_history(METHODS[name]) for name in rows]
        long_run = np.where(past, self.long_run_lgd, self.today.long_run_lgd)
        return table.assign(
            long_run_lgd=long_run,
            add_on=table["downturn_lgd"] - long_run,
            describes=np.where(past, "history", "today"),
        )

    @property
    def headline(self) -> str:
        """The row to lead with: ``recommended``, or ``model`` where only that has a figure."""
        ran = {name for name, outcome in self.outcomes.items() if outcome.reason is None}
        return (
            MODEL.name if ran & {RECOMMENDED.name, MODEL.name} == {MODEL.name} else RECOMMENDED.name
        )

    @cached_property
    def prior_effect(self) -> pd.DataFrame | None:
        """The table of `lgdfit.prior_effect` for the row ``recommended``, if that has a figure."""
        outcome, fit, settings = self.outcomes.get(RECOMMENDED.name), self.fit, self.settings
        if fit is None or outcome is None or outcome.reason is not None:
            return None
        both = recommended_fit(self._evidence).solution
        plain = fit.settings.estimator == "mle" and not fit.settings.correct
        plain = plain and fit.plan.data is both.plan.data
        level = settings.level if settings.intervals else None
        return effect_table(both, settings.alpha, level, fit.solution if plain else None)

    @property
    def stress_figures(self) -> pd.Series:
        """Those that estimate one quantity: at the same stress, and for the same book."""
        table = self.table if self.today is None else self.table.query("describes == 'today'")
        return table.loc[table["kind"] == "stress", "downturn_lgd"].dropna()

    @cached_property
    def elgd(self) -> pd.DataFrame:
        """The table of `lgdfit.elgd_intervals`."""
        level = self.settings.level if self.settings.intervals else None
        why = self._evidence.why_no_fit
        return elgd_table(self.periods, self.fit, level, self.settings.seed, why)

    @cached_property
    def eba(self) -> Submission:
        """The figure that a bank would submit, and its steps."""
        return figure_to_submit(self._evidence)

    @property
    def eba_past(self) -> str:
        """As in ", for the history's mix", where the figure to submit is not for today's book."""
        past = any(note.code == "of_the_history" for note in self.eba.notes)
        return f", for {self.today.past}" if past and self.today else ""

    @cached_property
    def method_notes(self) -> tuple[Note, ...]:
        """What the methods have to say, each message led by its method's name."""
        notes = [
            replace(note, message=f"{name}: {note.message}")
            for name, outcome in self.outcomes.items()
            for note in outcome.notes
        ]
        ran = (name for name, outcome in self.outcomes.items() if outcome.reason is None)
        if self.today and (past := [name for name in ran if of_the_history(METHODS[name])]):
            lead = f"{', '.join(past)}: These work from the history's own LGDs, so they describe"
            notes.insert(0, self.today.caveat(lead))
        macro = self.settings.eba.series
        return (*notes, *(() if macro is None else macro.notes))

    @property
    def notes(self) -> tuple[Note, ...]:
        """Those of the data, the fit, the methods and the segments."""
        of_methods = self.method_notes
        own = (*self._evidence.notes, *of_methods, *self._on_segments)
        of_segments = (
            replace(note, message=f"Segment {name}: {note.message}")
            for name, part in self.segments.items()
            for note in part.notes
            if note not in own and not note.message.startswith("In the whole history")
        )
        return (*own, *of_segments)

    @property
    def warnings(self) -> list[str]:
        return messages(self.notes)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """LGD against the state of the economy: a column per method that has a curve.

        The index is the default factor ``z``, up to its stress value, with its ``probability``
        and its ``default_rate`` (NaN where the history has none).
        """
        z = np.linspace(-2.5, max(float(ndtri(self.settings.alpha)), 1.0), 57)
        try:
            rates = self._evidence.model().default_rate(z)[0]
        except DataError:
            rates = np.full_like(z, np.nan)
        columns = {"probability": ndtr(z), "default_rate": rates}
        for name, outcome in self.outcomes.items():
            method = METHODS[name]
            if outcome.reason is None and has_curve(method) and method.curve is not None:
                try:
                    columns[name] = method.curve(self._evidence, z)
                except LgdfitError:
                    continue
        return pd.DataFrame(columns, pd.Index(z, name="z"))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The forest plot of `table`."""
        from lgdfit.downturn.plots import plot_forest

        return plot_forest(self.table, ax, alpha=self.settings.alpha)

    def plot_curves(self, ax: Axes | None = None) -> Axes:
        """`curves` over the observed years. A `DataError` if there are no default rates."""
        from lgdfit.downturn.plots import plot_curves

        if self.fit is None or self.today is None:
            return plot_curves(self.curves, self.periods, ax, alpha=self.settings.alpha)
        past = {name: f"{name} (history)" for name, m in METHODS.items() if of_the_history(m)}
        years, said = at_todays_level(self.fit.solution, self.periods)
        curves = self.curves.rename(columns=past)
        return plot_curves(curves, years, ax, alpha=self.settings.alpha, observed=said)


def costly_part(comparison: Comparison) -> Costly:
    return Costly(comparison.outcomes, comparison._evidence.used_draws)


def adopt(comparison: Comparison, costly: Costly) -> None:
    """Take over what a copy of ``comparison`` has worked out."""
    vars(comparison).setdefault("outcomes", costly.outcomes)
    if costly.draws is not None:
        comparison._evidence.use_draws(costly.draws)


def _attempt(method: Method, evidence: Evidence) -> Outcome:
    try:
        return method.run(evidence)
    except DataError as error:
        return Outcome(reason=str(error))
    except ParameterError as error:
        why = str(error).removeprefix(f"{method.name}: ")
        return Outcome(reason=f"This history's parameters do not suit it: {why.split('. ')[0]}.")


def _capital_per_lgd(evidence: Evidence) -> tuple[float, float]:
    """Stress default rate less PD, over the grades, at the fitted rho and at Basel's."""
    try:
        model, settings = evidence.model(), evidence.settings
    except DataError:
        return np.nan, np.nan
    pds = model.grade_pd[0]
    fitted, basel = (
        float(unexpected_loss(pds, 1.0, rho, alpha=settings.alpha) @ model.mix)
        for rho in (model.rho, correlation(settings.asset_class, pds))
    )
    return fitted, basel
