"""The result of a calibration, whichever estimator made it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from lgdfit.arguments import LEVEL, Array, stress_level, whole_number
from lgdfit.drivers.columns import facility_columns
from lgdfit.errors import Note, messages, warn_serious
from lgdfit.estimate.checks.drivers import DriverChecks, driver_checks, effects
from lgdfit.estimate.checks.hypotheses import TEST_RESAMPLES, likelihood_ratio_tests
from lgdfit.estimate.draw_rate.result import DrawRate
from lgdfit.estimate.facilities import predicted
from lgdfit.estimate.intervals.limits import RESAMPLES, interval_table
from lgdfit.estimate.plot import fitted_curve, plot_effects, plot_fit
from lgdfit.estimate.scenarios.settings import ScenarioOptions
from lgdfit.estimate.solution import Solution
from lgdfit.estimate.storage import FitRecord, hash_observations, read_record, write_record
from lgdfit.estimate.summary import heading, summary_text
from lgdfit.files import JsonObject, PathLike
from lgdfit.history.history import Source
from lgdfit.likelihood.parameters import Draws, Estimate
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import Settings
from lgdfit.model.factor_model import FactorModel
from lgdfit.parallel import Progress, Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lgdfit.estimate.scenarios.result import Scenarios

_UNSOUND = ("not_converged", "drivers_separate", "driver_outliers")
"""The notes of a fit that each prediction from it warns of again."""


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
        draw_rate: The model of credit lines, where the defaults have ``limit`` and ``drawn``.

    Example:
        >>> fit = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()))
        >>> list(fit.tidy())
        ['estimate', 'lower', 'upper']
        >>> list(fit.tests(resamples=19).index)
        ['q = 0', 'omega = 0', 'omega = 1']
    """

    plan: Plan
    estimate: Estimate
    periods: pd.DataFrame
    notes: tuple[Note, ...] = ()
    sources: tuple[Source, ...] = ()
    segment_name: str | None = None
    segments: Mapping[str, Fit] = field(default_factory=dict)
    draw_rate: DrawRate | None = None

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
    def diagnostics(self) -> JsonObject:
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
        return hash_observations(self.plan.data)

    @property
    def params(self) -> pd.Series:
        """``pd``, ``pd[GRADE]``, ``rho``, ``q``, ``omega``, the family's and any ``coef[TERM]``."""
        return self.solution.params

    @property
    def figures(self) -> pd.Series:
        """The six figures, with the stress at ``settings.alpha``, and those of other mixes."""
        return self.solution.figures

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
        table, notes = interval_table(self.solution, level, method, resamples, Run(jobs, progress))
        warn_serious(notes)
        return table

    def tidy(self, level: float = LEVEL) -> pd.DataFrame:
        """A row per parameter and figure: ``estimate``, ``lower`` and ``upper``."""
        return pd.concat([self.solution.estimates, self.conf_int(level)], axis=1)

    def summary(self, level: float = LEVEL) -> str:
        """The fit's health, its estimates with intervals, and its notes, as text."""
        return summary_text(self.solution, self.heading, self.notes, level, self.draw_rate)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The observed periods, and the model's LGD against the default rate (`curve`)."""
        return plot_fit(self.solution, self.periods, ax)

    def curve(self, level: float = LEVEL) -> pd.DataFrame:
        """By ``factor``: the ``default_rate``, and the expected ``lgd`` with its interval."""
        return fitted_curve(self.solution, level)

    def predict(self, portfolio: object) -> pd.DataFrame:
        """The ``portfolio``, a file or a frame, with each facility's ``elgd`` and ``downturn_lgd``.

        They come from its drivers, or else from its own ``elgd``. ``attrs["warnings"]`` has notes.
        """
        facilities = facility_columns(portfolio)
        table, notes = predicted(self, facilities, portfolio)
        notes = [*notes, *facilities.notes]
        warn_serious([*(note for note in self.notes if note.code in _UNSOUND), *notes])
        table.attrs["warnings"] = messages([*(note for note in self.notes if note.serious), *notes])
        return table

    def scenarios(self, paths: object, **options: Unpack[ScenarioOptions]) -> pd.DataFrame:
        """A row per scenario and year: the expected ``default_rate``, ``lgd`` and ``loss_rate``.

        These are the ``rows`` of `scenarios_in_full`. ``attrs`` has ``weighted`` and ``warnings``.
        """
        from lgdfit.estimate.scenarios.run import run_scenarios

        found = run_scenarios(self, paths, options)
        warn_serious(found.notes)
        found.rows.attrs = {"weighted": found.weighted, "warnings": found.warnings}
        return found.rows

    def scenarios_in_full(self, paths: object, **options: Unpack[ScenarioOptions]) -> Scenarios:
        """Expected losses along ``paths``, with no downturn add-on, margin or floor.

        Args:
            paths: A file or a frame with ``scenario``, ``year``, an optional ``weight``, and
                ``default_rate`` or economic series.

        Keyword Args:
            macro: The history of those series.
            lags: The years by which a factor may follow them; 0, 1 or 2 by default.
            portfolio: Today's facilities, for figures by segment and facility.
            level: That of the intervals.
            columns, units, sheet, decimal, encoding, where: As for `lgdfit.read_history`.
        """
        from lgdfit.estimate.scenarios.run import run_scenarios

        found = run_scenarios(self, paths, options)
        warn_serious(found.notes)
        return found

    def effects(self, level: float = LEVEL) -> pd.DataFrame:
        """The ``effect`` on ``elgd`` of each ``driver`` going ``from`` one value ``to`` another."""
        return effects(self.solution, level)

    def plot_effects(self, ax: Axes | None = None) -> Axes:
        """The `effects` in points of LGD, with their intervals."""
        return plot_effects(self.effects(), ax)

    def driver_checks(self) -> DriverChecks:
        """Predicted and realised LGD ``by_decile`` and ``by_period``, and the ``ranking`` power."""
        return driver_checks(self.solution, self.periods)

    def factors(self) -> pd.DataFrame:
        """Each period's implied Z and V with their standard deviations, given the estimates."""
        found = self.plan.likelihood.factors(self.plan.natural(self.estimate.parameters))[:, 0]
        table = pd.DataFrame(found.T, self.periods.index, ["z", "z_sd", "v", "v_sd"])
        model, likelihood = self.model(), self.plan.likelihood
        if not (abs(model.rho[0]) > 0 and likelihood.default.observed.any()):
            table[["z", "z_sd"]] = np.nan
        if not (abs(model.q[0]) > 0 and likelihood.loss.observed.any()):
            table[["v", "v_sd"]] = np.nan
        return table

    def tests(
        self,
        *,
        resamples: int = TEST_RESAMPLES,
        jobs: int | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Likelihood-ratio tests of q = 0, omega = 0 and omega = 1, or why one cannot be run."""
        times = whole_number("resamples", resamples, 1)
        return likelihood_ratio_tests(self.plan, times, Run(jobs, progress))

    def family_fit(self) -> pd.DataFrame:
        """Each parametric family's largest distance from the steps, and a test of its fit."""
        from lgdfit.estimate.checks.family_fit import family_fit

        return family_fit(self.plan)

    def predictive_downturn_lgd(self, alpha: float | None = None) -> float:
        """``downturn_lgd`` with the parameters' uncertainty in it, at the fit's or this ``alpha``.

        It is the alpha-quantile of the loss rate, with q, omega and the family mixed over the
        posterior, divided by ``stress_default_rate``. Other estimators use their intervals' draws.
        """
        from lgdfit.estimate.predictive import predictive_downturn_lgd

        level = self.settings.alpha if alpha is None else stress_level(alpha)
        return predictive_downturn_lgd(self.solution, level)

    def save(self, path: PathLike) -> None:
        """Write the fit as versioned JSON, which `lgdfit.load_fit` reads."""
        write_record(_to_record(self), path)

    def model(self, family: str | None = None) -> FactorModel:
        return self.solution.model(family)

    def sample(self, family: str | None = None) -> FactorModel:
        return self.solution.sample(family)

    @property
    def draws(self) -> Draws:
        return self.solution.draws

    @property
    def drawn_values(self) -> dict[str, Array]:
        return self.solution.drawn_values

    @property
    def end_deviances(self) -> dict[tuple[str, float], float]:
        return self.solution.end_deviances

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.plan, self.estimate)

    @property
    def heading(self) -> str:
        return heading(self.solution, self.periods.index, self.segment_name)

    def __repr__(self) -> str:
        return summary_text(self.solution, self.heading, self.notes, None, self.draw_rate)


def load_fit(path: PathLike) -> Fit:
    """Open a fit that `Fit.save` or ``lgdfit fit -o`` wrote, in this release or an earlier one.

    Example:
        >>> lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()), family="beta").save("fit.json")
        >>> lgdfit.load_fit("fit.json").settings.family
        'beta'
    """
    return _from_record(read_record(path))


def _to_record(fit: Fit) -> FitRecord:
    segments = tuple(map(_to_record, fit.segments.values()))
    about = fit.periods, fit.notes, fit.sources, fit.segment_name
    return FitRecord(fit.solution, *about, segments, fit.draw_rate)


def _from_record(record: FitRecord) -> Fit:
    solution, periods, notes, sources, segment_name, parts, draw_rate = record
    segments = {str(part.segment_name): _from_record(part) for part in parts}
    about = periods, notes, sources, segment_name
    return Fit(solution.plan, solution.estimate, *about, segments, draw_rate)
