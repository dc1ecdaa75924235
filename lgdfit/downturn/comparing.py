"""From a history or a fit, and the user's choices, to a `Comparison`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import pandas as pd

from lgdfit.arguments import check_keywords
from lgdfit.calibration.pools.losses import ALL
from lgdfit.downturn.comparison import Comparison
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.registry import METHODS, method_names
from lgdfit.downturn.settings import CompareOptions, choose_settings
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.estimate.fit import Fit
from lgdfit.fitting.run import fit_history
from lgdfit.fitting.source import history_and_fit
from lgdfit.history.history import History
from lgdfit.likelihood.settings import Settings
from lgdfit.wording import HEADER, option


def compare(
    history: History | Fit,
    *,
    fit: Fit | None = None,
    methods: Iterable[str] | None = None,
    by_segment: bool = False,
    **options: Unpack[CompareOptions],
) -> pd.DataFrame:
    """Every downturn LGD method on one history, a row each, with ``recommended`` first.

    Args:
        history: A history, or a fit alone, which serves all methods but ``schmit_bootstrap``.
        fit: A fit of ``history``, Bayesian or not, to use in place of a new one.
        methods: The names of the rows wanted; all by default.
        by_segment: Compare within each segment. The index is then (segment, method).

    Keyword Args:
        family, factors, estimator, fixed, correct: For the new fit, as in `lgdfit.fit`.
        drivers, portfolio, break_year: Likewise. The fit's figures are then for today's book.
        persistent, hierarchical, chains, draws, tune, target_accept: Likewise.
        priors: Those of the row ``recommended``, and of a new fit that takes any.
        alpha: The confidence level of the stress: the fit's, or 0.999.
        intervals, level, seed: True, 0.95 and 0.
        asset_class: The one whose Basel correlation is used; "corporate".
        gamma: Pykhtin's loading of collateral on the borrower's own shock; 0.
        portfolio_size, first_draw, weight_by_exposure, loss_rate: For ``schmit_bootstrap``.
        downturn_years: For ``eba_observed``, such as ``[2008, 2009]``.
        macro, lags, significance: For ``eba_extrapolation``: a path or DataFrame with ``year``
            and a column per series; (0, 1, 2); 0.05.
        moc_a, moc_b, margins, indicators, window, near, haircuts, pools, default_by,
            independent_years: For the figure to submit, as in `lgdfit.calibrate`.

    Returns:
        ``kind`` (stress, observed or rule: these are not estimates of one quantity),
        ``downturn_lgd``, ``lower``, ``upper``, ``long_run_lgd``, ``add_on``,
        ``capital_fitted_rho`` and ``capital_basel_rho`` (per unit of exposure, over one year),
        ``interval`` (what it allows for), ``assumption``, and the ``reason`` where a method does
        not apply. With drivers or a break, a row ``describes`` the book of "today" or that of the
        "history", and its ``long_run_lgd`` is that book's.
        `lgdfit.downturn.compare_in_full` adds curves, plots, ELGD and the EBA's steps.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate())
        >>> table = lgdfit.compare(history, methods=["model", "frye_jacobs"])
        >>> table["downturn_lgd"].round(2).to_dict()
        {'model': 0.64, 'frye_jacobs': 0.5}
    """
    result = compare_in_full(history, fit=fit, methods=methods, by_segment=by_segment, **options)
    warn_serious(result.notes)
    if not by_segment:
        return result.table
    return pd.concat(
        {name: part.table for name, part in result.segments.items()}, names=["segment"]
    )


def compare_in_full(
    history: History | Fit,
    *,
    fit: Fit | None = None,
    methods: Iterable[str] | None = None,
    by_segment: bool = False,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """`lgdfit.compare`, with all its working. It issues no warnings: read its ``notes``.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate())
        >>> lgdfit.downturn.compare_in_full(history, moc_a=0.02).eba.approach
        'eba_fallback'
    """
    wanted = method_names(methods)
    check_keywords(options, CompareOptions)
    own, fit = history_and_fit(history, fit)
    of_fit, settings = choose_settings(options, fit.settings if fit else None)
    return make_comparison(Evidence(fit, own, settings), of_fit, wanted, by_segment=by_segment)


def make_comparison(
    evidence: Evidence,
    of_fit: Settings,
    wanted: tuple[str, ...] = tuple(METHODS),
    *,
    by_segment: bool = False,
    brief: bool = False,
) -> Comparison:
    """Whatever has no fit yet, the whole book or a segment, is fitted under ``of_fit``.

    With ``brief``, a segment has an interval only for the figure that it leads with.
    """
    # Only segments that are fitted together can borrow from each other.
    together = by_segment and of_fit.shrunk and bool(evidence.history and evidence.history.segments)
    if (
        evidence.fit is None
        and evidence.history
        and (of_fit.drivers or of_fit.break_year is not None)
    ):
        # A wrong driver, portfolio or year is the user's to mend, not a method that does not apply.
        evidence = replace(evidence, fit=fit_history(evidence.history, of_fit, by_segment=together))
    if evidence.history is not None and evidence.history.segment_name is None:
        evidence.settings.eba.check_segments(evidence.history.segments or [ALL])
    whole = fitted(replace(evidence, portfolio=of_fit.portfolio), of_fit, together)
    parts, notes = _segments(whole) if by_segment else {}, []
    if of_fit.portfolio is not None and not of_fit.portfolio.has("segment"):
        of_fit = replace(of_fit, portfolio=None)
    of_portfolio = whole.fit and any(source.role == "portfolio" for source in whole.fit.sources)
    if of_portfolio and of_fit.portfolio is None and any(p.fit is None for p in parts.values()):
        message = (
            "Each segment's mix is its latest defaults, while the whole book's is the portfolio. "
            "To match them, fit by segment with a portfolio that has segments."
        )
        notes.append(Note("segments_without_portfolio", message, serious=True))
    parts = with_lenders({n: _fitted_part(part, of_fit) for n, part in parts.items()}, whole.fit)
    segments = {name: Comparison(part, wanted, _brief=brief) for name, part in parts.items()}
    return Comparison(whole, wanted, segments, tuple(notes))


def with_lenders(segments: dict[str, Evidence], whole: Fit | None) -> dict[str, Evidence]:
    """Each with the others to borrow from, unless the ``whole`` book's fit has seen to that."""
    if whole and whole.settings.shrunk and whole.segments:
        return segments
    lenders: list[Evidence] = []
    segments = {name: replace(part, segments=lenders) for name, part in segments.items()}
    lenders += segments.values()
    return segments


def fitted(evidence: Evidence, settings: Settings, by_segment: bool = False) -> Evidence:
    """With a fit of its history, or the reason why there is none."""
    if evidence.fit is not None or evidence.history is None:
        return evidence
    try:
        return replace(evidence, fit=fit_history(evidence.history, settings, by_segment=by_segment))
    except DataError as error:
        return replace(evidence, why_no_fit=f"The model cannot be fitted. {error}")


def _fitted_part(segment: Evidence, settings: Settings) -> Evidence:
    """A segment may lack a grade or an edge that is held for the whole book."""
    segment = replace(segment, portfolio=settings.portfolio)
    try:
        return fitted(segment, settings)
    except ParameterError as error:
        return replace(segment, why_no_fit=f"The held parameters do not suit this segment. {error}")


def _segments(whole: Evidence) -> dict[str, Evidence]:
    fits, history = {} if whole.fit is None else whole.fit.segments, whole.history
    names = list(fits) if history is None else history.segments
    if not names:
        raise ParameterError(
            "There are no segments to compare. Name their column with "
            f"{option('columns', {'segment': HEADER})}; a fit given alone must have been made by "
            "segment."
        )
    histories = {name: None if history is None else history.segment(name) for name in names}
    return {name: Evidence(fits.get(name), histories[name], whole.settings) for name in names}
