"""Every downturn method on one history, side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lgdfit.calibration.submission import Submission
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import Method, Outcome, has_curve
from lgdfit.downturn.methods.eba import figure_to_submit
from lgdfit.downturn.registry import METHODS
from lgdfit.downturn.settings import CompareSettings
from lgdfit.elgd.estimates import elgd_table
from lgdfit.errors import DataError, LgdfitError, Note, ParameterError, messages
from lgdfit.model.irb import correlation, unexpected_loss
from lgdfit.yearly.averages import averages

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lgdfit.estimate.fit import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare_in_full` returns. Each part is worked out when it is first asked for.

    ``segments`` holds each segment's own comparison, if they were asked for.
    """

    _evidence: Evidence
    _wanted: tuple[str, ...] = tuple(METHODS)
    segments: Mapping[str, Comparison] = field(default_factory=dict)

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

    @cached_property
    def long_run_lgd(self) -> float:
        """The default-weighted mean, from which every add-on is measured."""
        return float(averages(self.periods)["default_weighted"][0])

    @cached_property
    def outcomes(self) -> Mapping[str, Outcome]:
        """Each method's figure with its parameters, working and notes."""
        return {name: _attempt(METHODS[name], self._evidence) for name in self._wanted}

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
        return pd.DataFrame.from_dict(rows, "index").rename_axis("method")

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

    @cached_property
    def method_notes(self) -> tuple[Note, ...]:
        """What the methods have to say, each message led by its method's name."""
        notes = [
            replace(note, message=f"{name}: {note.message}")
            for name, outcome in self.outcomes.items()
            for note in outcome.notes
        ]
        macro = self.settings.eba.series
        return (*notes, *(() if macro is None else macro.notes))

    @property
    def notes(self) -> tuple[Note, ...]:
        """Those of the data, the fit, the methods and the segments."""
        of_methods = self.method_notes
        own = (*self._evidence.notes, *of_methods)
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

        return plot_curves(self.curves, self.periods, ax, alpha=self.settings.alpha)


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
