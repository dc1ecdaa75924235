"""Adding the draw rate of a history's credit lines to its fit."""

from dataclasses import replace

import numpy as np

from lgdfit.drivers.columns import loan_columns
from lgdfit.drivers.lines import Lines, read_lines
from lgdfit.errors import DataError, LgdfitError, Note
from lgdfit.estimate.draw_rate.lgd_link import FEWEST_PERIODS, lgd_link, own_correlation
from lgdfit.estimate.draw_rate.rates import draw_rates
from lgdfit.estimate.draw_rate.result import DrawRate
from lgdfit.estimate.fit import Fit
from lgdfit.history.history import History
from lgdfit.history.vocabulary import EARLIER_LINES
from lgdfit.likelihood.observations import default_side
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import Settings
from lgdfit.wording import HEADER, counted, option


def with_draw_rate(fit: Fit, history: History) -> Fit:
    """The fit and its segments, each with a ``draw_rate`` or a note that says why it has none.

    That note is never serious: the LGD figures are as good as without the columns.
    """
    if history._origin is None:
        return fit
    try:
        lines = read_lines(history._origin, EARLIER_LINES)
    except DataError as error:
        return _without(fit, error)
    if lines is None:
        return fit
    parts = {name: _with(part, history.segment(name), lines) for name, part in fit.segments.items()}
    return replace(_with(fit, history, lines), segments=parts)


def _without(fit: Fit, error: LgdfitError) -> Fit:
    note = Note("no_draw_rate", f"The draw rate of credit lines is not estimated. {error}")
    return replace(fit, notes=(*fit.notes, note))


def _with(fit: Fit, history: History, lines: Lines) -> Fit:
    if history.loans is None:
        return fit
    try:
        return replace(fit, draw_rate=_draw_rate(fit, history, lines))
    except LgdfitError as error:
        return _without(fit, error)


def _draw_rate(fit: Fit, history: History, lines: Lines) -> DrawRate:
    loans, table = history.loans, loan_columns(history)
    assert loans is not None
    if "ead" not in loans:
        raise DataError(
            f"{table.name} has no 'ead'. Add it, or name it with "
            f"{option('columns', {'ead': HEADER})}."
        )
    rows = slice(None) if history._places is None else history._places
    ead, lgd = (loans[name].to_numpy(float) for name in ("ead", "lgd"))
    rates, counts, notes = draw_rates(ead, lines.limit[rows], lines.drawn[rows], table.row_list)
    period, used = loans["period"].cat.codes.to_numpy(), ~np.isnan(rates)
    settings = _settings(fit.settings)
    data = default_side(history, settings, []).with_loans(rates[used], period[used], settings)
    _check(plan := Plan(data, settings))
    link, own = None, 0.0
    if settings.factors == 2:
        own = own_correlation(lgd, rates, period)
        link = lgd_link(plan, lgd, rates, period, apart=bool(own))
    if own and link:
        message = (
            f"Within a period, a line's LGD and draw rate have a rank correlation of {own:.2f}. "
            "So that this does not pass for draw_lgd_omega, a random half of the lines gave "
            "that their LGD, and the rest their draw rate."
        )
        notes += (Note("draw_own_correlation", message),)
    return DrawRate(plan, link, float(fit.params["omega"]), counts, (*notes, *lines.notes))


def _settings(of_lgd: Settings) -> Settings:
    """What the fit says of the default side and of the cycle, by maximum likelihood on steps.

    Lines are few, and without the correction a sparse book's loading is a tenth too low.
    """
    held = {n: x for n, x in of_lgd.fixed.items() if n.partition("[")[0] in ("pd", "rho")}
    settings = of_lgd.with_estimator("mle")
    return replace(settings, family="empirical", fixed=held, drivers=(), correct=True)


def _check(plan: Plan) -> None:
    observed = plan.likelihood.loss.observed
    if not observed.any():
        raise DataError("All draw rates fall in one step, so they cannot show a cycle.")
    if observed.sum() < FEWEST_PERIODS:
        raise DataError(
            f"It takes {FEWEST_PERIODS} periods, and the lines are of "
            f"{counted(observed.sum(), 'period')}."
        )
    if "q" in plan.unknown:
        raise DataError("No period has two lines, so a bad year looks the same as a bad line.")
    if not (observed & ~plan.before).any():
        raise DataError(f"No line is from the break in {plan.settings.break_year} on.")
