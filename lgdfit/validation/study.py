"""Everything that a report rests on, each part worked out once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
import pandas as pd

from lgdfit.downturn.comparing import make_comparison
from lgdfit.downturn.comparison import Comparison
from lgdfit.downturn.evidence import UNWEIGHED, Evidence
from lgdfit.downturn.method import Outcome
from lgdfit.downturn.methods.eba import reference_today
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.methods.recommended import RECOMMENDED
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.estimate.checks.hypotheses import likelihood_ratio_tests
from lgdfit.estimate.checks.screening import Screening
from lgdfit.fitting.run import fit_history
from lgdfit.history.history import History
from lgdfit.model.irb import correlation
from lgdfit.parallel import UNWATCHED, Run
from lgdfit.validation import backtesting, estimates, model_checks
from lgdfit.validation.settings import StudySettings
from lgdfit.validation.thresholds import Thresholds

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

Result = TypeVar("Result")


class part(Generic[Result]):
    """A cached property that also remembers a `DataError`: the reason why there is no result."""

    def __init__(self, compute: Callable[[Study], Result]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, study: Study, owner: object = None) -> Result:
        name = self._compute.__name__
        if name not in study.results:
            try:
                study.results[name] = self._compute(study)
            except DataError as error:
                study.results[name] = error
        if isinstance(study.results[name], DataError):
            raise study.results[name]
        return study.results[name]


def _with_reasons(tests: pd.DataFrame) -> pd.DataFrame:
    """A table of tests whose empty texts are missing; one error if no test could run."""
    if tests["p_value"].isna().all():
        raise DataError(tests["reason"].iloc[0])
    return tests.mask(tests == "")


@dataclass(frozen=True, eq=False)
class Study:
    """A history of years under validation.

    Asking for a part that the data cannot support raises a `DataError` with the reason.
    """

    history: History
    settings: StudySettings = field(default_factory=StudySettings)
    run: Run = UNWATCHED
    results: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def thresholds(self) -> Thresholds:
        return self.settings.thresholds

    @property
    def held(self) -> str:
        """The held parameters, as in "rho = 0.15, q = 0.3"; empty if there are none."""
        return ", ".join(f"{name} = {value:g}" for name, value in self.settings.fit.fixed.items())

    @property
    def has_drivers(self) -> bool:
        return self.comparison.fit is not None and bool(self.fit.settings.drivers)

    @part
    def comparison(self) -> Comparison:
        self.run.tell("Fitting")
        by_segment = len(self.history.segments) > 1
        evidence = Evidence(None, self.history, self.settings.compare)
        return make_comparison(evidence, self.settings.fit, by_segment=by_segment)

    @part
    def fit(self) -> Fit:
        if self.comparison.fit is not None:
            return self.comparison.fit
        # The comparison's fit failed, and this raises its reason.
        try:
            return fit_history(self.history, self.settings.fit)
        except ParameterError as error:
            raise DataError(str(error)) from None

    @part
    def methods(self) -> pd.DataFrame:
        self.run.tell("Comparing the methods")
        if self.history.periods["mean_lgd"].isna().all():
            raise DataError("The history has no LGDs.")
        return self.comparison.table

    @part
    def headline(self) -> pd.Series:
        """The row of the comparison that the report leads with."""
        return self.method(self.comparison.headline)

    @part
    def model(self) -> pd.Series:
        """The row of the fit's own figure, which the checks of that fit start from."""
        return self.method(MODEL.name)

    @part
    def prior_effect(self) -> pd.DataFrame:
        _ = self.method(RECOMMENDED.name)
        assert self.comparison.prior_effect is not None
        return self.comparison.prior_effect

    def method(self, name: str) -> pd.Series:
        row = self.methods.loc[name]
        if np.isnan(row["downturn_lgd"]):
            raise DataError(row["reason"])
        return row

    @part
    def reference_today(self) -> Outcome:
        return reference_today(self.fit, self.settings.compare.level)

    @part
    def parameters(self) -> pd.DataFrame:
        """``estimate``, ``lower`` and ``upper`` of each parameter and figure."""
        return self._with_intervals[0]

    @part
    def _with_intervals(self) -> tuple[pd.DataFrame, list[Note]]:
        return model_checks.with_intervals(self.fit, self.settings.compare.level)

    @part
    def basel_rho(self) -> float:
        """Basel's asset correlation at the fitted PDs, averaged over the obligors."""
        model = self.fit.model()
        if np.isnan(model.rho[0]):
            raise DataError("The history has no default rates: give the cohorts as well.")
        if np.isnan(model.mix).any():
            raise DataError(UNWEIGHED)
        return float(correlation(self.settings.compare.asset_class, model.grade_pd[0]) @ model.mix)

    @part
    def posterior(self) -> Fit | None:
        if not self.settings.bayes:
            return None
        self.run.tell("Sampling the posterior")
        settings = replace(self.fit.settings, portfolio=self.settings.fit.portfolio)
        priors = {"priors": self.settings.compare.priors}
        settings = settings.with_estimator("bayes").with_sampling(priors)
        return fit_history(self.history, settings, run=self.run, screened=False)

    @part
    def estimators(self) -> pd.DataFrame:
        try:
            posterior = self.posterior
        except DataError:
            posterior = None
        self.run.tell("Trying the other estimators")
        return model_checks.estimators(self.history, self.fit, posterior)

    @part
    def screening(self) -> Screening:
        return Screening(self.fit.solution, self.history, self.settings.fit.portfolio)

    @part
    def factors(self) -> pd.DataFrame:
        return model_checks.observed_factors(self.fit)

    @part
    def factor_tests(self) -> pd.DataFrame:
        return model_checks.factor_tests(self.factors)

    @part
    def link_tests(self) -> pd.DataFrame:
        _ = self.methods
        tests = likelihood_ratio_tests(self.fit.plan, self.settings.resamples, self.run)
        return _with_reasons(tests)

    @part
    def family_fit(self) -> pd.DataFrame:
        _ = self.methods
        if self.history.loans is None:
            raise DataError("The history has yearly means, not the LGD of each default.")
        return _with_reasons(self.fit.family_fit().drop("two_point"))

    @part
    def influence(self) -> pd.DataFrame:
        return model_checks.influence(self.history, self.fit, self.run, self.settings.fit.portfolio)

    @part
    def backtest(self) -> backtesting.Backtest:
        _ = self.model
        return backtesting.rolling(self.history, self.fit.settings, self.run)

    @part
    def saved_backtest(self) -> backtesting.Backtest:
        assert self.settings.saved_fit is not None
        return backtesting.of_saved_fit(self.history, self.settings.saved_fit)

    @part
    def lgd_sample(self) -> pd.DataFrame:
        return estimates.lgd_sample(self.history)

    @part
    def lgd_tests(self) -> pd.DataFrame:
        return estimates.lgd_tests(self.lgd_sample)

    @part
    def deterioration(self) -> pd.Series:
        return estimates.deterioration(self.lgd_sample, self.settings.initial_gauc)

    @part
    def pd_tests(self) -> pd.DataFrame:
        return estimates.pd_tests(self.history)

    @part
    def stability(self) -> pd.DataFrame:
        rows, reasons = [], []
        for measure in (
            lambda: estimates.lgd_stability(self.lgd_sample),
            lambda: estimates.grade_stability(self.history),
        ):
            try:
                rows.append(measure())
            except DataError as error:
                reasons.append(str(error))
        if not rows:
            raise DataError(" ".join(reasons))
        return pd.DataFrame(rows)

    @part
    def segments(self) -> dict[str, Study]:
        """Each segment's own study, on the fits that the comparison has made."""
        parts = self.comparison.segments
        if not parts:
            raise DataError("The history is not split into segments.")
        studies = {}
        for done, (name, comparison) in enumerate(parts.items()):
            self.run.tell("Comparing within each segment", done, len(parts))
            _ = comparison.table
            done_already = {"comparison": comparison}
            studies[name] = Study(self.history.segment(name), self.settings, results=done_already)
        return studies

    @property
    def fit_notes(self) -> list[Note]:
        """What the fit has to say, beyond the notes on the data that it carries."""
        if self.comparison.fit is None:
            return []
        notes = dict.fromkeys((*self.fit.notes, *self._with_intervals[1]))
        return [note for note in notes if note not in self.history.notes]

    @property
    def posterior_notes(self) -> list[Note]:
        """What the Bayesian fit has to say, beyond the notes of the report's own."""
        try:
            notes = () if self.posterior is None else self.posterior.notes
        except DataError:
            return []
        return [note for note in notes if note not in self.fit.notes]

    @property
    def notes(self) -> list[Note]:
        of_bayes = (replace(n, message=f"bayes: {n.message}") for n in self.posterior_notes)
        # The report does not lead with the figure to submit, so its draft is no cause to warn.
        draft = (replace(n, serious=False) for n in self.comparison.eba.notes if n.code == "draft")
        return [*self.history.notes, *self.fit_notes, *self.comparison.notes, *of_bayes, *draft]
