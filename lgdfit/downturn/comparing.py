"""From a history or a fit, and the user's choices, to a `Comparison`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from lgdfit.arguments import one_of
from lgdfit.downturn.comparison import Comparison
from lgdfit.downturn.evidence import Evidence, Options
from lgdfit.downturn.registry import METHODS, method_named
from lgdfit.errors import DataError, ParameterError, warn_serious
from lgdfit.estimate.elgd_source import history_and_fit

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit
    from lgdfit.estimate.settings import Settings
    from lgdfit.history.history import History

_OF_THE_FIT = ("family", "factors", "estimator", "fixed", "correct")
_OPTIONS = tuple(option.name for option in fields(Options))


def compare(
    history: History | Fit,
    *,
    fit: Fit | None = None,
    methods: Iterable[str] | None = None,
    by_segment: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Every downturn LGD method on one history, a row each.

    Args:
        history: A history, or a fit alone, which serves all methods but ``schmit_bootstrap``.
        fit: A fit of ``history``, Bayesian or not, to use in place of a new one.
        methods: The names of the rows wanted; all by default.
        by_segment: Compare within each segment. The index is then (segment, method).

    Keyword Args:
        family, factors, estimator, fixed, correct: For the new fit, as in `lgdfit.fit`.
        alpha: The confidence level of the stress: the fit's, or 0.999.
        intervals, level, seed: True, 0.95 and 0.
        asset_class: The one whose Basel correlation is used; "corporate".
        gamma: Pykhtin's loading of collateral on the borrower's own shock; 0.
        portfolio_size, weight_by_exposure, loss_rate: For ``schmit_bootstrap``.
        downturn_years: For ``eba_observed``, such as ``[2008, 2009]``.
        macro, lags, significance: For ``eba_extrapolation``: a path or DataFrame with ``year``
            and a column per series; (0, 1, 2); 0.05.
        moc_a, moc_b: The margins of conservatism of the figure to submit; 0.

    Returns:
        ``kind`` (stress, observed or rule: these are not estimates of one quantity),
        ``downturn_lgd``, ``lower``, ``upper``, ``long_run_lgd``, ``add_on``,
        ``capital_fitted_rho`` and ``capital_basel_rho`` (per unit of exposure, over one year),
        ``interval`` (what it allows for), ``assumption``, and the ``reason`` where a method does
        not apply. `lgdfit.downturn.compare_in_full` adds curves, plots, ELGD and the EBA's steps.
    """
    result = compare_in_full(history, fit=fit, methods=methods, by_segment=by_segment, **options)
    warn_serious(note for note in result.notes if note not in history.notes)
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
    **options: Any,
) -> Comparison:
    """`lgdfit.compare`, with all its working. It issues no warnings: read its ``notes``."""
    names = METHODS if methods is None else [methods] if isinstance(methods, str) else methods
    wanted = tuple(dict.fromkeys(method_named(name).name for name in names))
    if not wanted:
        raise ParameterError(f"Name at least one method. Choose from: {', '.join(METHODS)}.")
    evidence, settings = gather(history, fit, options)
    parts = _segments(evidence, settings) if by_segment else {}
    return Comparison(evidence, wanted, {n: Comparison(part, wanted) for n, part in parts.items()})


def gather(
    source: History | Fit, fit: Fit | None, given: dict[str, Any]
) -> tuple[Evidence, Settings]:
    """Check the options, read what they name, and fit the history unless that is done."""
    from lgdfit.estimate.settings import Settings

    for name in given:
        one_of("option", name, (*_OF_THE_FIT, *_OPTIONS))
    history, fit = history_and_fit(source, fit)
    given = {name: value for name, value in given.items() if value is not None}
    of_fit = {name: given.pop(name) for name in _OF_THE_FIT if name in given}
    if fit is None:
        options = Options(**given)
        settings = Settings(**of_fit, alpha=options.alpha, seed=options.seed)
    elif of_fit:
        raise ParameterError(f"The fit has its own {' and '.join(of_fit)}. Give one or the other.")
    else:
        options, settings = Options(**{"alpha": fit.settings.alpha, **given}), fit.settings
    evidence = Evidence(fit, history, options)
    # A bad file is the user's to mend, and must not pass for a method that does not apply.
    _ = evidence.macro
    return _fitted(evidence, settings), settings


def _fitted(evidence: Evidence, settings: Settings) -> Evidence:
    from lgdfit.estimate.fitting import calibrate

    if evidence.fit is not None or evidence.history is None:
        return evidence
    try:
        return replace(evidence, fit=calibrate(evidence.history, settings))
    except DataError as error:
        return replace(evidence, why_no_fit=f"The model cannot be fitted. {error}")


def _segments(whole: Evidence, settings: Settings) -> dict[str, Evidence]:
    fits = {} if whole.fit is None else whole.fit.segments
    names = list(fits) if whole.history is None else whole.history.segments
    if not names:
        raise ParameterError(
            "There are no segments to compare. Name their column with --column segment=HEADER; "
            "a fit given alone must have been made by segment."
        )
    histories = {n: None if whole.history is None else whole.history.segment(n) for n in names}
    return {
        name: _fitted(whole.of_segment(fits.get(name), history), settings)
        for name, history in histories.items()
    }
