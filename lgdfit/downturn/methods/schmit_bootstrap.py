"""Schmit's bootstrap, as in Stroomer's section 4.4: draw a year, each equally likely, then a
portfolio of its losses. The downturn LGD is the alpha-quantile of the portfolio's mean.

With ``first_draw`` the portfolio comes from so many drawn defaults of the year, as he has it.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import FROM_LOANS, DirectMethod, Outcome, add_notes
from lgdfit.downturn.resampling import (
    DRAWN_EXACTLY,
    Distribution,
    as_one_draw,
    convolved_mean,
    mixture_quantile,
    simulated_ratio,
    two_draws,
)
from lgdfit.errors import DataError, Note
from lgdfit.wording import counted
from lgdfit.yearly.averages import column, lgd_window
from lgdfit.yearly.means import THIN, standard_errors, thin_years

_IN_THE_TAIL, _MOST_PORTFOLIOS = 200, 2_000_000

Losses = dict[int, tuple[Array, Array | None]]
"""By the year's position: its LGDs and, if they are to be weighted, their exposures."""


def _run(evidence: Evidence) -> Outcome:
    settings, periods = evidence.settings, evidence.years
    losses, notes = _losses(evidence)
    usual = np.nanmean(column(periods, "n_lgd")[lgd_window(periods)])
    size = settings.portfolio_size or max(round(usual), 1)
    rng, tail = np.random.default_rng(settings.seed), 1 - settings.alpha
    each = int(np.ceil(min(_IN_THE_TAIL / tail, _MOST_PORTFOLIOS) / len(losses)))
    first = settings.first_draw
    twice = first is not None and min(first, size) <= DRAWN_EXACTLY
    once = size if first is None else as_one_draw(first, size)

    def portfolios(lgds: Array, exposures: Array | None) -> Distribution:
        if first is not None and twice:
            return two_draws(lgds, exposures, (first, size), each, rng)
        if exposures is None:
            return convolved_mean(lgds, np.full(len(lgds), 1 / len(lgds)), once)
        return simulated_ratio(lgds, exposures, once, each, rng)

    years = [portfolios(*year) for year in losses.values()]
    figure, error = mixture_quantile(years, tail), 0.0
    if first is not None and not twice:
        message = f"The two draws are taken as one of {once:,}, whose mean varies as much."
        notes.append(Note("as_one_draw", message))
    if settings.weight_by_exposure or twice:
        # Half the gap between the quantiles one binomial standard error to either side.
        gap = np.sqrt(tail * (1 - tail) / (each * len(years)))
        error = (
            mixture_quantile(years, max(tail - gap, 0.0)) - mixture_quantile(years, tail + gap)
        ) / 2
        notes.append(Note("monte_carlo", f"The Monte Carlo standard error is {error:.2%}."))
    details = _details(periods, losses, years, figure)
    margins = ndtri(0.5 + settings.level / 2) * _errors(periods, losses)
    lower, upper = _interval(figure, years, details["share_of_tail"].to_numpy(), margins, tail)
    outcome = Outcome(
        figure,
        lower,
        float(np.minimum(upper, _largest(losses))),
        FROM_LOANS,
        parameters={"portfolio_size": size, "weight_by_exposure": settings.weight_by_exposure}
        | ({} if first is None else {"first_draw": first}),
        figures={"monte_carlo_error": error},
        details=details.reset_index(),
        notes=(*notes, *_doubts(details, figure)),
    )
    return _with_loss_rate(evidence, losses, outcome) if settings.loss_rate else outcome


def _losses(evidence: Evidence) -> tuple[Losses, list[Note]]:
    if evidence.history is None:
        raise DataError("It needs the history itself: run 'lgdfit compare', or lgdfit.compare.")
    loans, weighted = evidence.history.loans, evidence.settings.weight_by_exposure
    if loans is None:
        raise DataError("It needs each default's LGD, not yearly means.")
    if weighted and ("ead" not in loans or loans["ead"].isna().all()):
        raise DataError("Weighting by exposure needs each default's ead.")
    codes, lgds = loans["period"].cat.codes.to_numpy(), loans["lgd"].to_numpy()
    exposures = loans["ead"].to_numpy() if weighted else None
    usable, notes = np.isfinite(lgds), []
    if exposures is not None and (unknown := usable & np.isnan(exposures)).any():
        usable &= ~unknown
        notes.append(Note("no_ead", f"It leaves out {counted(unknown.sum(), 'LGD')} with no ead."))
    losses: Losses = {}
    for code in range(len(evidence.years)):
        if (rows := np.flatnonzero((codes == code) & usable)).size:
            losses[code] = lgds[rows], None if exposures is None else exposures[rows]
    if not losses:
        raise DataError("No default has both an LGD and an ead.")
    return losses, notes


def _interval(
    figure: float, years: list[Distribution], shares: Array, margins: Array, tail: float
) -> tuple[float, float]:
    """The figure moves with each year's mean in proportion to that year's share of the tail.

    A year that falls far enough hands the tail to another, so the lower end is never below the
    figure with every year at its own lower limit.
    """
    margin = float(np.linalg.norm(shares * margins))
    if np.isnan(margin):
        return np.nan, np.nan
    lowered = [replace(y, values=y.values - by) for y, by in zip(years, margins, strict=True)]
    return min(max(figure - margin, mixture_quantile(lowered, tail), 0.0), figure), figure + margin


def _largest(losses: Losses) -> float:
    return max(1.0, *(float(lgds.max()) for lgds, _ in losses.values()))


def _errors(periods: pd.DataFrame, losses: Losses) -> Array:
    """The standard error of each year's mean; unequal exposures act as fewer loans."""
    unequal = [1.0 if e is None else np.sqrt(np.mean(e**2)) / e.mean() for _, e in losses.values()]
    return standard_errors(periods)[list(losses)] * unequal


def _details(
    periods: pd.DataFrame, losses: Losses, years: list[Distribution], figure: float
) -> pd.DataFrame:
    """Each year, and its share of the portfolios that reach the figure."""
    reached = np.array([year.above(figure - 1e-8) for year in years])
    table = {
        "n_lgd": [len(lgds) for lgds, _ in losses.values()],
        "mean_lgd": [np.average(lgds, weights=exposures) for lgds, exposures in losses.values()],
        "share_of_tail": reached / reached.sum(),
    }
    return pd.DataFrame(table, periods.index[list(losses)])


def _doubts(details: pd.DataFrame, figure: float) -> list[Note]:
    share, means = details["share_of_tail"], details["mean_lgd"]
    notes = []
    if share[details["n_lgd"] < THIN].sum() > 0.5:
        notes += thin_years(details, (share >= min(0.1, share.max())).to_numpy())
    if abs(figure - means.max()) < max(0.01, 0.2 * (means.max() - means.mean())):
        message = (
            f"The figure is little more than the worst year seen ({means.idxmax()}, "
            f"{means.max():.1%}). Resampling cannot reach a year worse than the "
            f"{len(means)} in the data, whatever alpha is."
        )
        notes.append(Note("worst_year_seen", message, serious=True))
    return notes


def _with_loss_rate(evidence: Evidence, losses: Losses, outcome: Outcome) -> Outcome:
    """The same bootstrap over all obligors, of whom most lose nothing, at the mean cohort size.

    Performing loans are taken to have the mean exposure of their year's defaults.
    """
    periods = evidence.years
    rates, obligors = column(periods, "default_rate"), column(periods, "obligors")
    counted_years = np.flatnonzero(np.isfinite(obligors) & np.isfinite(rates) & lgd_window(periods))
    used = [int(code) for code in counted_years if code in losses or rates[code] == 0]
    if not used:
        return add_notes(outcome, Note("no_loss_rate", "A loss rate needs cohorts with obligors."))
    size, years = max(round(obligors[used].mean()), 1), []
    for code in used:
        lgds, exposures = losses.get(code, (np.zeros(1), None))
        amounts = lgds if exposures is None else lgds * exposures / exposures.mean()
        chances = np.append(np.full(len(lgds), rates[code] / len(lgds)), 1 - rates[code])
        years.append(convolved_mean(np.append(amounts, 0.0), chances, size))
    rate = mixture_quantile(years, 1 - evidence.settings.alpha)
    message = f"The loss rate of {counted(size, 'obligor')} at this confidence is {rate:.2%}."
    outcome = replace(outcome, figures={**outcome.figures, "loss_rate": rate})
    return add_notes(outcome, Note("loss_rate", message))


SCHMIT_BOOTSTRAP = DirectMethod(
    "schmit_bootstrap",
    "observed",
    "Resampled losses; no year worse than those seen",
    _run,
    options=("portfolio_size", "first_draw", "weight_by_exposure", "loss_rate"),
)
