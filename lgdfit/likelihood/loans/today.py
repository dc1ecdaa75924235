"""Which loans a fit's figures are for: the latest defaults or a portfolio, and the history's."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.drivers.columns import Columns, in_default, read_otherwise, recent_loans
from lgdfit.drivers.design import Values
from lgdfit.drivers.mix import Mix, mixes_of
from lgdfit.drivers.unseen import facilities_in, read_facilities, without_drivers
from lgdfit.errors import DataError, Note
from lgdfit.history.history import History
from lgdfit.likelihood.plan import Plan
from lgdfit.wording import counted

Weights = dict[str, Array]


def mixes(
    plan: Plan, history: History, rows: Array, values: Values, portfolio: Columns | None
) -> tuple[dict[str, Mix], str, list[Note]]:
    """The mixes, today's in words, and notes. ``values`` are those of the history's ``rows``."""
    assert plan.data.drivers is not None
    assert history.loans is not None
    design, notes = plan.data.drivers.design, list[Note]()
    theta = plan.loss_theta(plan.optimum.natural)[0]
    edges, coefficients = np.split(theta, [len(plan.edge_names)])
    of_history = {"history": np.ones(len(rows))}
    if portfolio is not None and history.segment_name is not None:
        portfolio = _of_segment(portfolio, history.segment_name, notes)
    if portfolio is None:
        recent, loans = recent_loans(history)[rows], history.loans
        ead = loans["ead"].to_numpy()[rows] if "ead" in loans else None
        weights = of_history | _weights(recent.astype(float), ead, notes)
        first, last = history.periods.index[
            loans["period"].cat.codes.to_numpy()[rows[recent][[0, -1]]]
        ]
        years = first if first == last else f"{first} to {last}"
        today = f"the {counted(int(recent.sum()), 'default')} of {years}"
        return mixes_of(design, values, coefficients, edges, weights), today, notes
    notes += read_otherwise(history, portfolio)
    facilities = _performing(portfolio, without_drivers(design, portfolio)[0], notes)
    own, more = read_facilities(design, facilities)
    pd, ead = (
        facilities.values(n, False).to_numpy() if facilities.has(n) else None for n in ("pd", "ead")
    )
    today = f"the {counted(len(facilities), 'facility', 'facilities')} of the portfolio"
    if pd is not None:
        facilities.refuse(np.isnan(pd), "pd", "the mix weighs each facility by it, so fill it in.")
        today += ", weighted by pd"
    weights = _weights(np.ones(len(facilities)) if pd is None else pd, ead, notes)
    found = mixes_of(design, own, coefficients, edges, weights)
    found |= mixes_of(design, values, coefficients, edges, of_history)
    return found, today, [*notes, *more, *portfolio.notes]


def todays_facilities(portfolio: Columns | None, segment: str | None) -> Columns | None:
    """The performing facilities of a book or its segment; None where the latest defaults count."""
    if portfolio is not None and segment is not None:
        portfolio = _of_segment(portfolio, segment, [])
    return None if portfolio is None else _performing(portfolio, np.zeros(len(portfolio), bool), [])


def _weights(chances: Array, ead: Array | None, notes: list[Note]) -> Weights:
    if not chances.sum() > 0:
        raise DataError(
            "The portfolio has no performing facility with a pd above 0, so it gives no mix. "
            "Fit without it."
        )
    if ead is None:
        return {"today": chances}
    if lacking := int((np.isnan(ead) & (chances > 0)).sum()):
        message = f"downturn_lgd_by_exposure leaves out {counted(lacking, 'loan')} without an ead."
        notes.append(Note("mix_without_ead", message))
    amounts = chances * np.nan_to_num(ead)
    return {"today": chances} | ({"exposure": amounts} if amounts.sum() > 0 else {})


def _of_segment(portfolio: Columns, name: str, notes: list[Note]) -> Columns | None:
    if not portfolio.has("segment"):
        message = f"The portfolio has no segments, so all of it counts as of the segment {name!r}."
        notes.append(Note("portfolio_without_segments", message))
        return portfolio
    if (own := portfolio.segment_places([name]) == 0).any():
        return portfolio.take(own)
    message = (
        f"The portfolio has no facility of the segment {name!r}, so its latest defaults count."
    )
    notes.append(Note("segment_not_in_portfolio", message, serious=True))
    return None


def _performing(portfolio: Columns, lacking: Array, notes: list[Note]) -> Columns:
    """Those that can still default, and have drivers. Without an ``elgd`` they must have them."""
    defaulted, apart = in_default(portfolio), np.zeros(len(portfolio), bool)
    if portfolio.has("elgd") and not lacking.all():
        apart = lacking & ~defaulted & portfolio.values("elgd", False).notna().to_numpy()
    for left, why in ((defaulted, "in default"), (apart, "with an elgd and without the drivers")):
        if left.any():
            message = f"The mix leaves out {facilities_in(left)} {why}."
            notes.append(Note("mix_leaves_out", message))
    return portfolio.take(~defaulted & ~apart) if (defaulted | apart).any() else portfolio
