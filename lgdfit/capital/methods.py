"""A portfolio's IRB capital with the LGD of each downturn method, side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Unpack

import numpy as np
from pandas import DataFrame, Series

from lgdfit.arguments import ALPHA, Array, check_keywords
from lgdfit.capital.facilities import driver_columns, own_figures
from lgdfit.capital.inputs import on_supervisory_lgd
from lgdfit.capital.lines import Converted, downturn_ead, line_headers
from lgdfit.capital.requirement import Capital, Rules, apply_rules, choose_rules
from lgdfit.capital.segments import match_segments
from lgdfit.downturn.comparing import with_lenders
from lgdfit.downturn.comparison import Comparison
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.methods.recommended import RECOMMENDED, recommended_fit
from lgdfit.downturn.registry import METHODS, method_names
from lgdfit.downturn.settings import CompareSettings, MethodOptions, choose_settings
from lgdfit.errors import DataError, Note, messages, warn_serious
from lgdfit.estimate.facilities import of_segment
from lgdfit.fitting.source import history_and_fit
from lgdfit.likelihood.settings import EstimatorOptions
from lgdfit.model.regimes import Regime
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.portfolio.reading import PortfolioLike, as_portfolio

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit
    from lgdfit.history.history import History

_PER_EXPOSURE = ("lgd", "risk_weight", "capital", "expected_loss")
_TOTALS = ["kind", "lgd", "risk_weight", "rwa", "capital", "expected_loss", "change", "reason"]


class ByMethodOptions(EstimatorOptions, MethodOptions, total=False):
    """The keywords of `lgdfit.compare`, of which `by_method` decides the last two itself."""

    methods: Iterable[str] | None
    by_segment: bool
    intervals: bool | None


@dataclass(frozen=True, eq=False)
class MethodCapital:
    """What `by_method` returns.

    Attributes:
        totals: The row ``portfolio``, on its own LGDs, then a row per method: its ``kind``, the
            exposure-weighted ``lgd`` after floors, ``risk_weight``, ``rwa``, ``capital``,
            ``expected_loss``, the relative ``change`` in capital, and the ``reason`` where the
            method does not apply.
        exposures: A row per exposure. The columns are (method, figure), for the methods that
            apply and ``lgd``, ``risk_weight``, ``capital`` and ``expected_loss``.

    Both have the ``ead`` too, where undrawn lines take the fit's conversion factor.
    """

    totals: DataFrame
    exposures: DataFrame
    notes: tuple[Note, ...]
    # The figures behind the row ``portfolio``.
    _own: Capital
    # The EAD behind the methods' rows.
    _converted: Converted

    @property
    def warnings(self) -> list[str]:
        """The notes as text, the serious ones first."""
        return messages(self.notes)

    def __repr__(self) -> str:
        return f"Capital by downturn method\n{self.totals.drop(columns='reason')}"


def by_method(
    portfolio: PortfolioLike,
    fit: Fit,
    *,
    history: History | None = None,
    regime: str | Regime = "basel3",
    floors: bool = True,
    foundation: bool = False,
    scaling: float | None = None,
    alpha: float = ALPHA,
    **options: Unpack[ByMethodOptions],
) -> MethodCapital:
    """`irb` again for each downturn method, with its figure in place of the portfolio's LGDs.

    An exposure takes the figure of its ``segment`` where the fit has segments. Defaulted
    exposures keep their own LGD, and those under the foundation approach the supervisory one.
    Under ``model`` and ``recommended`` an exposure has a figure of its own, if it has the fit's
    drivers or an ``elgd``. That of ``model`` also stands in for an ``lgd`` that is missing.

    Where the fit has a ``draw_rate``, an undrawn line has in every method's row the EAD
    ``drawn`` + ``downturn_ccf`` (``limit`` - ``drawn``).

    ``history`` is the one that was fitted, which ``schmit_bootstrap`` needs. ``options`` go to
    `lgdfit.compare`: ``methods``, ``downturn_years``, ``macro`` and so on.

    Example:
        >>> history = lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))
        >>> fit = lgdfit.fit(history, by_segment=True)
        >>> portfolio = lgdfit.example_path("portfolio.csv")
        >>> list(lgdfit.capital.by_method(portfolio, fit, methods=["model"]).totals.index)
        ['portfolio', 'model']
    """
    check_keywords(options, ByMethodOptions)
    book, rules = as_portfolio(portfolio), choose_rules(regime, floors, foundation, scaling, alpha)
    kept = (book.numbers("pd") == 1) | on_supervisory_lgd(book, foundation=foundation)
    if kept.all():
        raise DataError(
            "Every exposure has defaulted or has the supervisory LGD, so a fit changes nothing."
        )
    fits, which, notes = match_segments(book, fit, ~kept)
    notes += book.note("lgd_kept", kept, "Defaulted or on the supervisory LGD, so the same in all")
    wanted = method_names(options.get("methods"))
    _, settings = choose_settings({**options, "alpha": alpha, "intervals": False}, fit.settings)
    which, lgd = np.where(kept, -1, which), book.numbers("lgd")
    book, figures = book.using(line_headers(book, fits)), np.full(len(book), np.nan)
    converted = downturn_ead(book, fits, which, alpha)
    notes += converted.notes
    if {MODEL.name, RECOMMENDED.name} & set(wanted) or np.isnan(lgd[~kept]).any():
        book = book.using(driver_columns(*(fits[i] for i in np.unique(which[~kept]))))
        figures, more = own_figures(book, fits, which, alpha)
        filled = np.isnan(lgd) & ~np.isnan(figures)
        notes += more + book.note("lgd_of_model", filled, "No lgd, so that of the method 'model'")
        lgd = np.where(filled, figures, lgd)
    own, comparisons, shrunk = apply_rules(book, rules, lgd), {}, list(fits)
    parts = with_lenders(
        {name: _evidence(part, history, settings, name) for name, part in fit.segments.items()}, fit
    )
    for i in np.unique(which[~kept]):
        evidence = parts[str(fits[i].segment_name)] if i else _evidence(fit, history, settings)
        comparisons[i] = Comparison(evidence, wanted)
        if np.isfinite(figures).any() and RECOMMENDED.name in comparisons[i].stress_figures:
            shrunk[i] = recommended_fit(evidence)
        said = (n for n in comparisons[i].method_notes if n.serious or n.code == "of_the_history")
        notes += of_segment(fits[i], said)
    by_exposure = {MODEL.name: figures}
    if any(part.settings.shrunk for part in shrunk):
        by_exposure[RECOMMENDED.name] = own_figures(book, shrunk, which, alpha)[0]
    result = _side_by_side(book, converted, rules, own, comparisons, which, by_exposure)
    result = replace(result, notes=tuple(dict.fromkeys([*own.notes, *notes, *result.notes])))
    warn_serious(result.notes)
    return result


def _evidence(
    fit: Fit, history: History | None, settings: CompareSettings, segment: str | None = None
) -> Evidence:
    if history is None:
        return Evidence(fit, None, settings)
    part = history if segment is None else history.segment(segment)
    return Evidence(history_and_fit(part, fit)[1], part, settings)


def _side_by_side(
    book: Portfolio,
    converted: Converted,
    rules: Rules,
    own: Capital,
    comparisons: Mapping[int, Comparison],
    which: Array,
    figures: Mapping[str, Array],
) -> MethodCapital:
    """``which`` is each exposure's key among the ``comparisons``, or -1 if it keeps its LGD.

    ``figures`` are the exposures' own, or NaN, under the methods that give such.
    """
    rows = {"portfolio": {"kind": "own", **_totals(own, own)}}
    columns: dict[tuple[str, str], Series] = {}
    book, floored = converted.applied(book), []
    shown = [] if converted.ead is None else ["ead"]
    for name in next(iter(comparisons.values())).outcomes:
        rows[name] = {"kind": METHODS[name].kind, "reason": _reason(name, comparisons)}
        if rows[name]["reason"] is not None:
            continue
        lgd = book.numbers("lgd").copy()
        for i, comparison in comparisons.items():
            lgd[which == i] = comparison.outcomes[name].downturn_lgd
        if name in figures:
            lgd = np.where(np.isnan(figures[name]), lgd, figures[name])
        capital = apply_rules(book, rules, lgd)
        rows[name] |= _totals(capital, own)
        columns |= {(name, x): capital.exposures[x].copy() for x in (*_PER_EXPOSURE, *shown)}
        if (capital.exposures["lgd"] > lgd)[which >= 0].any():
            floored.append(name)
    message = f"An LGD floor lifts the figure of {', '.join(floored)} for some exposures."
    return MethodCapital(
        DataFrame(list(rows.values()), list(rows), _TOTALS + shown).rename_axis("method"),
        DataFrame(columns, own.exposures.index),
        (Note("method_floored", message),) if floored else (),
        own,
        converted,
    )


def _reason(name: str, comparisons: Mapping[int, Comparison]) -> str | None:
    """A total over some of the segments would pass for that of the whole portfolio."""
    reasons = {part: part.outcomes[name].reason for part in comparisons.values()}
    for part, reason in reasons.items():
        if reason is not None:
            alike = len(set(reasons.values())) == 1
            segment = part.fit and part.fit.segment_name
            return reason if alike or not segment else f"Segment {segment}: {reason}"
    return None


def _totals(capital: Capital, own: Capital) -> dict[str, object]:
    totals, exposures = capital.totals, capital.exposures
    with np.errstate(divide="ignore", invalid="ignore"):
        lgd = exposures["lgd"] @ exposures["ead"] / totals["ead"]
        change = totals["capital"] / own.totals["capital"] - 1
    return {**totals, "lgd": lgd, "change": change}
