"""From a history to a `Fit`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Unpack

from lgdfit.arguments import ALPHA, SEED, check_keywords, stress_level
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.estimate.estimators.registry import ENGINES
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.remarks import remarks
from lgdfit.history.history import History
from lgdfit.likelihood.observations import observe
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import SamplingOptions, Settings
from lgdfit.parallel import UNWATCHED, Progress, Run
from lgdfit.wording import HEADER, option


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
    jobs: int | None = None,
    progress: Progress | bool = True,
    **options: Unpack[SamplingOptions],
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
        jobs: Processes for the chains of ``bayes``; every core by default. The draws stay the same.
        progress: For ``bayes``: a bar in a terminal or notebook, none, or a callback.

    Keyword Args:
        priors: For ``bayes``, as are the rest. A preset (``default``, ``basel``, ``wide``), a TOML
            file, or a dict such as ``{"rho": (0.05, 0.25)}``, which means 90% sure.
        persistent: Let the factors follow an AR(1).
        hierarchical: Also fit the segments, pooling q and the level of LGD.
        chains, draws, tune: 4 chains, each with 750 draws after 150 that tune it.
        target_accept: Raise it towards 1 against divergences.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate())
        >>> fit = lgdfit.fit(history, family="beta")
        >>> fit.figures[["elgd", "downturn_lgd"]].round(2).to_dict()
        {'elgd': 0.41, 'downturn_lgd': 0.64}
    """
    check_keywords(options, SamplingOptions, fit.__kwdefaults__ or ())
    settings = Settings(family, factors, estimator, stress_level(alpha), fixed or {}, correct, seed)
    run = Run(jobs, progress)
    result = fit_history(history, settings.with_sampling(options), by_segment=by_segment, run=run)
    warn_serious(result.notes)
    return result


def fit_history(
    history: History, settings: Settings, *, by_segment: bool = False, run: Run = UNWATCHED
) -> Fit:
    """As `fit`, with the notes left on the result and none issued as a warning."""
    if not isinstance(history, History):
        raise ParameterError(
            f"A fit takes a History, not {type(history).__name__}. Make one with read_history."
        )
    if settings.estimator in ENGINES:
        result = _by_engine(history, settings)
    else:
        from lgdfit.bayes.engine import fit_bayes

        if by_segment:
            _check_segments(history)
        result = fit_bayes(history, settings, run)
    # The family and the figures belong to the fit, so an error in them must show now.
    _ = result.figures
    if not by_segment or result.segments:
        return result
    each = partial(fit_history, settings=settings, run=run)
    return _with_segments(result, history, each)


def _by_engine(history: History, settings: Settings) -> Fit:
    data, applied, data_notes = observe(history, settings)
    plan = Plan(data, applied)
    plan.check()
    estimate = ENGINES[applied.estimator](plan)
    notes = tuple(dict.fromkeys([*remarks(plan, estimate), *data_notes, *history.notes]))
    return Fit(plan, estimate, history.periods.copy(), notes, history.sources, history.segment_name)


def _check_segments(history: History) -> None:
    if not history.segments:
        raise DataError(
            "The history has no segments. Name their column with "
            f"{option('columns', {'segment': HEADER})}."
        )


def _with_segments(pool: Fit, history: History, fit_one: Callable[[History], Fit]) -> Fit:
    _check_segments(history)
    segments, notes, doubtful = {}, list(pool.notes), []
    for name in history.segments:
        part = history.segment(name)
        try:
            segments[name] = fit_one(part)
        except (DataError, ParameterError) as error:
            notes.append(Note("segment_not_fitted", f"Segment {name!r} has no fit. {error}", True))
            continue
        if any(note.serious for note in {*segments[name].notes} - {*part.notes, *pool.notes}):
            doubtful.append(repr(name))
    if doubtful:
        message = f"These segments' fits carry warnings of their own: {', '.join(doubtful)}."
        notes.append(Note("segment_warnings", message, serious=True))
    return replace(pool, segments=segments, notes=tuple(notes))
