"""Frye (2000): each loan's marginal capital in a given, fully diversified portfolio.

With his one factor it is the loan's expected loss in the stress. With two, many states give the
portfolio the same stress loss, and it is the mean over those: the derivative of that loss by the
loan's exposure, so the loans add up.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pandas import DataFrame
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.capital.cases import confidence
from lgdfit.capital.facilities import driver_columns, with_own_figures
from lgdfit.capital.inputs import on_supervisory_lgd
from lgdfit.capital.lines import downturn_ead, line_headers
from lgdfit.capital.segments import match_segments
from lgdfit.capital.simulation.granular import GranularLoss, Pool
from lgdfit.capital.simulation.pools import pool_of
from lgdfit.drivers.columns import facility_columns
from lgdfit.errors import DataError, Note, messages, warn_serious
from lgdfit.estimate.facilities import Scored, by_one_fit
from lgdfit.model.factor import merged_pds
from lgdfit.model.normal_cdf import normal_cdf
from lgdfit.model.steps import Steps
from lgdfit.portfolio.portfolio import Portfolio
from lgdfit.portfolio.reading import PortfolioLike, as_portfolio

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

# The stress states are found on a summary of the book. An error in them is of second order.
_KINDS, _PD_STEP = 6, 0.05


class Contributions(NamedTuple):
    """No ``exposures`` where the fit cannot give them; a note then says why."""

    exposures: DataFrame | None
    notes: list[Note]


class _Part(NamedTuple):
    """Exposures of one fit: all with a figure of their own, or all without."""

    fit: Fit
    rows: Array
    scored: Scored | None


def stress_contributions(portfolio: PortfolioLike, fit: Fit, *, alpha: float = ALPHA) -> DataFrame:
    """Each exposure's share in the ``alpha``-quantile of the portfolio's loss under a fit.

    A row per exposure has its labels and ``ead``, and the ``stress_default_rate`` and
    ``stress_lgd`` that multiply to its ``stress_loss``. These losses add up to the quantile. The
    LGD follows the exposure's drivers or its ``elgd``. One that has defaulted adds nothing.
    The ``ead`` is that of `by_method`: an undrawn line has the fit's downturn conversion factor.

    Example:
        >>> history = lgdfit.read_history(lgdfit.example_path(), lgdfit.example_path("cohorts.csv"))
        >>> fit = lgdfit.fit(history, by_segment=True)
        >>> table = lgdfit.capital.stress_contributions(lgdfit.example_path("portfolio.csv"), fit)
        >>> list(table)[-3:]
        ['stress_default_rate', 'stress_lgd', 'stress_loss']
    """
    book = as_portfolio(portfolio)
    fits, which, notes = match_segments(book, fit, book.numbers("pd") < 1)
    kept = (book.numbers("pd") == 1) | on_supervisory_lgd(book, foundation=False)
    converted = downturn_ead(book, fits, np.where(kept, -1, which), confidence(alpha))
    table, more = _contributions(converted.applied(book), fits, which, confidence(alpha))
    notes += converted.notes + more
    book = book.using([*driver_columns(*fits), *line_headers(book, fits)])
    warn_serious(notes)
    table.attrs["warnings"] = messages([*notes, *book.notes])
    return table


def contributions_if_any(book: Portfolio, fit: Fit, alpha: float) -> Contributions:
    """Beside `by_method`, which has said what there is to say, and whose EAD ``book`` has."""
    fits, which, _ = match_segments(book, fit, book.numbers("pd") < 1)
    try:
        return Contributions(_contributions(book, fits, which, alpha)[0], [])
    except DataError as error:
        return Contributions(None, [Note("no_stress_loss", f"There is no stress loss. {error}")])


def _contributions(
    book: Portfolio, fits: list[Fit], which: Array, alpha: float
) -> tuple[DataFrame, list[Note]]:
    pd, ead = book.numbers("pd"), book.numbers("ead")
    if not ead[pd < 1].sum() > 0:
        raise DataError("The portfolio has no performing exposure.")
    parts, notes = _parts(book, fits, np.where(pd < 1, which, -1))
    shares = ead / ead[pd < 1].sum()
    wholes = [pool_of(part.fit, np.ones(1), np.ones(1)) for part in parts]
    pools = [
        pool
        for part, whole in zip(parts, wholes, strict=True)
        for pool in _summary(part, whole, pd[part.rows], shares[part.rows])
    ]
    states = GranularLoss(pools).stress_states(alpha)
    rate, loss = np.full(len(book), np.nan), np.zeros(len(book))
    for part, whole in zip(parts, wholes, strict=True):
        rate[part.rows], loss[part.rows] = _in_the_stress(part, whole, pd[part.rows], *states)
    table = book.labelled(stress_default_rate=rate, stress_lgd=loss / rate, stress_loss=loss * ead)
    return table, notes + book.note("defaulted", pd == 1, "Defaulted already, so adding nothing")


def _parts(book: Portfolio, fits: list[Fit], which: Array) -> tuple[list[_Part], list[Note]]:
    parts, notes, facilities = [], list[Note](), facility_columns(book)
    for i in np.unique(which[which >= 0]):
        own, absent = with_own_figures(book, fits[i], which == i)
        if own.any():
            scored, said = by_one_fit(fits[i], facilities, np.flatnonzero(own))
            parts.append(_Part(fits[i], np.flatnonzero(own), scored))
            notes += said
        if (rest := (which == i) & ~own).any():
            parts.append(_Part(fits[i], np.flatnonzero(rest), None))
            what = "With neither the fit's drivers nor an elgd, so with the LGD of the fit's mix"
            notes += book.note("lgd_of_mix", rest, what, serious=bool(absent))
    return parts, notes


def _summary(part: _Part, whole: Pool, pd: Array, shares: Array) -> list[Pool]:
    """The exposures as a few kinds of loan, each with a few PDs."""
    kinds, scored = np.zeros(len(pd), int), part.scored
    if scored is not None:
        kinds = np.searchsorted(
            np.quantile(scored.scores, np.arange(1, _KINDS) / _KINDS), scored.scores
        )
    pools = []
    for kind in np.unique(kinds[shares > 0]):
        own = kinds == kind
        pds, sizes = merged_pds(pd[own], shares[own], _PD_STEP)
        pool = replace(whole, pd=pds, share=sizes)
        if scored is not None:
            score = np.average(scored.scores[own], weights=shares[own] * pd[own], keepdims=True)
            at, model = scored.table.nearest(score), scored.table.model
            steps = Steps(model.steps.base[at], model.steps.jumps[at], model.steps.edges[at])
            if np.isfinite(steps.mean()[0]):
                pool = replace(pool, q=float(model.q[0]), steps=steps)
        pools.append(pool)
    return pools


def _in_the_stress(
    part: _Part, pool: Pool, pd: Array, z: Array, w: Array, weights: Array
) -> tuple[Array, Array]:
    """Each exposure's default rate and loss rate, as means over the states."""
    v, threshold, scored = pool.lgd_factor(z, w), ndtri(pd), part.scored
    lgds = (part.fit.model() if scored is None else scored.table.model).lgd(v)
    rate, loss = np.zeros(len(pd)), np.zeros(len(pd))
    for k, weight in enumerate(weights):
        shifted = (threshold + np.sqrt(pool.rho) * z[k]) / np.sqrt(1 - pool.rho)
        defaults = weight * normal_cdf(shifted)
        lgd = (
            lgds[0, k] if scored is None else scored.each(scored.table.through(lgds[:, k]), np.nan)
        )
        rate += defaults
        loss += defaults * lgd
    return rate, loss
