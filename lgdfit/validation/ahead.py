"""Working out the costly parts of a study side by side, before a report asks for them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from lgdfit.downturn.comparison import Costly, adopt, costly_part
from lgdfit.errors import DataError
from lgdfit.estimate.checks.hypotheses import TEST_RESAMPLES
from lgdfit.history.history import History
from lgdfit.parallel import Run, forks, side_by_side
from lgdfit.validation.model_checks import influence_table, years_left_out
from lgdfit.validation.study import Study

MOST_JOBS = 4
FEWEST_YEARS = 10
MOST_DEFAULTS = 200_000

# These rest on the whole book's comparison, whose draws the report needs in this process.
_OF_THE_COMPARISON = (
    "methods",
    "parameters",
    "sensitivity",
    "prior_effect",
    "family_fit",
    "backtest",
)


def usual_jobs(history: History) -> int:
    """The cores that pay: a short history has little to share, and each refit copies its loans."""
    short = len(history.periods) < FEWEST_YEARS * history.periods_per_year
    large = history.loans is not None and len(history.loans) > MOST_DEFAULTS
    return 1 if short or large else min(1 + forks(Run(-1)), MOST_JOBS)


def work_ahead(study: Study, meanwhile: Callable[[], object] = lambda: None) -> None:
    """Leave in ``study`` what it would come to by itself. With one job, do nothing.

    This process calls ``meanwhile`` once its forks are at work.
    """
    if not forks(study.run) or (fit := study.comparison.fit) is None:
        return
    # A longer bootstrap, and the Bayesian chains behind the estimators, use the workers themselves.
    tests = ["link_tests"] if study.settings.resamples <= TEST_RESAMPLES else []
    others = [] if study.settings.bayes else ["estimators"]
    years = years_left_out(study.history, fit, study.settings.fit.portfolio)
    segments = study.comparison.segments

    def first(run: Run) -> dict[str, Any]:
        meanwhile()
        return _parts(study, [*_OF_THE_COMPARISON, *tests], run)

    # The short tasks come last, so that all the processes finish together.
    tasks: list[Callable[[Run], Any]] = [first, partial(_parts, study, others)]
    tasks += [*(partial(_segment, study, name) for name in segments), *years]
    found = iter(side_by_side(tasks, study.run))
    study.results.update(next(found) | next(found))
    for comparison in segments.values():
        adopt(comparison, next(found))
    try:
        study.results["influence"] = influence_table(list(found), fit)
    except DataError as error:
        study.results["influence"] = error


def _parts(study: Study, names: Sequence[str], run: Run) -> dict[str, Any]:
    """Each part, or the error that is the reason why there is none."""
    for name in names:
        with suppress(DataError):
            getattr(replace(study, run=run), name)
    return {name: study.results[name] for name in names}


def _segment(study: Study, name: str, run: Run) -> Costly:
    names, comparison = list(study.comparison.segments), study.comparison.segments[name]
    run.tell("Comparing within each segment", names.index(name), len(names))
    return costly_part(comparison)
