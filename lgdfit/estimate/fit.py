"""The result of a calibration, whichever estimator made it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lgdfit.arguments import LEVEL, Array, whole_number
from lgdfit.errors import Note, messages, warn_serious
from lgdfit.estimate.intervals.ends import deviance, ends_of
from lgdfit.estimate.intervals.limits import RESAMPLES, interval_table
from lgdfit.estimate.parameters import Draws, Estimate
from lgdfit.estimate.plan import Plan
from lgdfit.estimate.quantities import figure_values, parameter_values
from lgdfit.estimate.settings import Settings
from lgdfit.files import PathLike
from lgdfit.history.history import Source
from lgdfit.model.factor_model import FactorModel
from lgdfit.parallel import Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Made by `lgdfit.fit` or `lgdfit.load_fit`. Rates are fractions; what is unknown is NaN.

    It holds no loan-level rows. Intervals are worked out when first asked for.

    Attributes:
        periods: The history's table of periods.
        notes: What the reader must know, about the fit and about its data.
        sources: The inputs and their hashes.
        segment_name: The segment, if this is the fit of one.
        segments: Each segment's own fit, if they were asked for.
    """

    plan: Plan
    estimate: Estimate
    periods: pd.DataFrame
    notes: tuple[Note, ...] = ()
    sources: tuple[Source, ...] = ()
    segment_name: str | None = None
    segments: Mapping[str, Fit] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return self.plan.settings

    @property
    def periods_per_year(self) -> int:
        return self.plan.data.periods_per_year

    @property
    def loglik(self) -> float:
        """With both factors integrated out, and the binomial coefficients included."""
        return self.estimate.loglik

    @property
    def converged(self) -> bool:
        return self.estimate.converged

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The estimator's own: R-hat and the like, or further moment estimates."""
        return dict(self.estimate.diagnostics)

    @property
    def idata(self) -> Any:
        """ArviZ's record of a Bayesian fit; None for any other, and for one that was loaded."""
        return self.estimate.idata

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    @property
    def data_hash(self) -> str:
        """SHA-256 of the data as the likelihood saw them, whatever file they came from."""
        from lgdfit.estimate.storage import hash_observations

        return hash_observations(self.plan.data)

    @property
    def params(self) -> pd.Series:
        """``pd``, ``pd[GRADE]``, ``rho``, ``q``, ``omega`` and the family's parameters."""
        return _series(parameter_values(self.plan, self.estimate.parameters, self._model), "params")

    @property
    def figures(self) -> pd.Series:
        """The six figures, with the stress at the confidence level ``settings.alpha``."""
        return _series(self._figures, "figures")

    def conf_int(
        self,
        level: float = LEVEL,
        *,
        method: str = "default",
        resamples: int = RESAMPLES,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """``lower`` and ``upper`` limits for each parameter and figure.

        ``method`` is ``"default"``, ``"profile"`` or ``"bootstrap"``. The last takes
        ``resamples`` and ``jobs``, and counts the resamples that failed in ``attrs["failed"]``.
        """
        table, notes = interval_table(self, level, method, resamples, jobs, progress)
        warn_serious(notes)
        return table

    def tidy(self, level: float = LEVEL) -> pd.DataFrame:
        """A row per parameter and figure: ``estimate``, ``lower`` and ``upper``."""
        estimates = pd.concat([self.params, self.figures]).rename("estimate")
        return pd.concat([estimates, self.conf_int(level)], axis=1)

    def summary(self, level: float = LEVEL) -> str:
        """The fit's health, its estimates with intervals, and its notes, as text."""
        from lgdfit.estimate.summary import summary_text

        return summary_text(self, level)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The observed periods, and the model's LGD against the default rate (`curve`)."""
        from lgdfit.estimate.plot import plot_fit

        return plot_fit(self, ax)

    def curve(self, level: float = LEVEL) -> pd.DataFrame:
        """By ``factor``: the ``default_rate``, and the expected ``lgd`` with its interval."""
        from lgdfit.estimate.plot import fitted_curve

        return fitted_curve(self, level)

    def factors(self) -> pd.DataFrame:
        """Each period's implied Z and V with their standard deviations, given the estimates."""
        found = self.plan.likelihood.factors(self.plan.natural(self.estimate.parameters))[:, 0]
        table = pd.DataFrame(found.T, self.periods.index, ["z", "z_sd", "v", "v_sd"])
        model, likelihood = self._model, self.plan.likelihood
        if not (abs(model.rho[0]) > 0 and likelihood.default.observed.any()):
            table[["z", "z_sd"]] = np.nan
        if not (abs(model.q[0]) > 0 and likelihood.loss.observed.any()):
            table[["v", "v_sd"]] = np.nan
        return table

    def tests(
        self, *, resamples: int = 199, jobs: int | None = None, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Likelihood-ratio tests of q = 0, omega = 0 and omega = 1, or why one cannot be run."""
        from lgdfit.estimate.hypotheses import likelihood_ratio_tests

        return likelihood_ratio_tests(
            self.plan, whole_number("resamples", resamples, 1), jobs, progress
        )

    def family_fit(self) -> pd.DataFrame:
        """Each parametric family's largest distance from the steps, and a test of its fit."""
        from lgdfit.estimate.family_fit import family_fit

        return family_fit(self.plan)

    def predictive_downturn_lgd(self, alpha: float | None = None) -> float:
        """``downturn_lgd`` with the parameters' uncertainty in it, at the fit's or this ``alpha``.

        It is the alpha-quantile of the loss rate, with q, omega and the family mixed over the
        posterior, divided by ``stress_default_rate``. Other estimators use their intervals' draws.
        """
        from lgdfit.estimate.bayes.predictive import predictive_downturn_lgd

        return predictive_downturn_lgd(self, alpha)

    def save(self, path: PathLike) -> None:
        """Write the fit as versioned JSON, which `lgdfit.load_fit` reads."""
        from lgdfit.estimate.storage import save_fit

        save_fit(self, path)

    def model(self, family: str | None = None) -> FactorModel:
        """The fitted model; with another ``family``, that one fitted to the same steps."""
        if family in (None, self.settings.family):
            return self._model
        return self.plan.model(self.estimate.parameters, family)

    def sample(self, family: str | None = None) -> FactorModel:
        """As `model`, for the equally weighted draws behind the default intervals."""
        name = family or self.settings.family
        if name not in self._samples:
            self._samples[name] = self.plan.model(self.draws.parameters, name, self.settings.seed)
        return self._samples[name]

    @cached_property
    def draws(self) -> Draws:
        if self.estimate.draws is not None:
            return Draws(self.estimate.draws)
        from lgdfit.estimate.intervals.importance import draw

        return draw(self.plan)

    @cached_property
    def drawn_values(self) -> dict[str, Array]:
        model = self.sample()
        return parameter_values(self.plan, self.draws.parameters, model) | figure_values(
            self.plan, model
        )

    @cached_property
    def end_deviances(self) -> dict[tuple[str, float], float]:
        return {end: deviance(self.plan, *end) for end in ends_of(self.plan.problem)}

    @cached_property
    def _samples(self) -> dict[str, FactorModel]:
        return {}

    @cached_property
    def _model(self) -> FactorModel:
        return self.plan.model(self.estimate.parameters)

    @cached_property
    def _figures(self) -> dict[str, Array]:
        return figure_values(self.plan, self._model)

    def __repr__(self) -> str:
        from lgdfit.estimate.summary import summary_text

        return summary_text(self, None)


def _series(values: Mapping[str, Array], name: str) -> pd.Series:
    return pd.Series({key: float(x[0]) for key, x in values.items()}, name=name).rename_axis("name")
