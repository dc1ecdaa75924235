"""Everything that a report rests on, each part worked out once."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
import pandas as pd

from lgdfit.calibration.analysis import Analysis
from lgdfit.calibration.asset_classes import Classed, asset_class_of
from lgdfit.calibration.review import Review, segment_in
from lgdfit.calibration.run import Challenger, Worked, segment_names, work_out
from lgdfit.calibration.workouts.reading import Workouts, read_workouts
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
from lgdfit.model.irb import correlation, unexpected_loss
from lgdfit.parallel import UNWATCHED, Run
from lgdfit.validation import backtesting, model_checks
from lgdfit.validation.estimates import own, previous
from lgdfit.validation.sensitivity import along_ranges, at_interval_ends
from lgdfit.validation.settings import StudySettings
from lgdfit.validation.thresholds import Thresholds
from lgdfit.yearly.averages import lgd_counts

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
        return make_comparison(
            evidence, self.settings.fit, by_segment=by_segment, brief=self.settings.brief
        )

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

    @property
    def reference_value(self) -> float:
        """For the same book as the fit's figures."""
        value = self.method("eba_reference")["downturn_lgd"]
        return self.reference_today.downturn_lgd if self.comparison.today else value

    @part
    def parameters(self) -> pd.DataFrame:
        """``estimate``, ``lower`` and ``upper`` of each parameter and figure."""
        return self._with_intervals[0]

    @part
    def _with_intervals(self) -> tuple[pd.DataFrame, list[Note]]:
        return model_checks.with_intervals(self.fit, self.settings.compare.level)

    @part
    def sensitivity(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The model's figure at the ends of each input's interval, and along its range."""
        _, alpha = self.model, self.settings.compare.alpha
        ends = at_interval_ends(self.fit, alpha, self.parameters)
        return ends, along_ranges(self.fit, alpha, ends)

    @part
    def basel_rho(self) -> float:
        """Basel's asset correlation at the fitted PDs, averaged over the obligors."""
        return float(self.basel["rho"])

    @part
    def asset_class(self) -> Classed:
        """A `DataError` for a book whose segments are of several."""
        if len(self.parts) == 1:
            given = self.settings
            name = next(iter(self.parts))
            return asset_class_of(name, given.asset_classes, given.asset_class, given.fit.portfolio)
        if self.mixed:
            raise DataError("The segments are of several asset classes.")
        return next(iter(self.parts.values())).asset_class

    @property
    def mixed(self) -> bool:
        return len({each.asset_class.name for each in self.parts.values()}) > 1

    @part
    def basel(self) -> pd.Series:
        """Its ``rho`` and its ``capital`` per unit of LGD. Each segment has its own class's."""
        if self.mixed:
            rows = []
            for each in self.parts.values():
                with suppress(DataError):
                    rows.append(each.basel)
            if not rows:
                raise DataError("No segment has default rates of its own to fit.")
            found = pd.DataFrame(rows)
            return found["obligors"] @ found / found["obligors"].sum()
        model = self.fit.model()
        if np.isnan(model.rho[0]):
            raise DataError("The history has no default rates: give the cohorts as well.")
        if np.isnan(model.mix).any():
            raise DataError(UNWEIGHED)
        pds = model.grade_pd[0]
        rho = correlation(self.asset_class.name, pds)
        capital = unexpected_loss(pds, 1.0, rho, alpha=self.settings.compare.alpha)
        periods = self.history.periods
        obligors = periods["obligors"].mean()
        if np.isnan(obligors) or any(n.code == "pooled_default_side" for n in self.history.notes):
            obligors = np.nanmean(lgd_counts(periods)) / model.pd[0]
        return pd.Series(
            {"rho": rho @ model.mix, "capital": capital @ model.mix, "obligors": obligors}
        )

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
        return own.lgd_sample(self.history)

    @part
    def lgd_tests(self) -> pd.DataFrame:
        return own.lgd_tests(self.lgd_sample)

    @part
    def deterioration(self) -> pd.Series:
        return own.deterioration(self.lgd_sample, self.settings.initial_gauc)

    @part
    def pd_tests(self) -> pd.DataFrame:
        return own.pd_tests(self.history)

    @part
    def stability(self) -> pd.DataFrame:
        rows, reasons = [], []
        measures: tuple[Callable[[], pd.Series], ...] = (
            lambda: own.lgd_stability(self.lgd_sample),
            lambda: own.grade_stability(self.history),
            *(partial(previous.pool_stability, review) for review in self.reviews.values()),
        )
        for measure in measures:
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
        studies, settings = {}, self.settings
        if (portfolio := settings.fit.portfolio) is not None and not portfolio.has("segment"):
            settings = replace(settings, fit=replace(settings.fit, portfolio=None))
        for done, (name, comparison) in enumerate(parts.items()):
            self.run.tell("Comparing within each segment", done, len(parts))
            _ = comparison.table
            done_already = {"comparison": comparison}
            studies[name] = Study(self.history.segment(name), settings, results=done_already)
        return studies

    @property
    def parts(self) -> dict[str, Study]:
        """The study of each segment of the calibration, which may be this one alone."""
        names = segment_names(self.history)
        return self.segments if len(names) > 1 else {names[0]: self}

    @part
    def workouts(self) -> Workouts | None:
        return read_workouts(self.history, self.settings.flows)

    @part
    def worked(self) -> Worked:
        """What `lgdfit.calibrate` gives, with the challengers that the comparison has already."""
        _ = self.methods
        challengers: dict[str, Challenger] = {}
        for name, each in self.parts.items():
            row = each.comparison.outcomes[RECOMMENDED.name]
            challengers[name] = row.reason or (row.downturn_lgd, row.lower, row.upper)
        self.run.tell("Calibrating")
        return work_out(self.history, self.settings.calibration, self.workouts, challengers)

    @property
    def analyses(self) -> dict[str, Analysis]:
        """Each segment's calibration, if a downturn is identified."""
        if not (downturns := self.worked.downturns).periods:
            raise DataError(" ".join(downturns.missing))
        return self.worked.analyses

    @property
    def calibrated(self) -> bool:
        """Whether the calibration leads. Without a downturn, ``recommended`` does."""
        try:
            return bool(self.analyses)
        except DataError:
            return False

    @part
    def reviews(self) -> dict[str, Review]:
        """Those of the segments that last year's calibration has too."""
        if (then := self.settings.previous) is None:
            return {}
        try:
            analyses = self.worked.analyses
        except DataError:
            return {}
        named = {name: segment_in(then, name) for name in analyses}
        return {name: Review(analyses[name], then, old) for name, old in named.items() if old}

    @property
    def reviewed(self) -> dict[str, Review]:
        """`reviews`, or the reason why there is none."""
        _ = self.analyses
        if not self.reviews:
            raise DataError("No segment has a figure in both years.")
        return self.reviews

    @property
    def fit_notes(self) -> list[Note]:
        """What the fit and its intervals have to say."""
        limits = () if self.comparison.fit is None else self._with_intervals[1]
        return list(dict.fromkeys((*self.figure_notes, *limits)))

    @property
    def figure_notes(self) -> list[Note]:
        """Those of the fit alone, beyond the notes on the data that it carries."""
        notes = () if self.comparison.fit is None else self.fit.notes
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
        said = [*self.history.notes, *self.fit_notes, *self.comparison.notes, *of_bayes]
        if self.calibrated:
            return [*said, *(note for note in self.worked.calibration.notes if note not in said)]
        # The report does not lead with the figure to submit, so its draft is no cause to warn.
        draft = (replace(n, serious=False) for n in self.comparison.eba.notes if n.code == "draft")
        return [*said, *draft]
