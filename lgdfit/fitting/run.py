"""From a history to a `Fit`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

from lgdfit.arguments import ALPHA, SEED, check_keywords, from_keywords, stress_level
from lgdfit.bayes.prior_file import priors_of
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.estimate.checks.screening import Screening
from lgdfit.estimate.estimators.registry import ENGINES
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.remarks import remarks
from lgdfit.fitting.draw_rate import with_draw_rate
from lgdfit.history.history import History
from lgdfit.likelihood.loans.planning import plan_of
from lgdfit.likelihood.settings import SamplingOptions, Settings
from lgdfit.parallel import UNWATCHED, Progress, Run
from lgdfit.shrinkage import engine as shrinkage
from lgdfit.shrinkage.borrowing import borrowed
from lgdfit.wording import HEADER, option

_ENGINES = {**ENGINES, "shrinkage": shrinkage.estimate}


def fit(
    history: History,
    *,
    family: str = "empirical",
    factors: int = 2,
    estimator: str = "mle",
    alpha: float = ALPHA,
    fixed: Mapping[str, float] | None = None,
    correct: bool = False,
    drivers: Sequence[str] | str | None = None,
    portfolio: object = None,
    break_year: int | None = None,
    by_segment: bool = False,
    seed: int = SEED,
    jobs: int | None = None,
    progress: Progress | bool = True,
    **options: Unpack[SamplingOptions],
) -> Fit:
    """Calibrate the factor model on a history, as far as its data allow.

    Where the defaults have a ``limit`` and an amount ``drawn``, the fit has a ``draw_rate`` too.

    Args:
        family: ``empirical``, ``beta``, ``lognormal``, ``normal``, ``logit_normal``, ``two_point``.
        factors: 2, or 1 to fix omega at 1 and let q be negative.
        estimator: ``mle``, ``joint-mle``, ``two-step``, ``moments``, ``shrinkage`` or ``bayes``.
        alpha: The confidence level of the stress figures.
        fixed: Parameters to hold, such as ``{"rho": 0.15}``, or values from outside for a side
            that the history lacks.
        correct: Apply the small-sample correction to rho and q.
        drivers: Columns of the defaults that set a loan's LGD, such as ``["ltv", "collateral"]``,
            also as ``log(NAME)``, ``spline(NAME)``, ``category(NAME)`` or ``NAME:NAME``.
        portfolio: Today's facilities, as a file or a frame. The figures are for their mix of
            drivers, and without it for that of the latest defaults.
        break_year: The first year of a new level of defaults and LGDs, which the figures are for.
        by_segment: Also fit each segment, into ``segments``.
        seed: Seeds the draws behind intervals and tests.
        jobs: Processes for the chains of ``bayes``; every core by default. The draws stay the same.
        progress: For ``bayes``: a bar in a terminal or notebook, none, or a callback.

    Keyword Args:
        priors: For ``shrinkage`` and ``bayes``. A preset (``default``, ``basel``, ``wide``), a TOML
            file, or a dict such as ``{"rho": (0.05, 0.25)}``, which means 90% sure.
        persistent: For ``bayes``, as are the rest. Let the factors follow an AR(1).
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
    book = {"drivers": drivers, "portfolio": portfolio, "break_year": break_year}
    settings = from_keywords(Settings, vars(settings) | book).with_sampling(options)
    result = fit_history(history, settings, by_segment=by_segment, run=Run(jobs, progress))
    warn_serious(result.notes)
    return with_draw_rate(result, history)


def fit_history(
    history: History,
    settings: Settings,
    *,
    by_segment: bool = False,
    run: Run = UNWATCHED,
    screened: bool = True,
) -> Fit:
    """As `fit` without the draw rate, with the notes left on the result and none issued.

    A refit whose notes nobody reads need not be ``screened`` for drift and the like.
    """
    if not isinstance(history, History):
        raise ParameterError(
            f"A fit takes a History, not {type(history).__name__}. Make one with read_history."
        )
    if settings.shrunk:
        settings = shrinkage.shrunk(settings, priors_of(settings))
    if settings.estimator in _ENGINES:
        result = _by_engine(history, settings)
    else:
        from lgdfit.bayes.engine import fit_bayes

        if by_segment:
            _check_segments(history)
        result = fit_bayes(history, settings, run)
    # The family and the figures belong to the fit, so an error in them must show now.
    _ = result.figures
    if screened:
        result = _screened(result, history, settings)
    if (portfolio := settings.portfolio) is not None and result.settings.drivers:
        result = replace(result, sources=(*result.sources, portfolio.source))
    if not by_segment or result.segments:
        return result
    if portfolio is not None and not portfolio.has("segment"):
        message = "The portfolio has no segments, so each segment's mix is its latest defaults."
        result = replace(result, notes=(*result.notes, Note("segments_without_portfolio", message)))
        settings = replace(settings, portfolio=None)
    return _with_segments(
        result, history, settings, partial(fit_history, run=run, screened=screened)
    )


def _by_engine(history: History, settings: Settings) -> Fit:
    plan, data_notes = plan_of(history, settings)
    estimate = _ENGINES[settings.estimator](plan)
    notes = tuple(dict.fromkeys([*remarks(plan, estimate), *data_notes, *history.notes]))
    return Fit(plan, estimate, history.periods.copy(), notes, history.sources, history.segment_name)


def _screened(fit: Fit, history: History, settings: Settings) -> Fit:
    """With the notes of the screens, also in the segments that a hierarchy has fitted already."""
    notes = tuple(Screening(fit.solution, history, settings.portfolio).notes())
    parts = {n: _screened(part, history.segment(n), settings) for n, part in fit.segments.items()}
    return replace(fit, notes=(*fit.notes, *notes), segments=parts) if notes or parts else fit


def _check_segments(history: History) -> None:
    if not history.segments:
        raise DataError(
            "The history has no segments. Name their column with "
            f"{option('columns', {'segment': HEADER})}."
        )


def _with_segments(
    pool: Fit, history: History, settings: Settings, fit_one: Callable[[History, Settings], Fit]
) -> Fit:
    _check_segments(history)
    segments, notes, doubtful = {}, list(pool.notes), []
    for name in history.segments:
        try:
            segments[name] = fit_one(history.segment(name), settings)
        except (DataError, ParameterError) as error:
            notes.append(Note("segment_not_fitted", f"Segment {name!r} has no fit. {error}", True))
    alone = {name: part.solution for name, part in segments.items()}
    for name, own in alone.items():
        part, others = history.segment(name), [x for x in alone.values() if x is not own]
        if settings.shrunk and (loan := borrowed(own, others)):
            again = fit_one(part, replace(settings, sampling=loan[0].sampling))
            segments[name] = replace(again, notes=(loan[1], *again.notes))
        if any(note.serious for note in {*segments[name].notes} - {*part.notes, *pool.notes}):
            doubtful.append(repr(name))
    if doubtful:
        message = f"These segments' fits carry warnings of their own: {', '.join(doubtful)}."
        notes.append(Note("segment_warnings", message, serious=True))
    return replace(pool, segments=segments, notes=tuple(notes))
