"""The four signs of a downturn's impact (EBA/GL/2019/03, 27(a)). Their measures are choices."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.downturns.periods import period_label
from lgdfit.calibration.pools.segment import Segment
from lgdfit.calibration.workouts.reading import Workouts
from lgdfit.history.history import History
from lgdfit.wording import FILE, option
from lgdfit.workout.ledger import CURE, RECOVERY
from lgdfit.workout.projection import MONTH, REPAID

# Each sign's column of `impact_by_year`, and whether a downturn raises it.
SIGNS = {"mean_lgd": 1, "recovery_rate": -1, "cure_rate": -1, "months_in_default": 1}
_MEASURED = ("recovery_rate", "paid_rate", "cure_rate", "months_in_default")


def cure_rate(months: Array, cured: Array, age: Array, horizon: float) -> float:
    """The cures within ``horizon`` months, of the defaults that have been seen for so long."""
    seen = age >= horizon
    return float(np.mean(cured[seen] & (months[seen] <= horizon))) if seen.any() else np.nan


def mean_months(months: Array, closed: Array) -> float:
    """The area under Kaplan and Meier's curve, up to the longest time seen."""
    if not len(months):
        return np.nan
    order = np.lexsort((~closed, months))
    still_open = np.cumprod(1 - closed[order] / np.arange(len(months), 0, -1))
    return float(np.diff(months[order], prepend=0) @ np.r_[1, still_open[:-1]])


def yearly_recoveries(workouts: Workouts, history: History) -> Array:
    """By calendar year, shape (3, T): the balance at its start, and its recoveries and cures.

    Cash of the year's own defaults is left out, or a wave of them would pass for better recoveries.
    """
    assert workouts.book is not None
    flows, ead = workouts.book.cases.flows, workouts.book.table["ead"]
    ours = np.zeros(len(ead), bool)
    ours[workouts.cases_of(history)] = True
    flows, found = flows.where(ours[flows.case]), np.zeros((3, len(history.periods)))
    repaid = flows.amount * REPAID[flows.kind]
    for k, year in enumerate(history.periods.index):
        months = (np.array([year, year + 1]) - 1970) * 12 - history.year_shift
        first, after = months.astype("datetime64[M]").astype("datetime64[D]").astype(float)
        if after - 1 > workouts.as_of:
            continue
        owing = ours & workouts.own & (workouts.start < first) & ~(workouts.end < first)
        theirs, before = owing[flows.case], flows.day < first
        left = ead - np.bincount(flows.case[theirs & before], repaid[theirs & before], len(ead))
        now = flows.where(theirs & ~before & (flows.day < after))
        paid = (now.amount[now.kind == kind].sum() for kind in (RECOVERY, CURE))
        found[:, k] = np.maximum(left[owing], 0).sum(), *paid
    return found


def impact_by_year(segment: Segment, workouts: Workouts | None, horizon: int) -> pd.DataFrame:
    """A row for all the years, and then one for each year; thin ones are joined."""
    losses, rows, recoveries = segment.losses, [], np.zeros((3, len(segment.losses.years)))
    if workouts is not None and workouts.book is not None and segment.history is not None:
        recoveries = yearly_recoveries(workouts, segment.history)
    whole = ("all", np.ones(len(losses.years), bool), 0.0)
    parts = [(period_label(block.years), block.inside, block.shift) for block in losses.blocks]
    for label, inside, shift in (whole, *parts):
        row = {"years": label, "n_lgd": losses.years["n_lgd"][inside].sum(min_count=1)}
        row |= {"shift": shift, "mean_lgd": losses.history_mix @ losses.at(shift)}
        row |= dict.fromkeys(_MEASURED, np.nan)
        row |= dict(_measures(segment, workouts, inside, horizon))
        balance, paid, cured = recoveries[:, inside].sum(axis=1)
        if balance > 0:
            row |= {"recovery_rate": (paid + cured) / balance, "paid_rate": paid / balance}
        rows.append(row)
    return pd.DataFrame(rows).set_index("years")


def _measures(
    segment: Segment, workouts: Workouts | None, inside: Array, horizon: int
) -> Iterator[tuple[str, float]]:
    if segment.history is None or (loans := segment.history.loans) is None:
        return
    chosen = inside[loans["period"].cat.codes.to_numpy()]
    if workouts is None:
        if "status" in loans and (loans["status"] == "cured").any():
            yield "cure_rate", (loans["status"][chosen] == "cured").mean()
        return
    at = workouts.cases_of(segment.history)[chosen]
    at = at[workouts.own[at]]
    start, end = workouts.start[at], workouts.end[at]
    months = (np.fmin(end, workouts.as_of) - start) / MONTH
    yield "months_in_default", mean_months(months, ~np.isnan(end))
    if workouts.cured is not None and workouts.cured.any():
        age = (workouts.as_of - start) / MONTH
        yield "cure_rate", cure_rate(months, workouts.cured[at], age, horizon)


def signs(impact: pd.DataFrame, labels: list[str], workouts: Workouts | None) -> pd.DataFrame:
    """Each sign over all the years, and in the worst of the downturn's ``labels``."""
    flows = f"It needs {option('cashflows', FILE)}"
    needs = {
        "mean_lgd": "",
        "recovery_rate": f"{flows}.",
        "cure_rate": "No default is marked as cured.",
        "months_in_default": f"{flows}, or the columns default_date and close_date.",
    }
    rows = []
    for name, worse in SIGNS.items():
        usual, values = impact.loc["all", name], impact.loc[labels, name].dropna()
        row = {"sign": name, "long_run": usual, "downturn": np.nan, "years": "", "shown": False}
        if values.empty:
            why = needs[name] if np.isnan(usual) else "The data do not show the downturn."
        else:
            at = (worse * values).idxmax()
            row |= {"downturn": values[at], "years": at, "shown": worse * (values[at] - usual) > 0}
            undated = name == "cure_rate" and workouts is None
            why = "Without dates, it counts cures at any time." if undated else ""
        rows.append(row | {"remark": why})
    return pd.DataFrame(rows).set_index("sign")


def open_recoveries(workouts: Workouts, cases: Array) -> pd.DataFrame:
    """For each whole year after default: recoveries over EAD, of open and of finished workouts."""
    book = workouts.book
    assert book is not None
    flows, ead, rows = book.cases.flows, book.table["ead"], []
    cases = cases[workouts.own[cases]]
    age, is_open = (workouts.as_of - workouts.start[cases]) // 365, book.is_open[cases]
    after = (flows.day - workouts.start[flows.case]) // 365
    for year in range(int(age[is_open].max(initial=0))):
        share = (flows.where(after == year).total(RECOVERY, len(ead)) / ead)[cases]
        young, done = share[is_open & (age > year)], share[~is_open & (age > year)]
        rows.append((year + 1, len(young), young.mean(), done.mean() if len(done) else np.nan))
    columns = ["year_in_default", "n_open", "open", "finished"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[0])
