"""From a history to a `Fit`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lgdfit.arguments import ALPHA, SEED
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.estimate.estimators.registry import ENGINES
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.observations import observe
from lgdfit.estimate.plan import Plan
from lgdfit.estimate.remarks import remarks
from lgdfit.estimate.settings import Settings
from lgdfit.history.history import History


def fit(
    history: History,
    *,
    family: str = "empirical",
    factors: int = 2,
    estimator: str = "mle",
    alpha: float = ALPHA,
    fixed: Mapping[str, float] | None = None,
    correct: bool = False,
    by_segment: bool = False,
    seed: int = SEED,
    **options: Any,
) -> Fit:
    """Calibrate the factor model on a history, as far as its data allow.

    Args:
        family: ``empirical``, ``beta``, ``lognormal``, ``normal``, ``logit_normal``, ``two_point``.
        factors: 2, or 1 to fix omega at 1 and let q be negative.
        estimator: ``mle``, ``joint-mle``, ``two-step``, ``moments`` or ``bayes``.
        alpha: The confidence level of the stress figures.
        fixed: Parameters to hold, such as ``{"rho": 0.15}``, or values from outside for a side
            that the history lacks.
        correct: Apply the small-sample correction to rho and q.
        by_segment: Also fit each segment, into ``segments``.
        seed: Seeds the draws behind intervals and tests.
        options: Those of the estimator ``bayes``.
    """
    settings = Settings(family, factors, estimator, alpha, fixed or {}, correct, seed, options)
    result = calibrate(history, settings, by_segment=by_segment)
    warn_serious(note for note in result.notes if note not in history.notes)
    return result


def calibrate(history: History, settings: Settings, *, by_segment: bool = False) -> Fit:
    """As `fit`, with the notes left on the result and none issued as a warning."""
    if not isinstance(history, History):
        raise ParameterError(
            f"A fit takes a History, not {type(history).__name__}. Make one with read_history."
        )
    if settings.options and settings.estimator in ENGINES:
        raise ParameterError(
            f"The estimator {settings.estimator} has no option {next(iter(settings.options))!r}."
        )
    data, applied, data_notes = observe(history, settings)
    plan = Plan(data, applied)
    plan.check()
    estimate = ENGINES[applied.estimator](plan)
    notes = tuple(dict.fromkeys([*remarks(plan, estimate), *data_notes, *history.notes]))
    result = Fit(
        plan, estimate, history.periods.copy(), notes, history.sources, history.segment_name
    )
    # The family and the figures belong to the fit, so an error in them must show now.
    _ = result.figures
    return _with_segments(result, history, settings) if by_segment else result


def _with_segments(pool: Fit, history: History, settings: Settings) -> Fit:
    if not history.segments:
        raise DataError(
            "The history has no segments. Name their column with --column segment=HEADER."
        )
    segments, notes, doubtful = {}, list(pool.notes), []
    for name in history.segments:
        part = history.segment(name)
        try:
            segments[name] = calibrate(part, settings)
        except (DataError, ParameterError) as error:
            notes.append(Note("segment_not_fitted", f"Segment {name!r} has no fit. {error}", True))
            continue
        if any(note.serious for note in {*segments[name].notes} - {*part.notes, *pool.notes}):
            doubtful.append(repr(name))
    if doubtful:
        message = f"These segments' fits carry warnings of their own: {', '.join(doubtful)}."
        notes.append(Note("segment_warnings", message, serious=True))
    return replace(pool, segments=segments, notes=tuple(notes))
