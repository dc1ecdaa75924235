"""From rows of defaults and flows to workouts: cures, re-defaults, and what is still open.

The rules are those of EBA/GL/2017/16, whose paragraphs are cited.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.tables.table import Table
from lgdfit.tables.values.labels import repeats
from lgdfit.workout.flows import Flows, day_numbers
from lgdfit.workout.ledger import COST, CURE, DRAWING, RECOVERY, WRITE_OFF


@dataclass(frozen=True)
class Cases:
    """An entry for each row of the defaults table, and the flows that count.

    Attributes:
        start: The day of default.
        end: The day on which the workout ended, or NaN if it has not.
        own: Whether the row is a workout of its own: not a re-default that was joined to an
            earlier row, nor a default after the date of observation.
        stated: Whether the table says which workouts are open.
    """

    start: Array
    end: Array
    cured: Array
    own: Array
    stated: bool
    flows: Flows
    counts: dict[str, int]


def trace_cases(
    defaults: Table, ledger: Table, flows: Flows, *, as_of: float, cure_months: int
) -> Cases:
    """The workouts as they stood on the day ``as_of``."""
    start = day_numbers(defaults["default_date"])
    size = len(start)
    keep, counts = _usable(ledger, flows, start, as_of)
    said_open, said_cured, closed_on = _stated_ends(defaults, flows, as_of)
    cure_day = flows.last_day(keep & (flows.kind == CURE), size)
    last_flow = np.fmax(flows.last_day(keep, size), start)
    undated = said_cured & np.isnan(cure_day) & np.isnan(closed_on)
    defaults.remark(
        "cures_undated",
        undated,
        "cured with no date, taken as that of the last cash flow. Their LGD is too low if the cure "
        "came later: add a flow of kind 'cure', or a column 'close_date'.",
        noun="default",
        serious=True,
    )
    cure_day = np.where(said_cured & np.isnan(cure_day), _or(closed_on, last_flow), cure_day)
    present = start <= as_of
    defaults.remark(
        "after_as_of", ~present, "after the date of observation: left out.", noun="default"
    )
    head, last = _chains(defaults, start, np.where(present, cure_day, np.nan), present, cure_months)
    own = present & (head == np.arange(size))
    cure_day = np.where(own, cure_day[last], np.nan)
    flows = replace(flows, case=np.where(keep, head[flows.case], 0))
    keep &= own[flows.case]
    counts["flows_after_cure"] = _drop_after_cure(ledger, flows, keep, cure_day)
    flows = _with_cures(defaults, flows.where(keep), cure_day)
    last_flow = np.fmax(flows.last_day(slice(None), size), start)
    if said_open is None:
        end = np.where(_finished(defaults, flows), last_flow, np.nan)
    else:
        end = np.where(said_open[last], np.nan, np.fmax(closed_on[last], last_flow))
    cured = ~np.isnan(cure_day)
    counts["re_defaults"] = int((present & ~own).sum())
    return Cases(
        start, np.where(cured, cure_day, end), cured, own, said_open is not None, flows, counts
    )


def _or(days: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(days), otherwise, days)


def _usable(
    ledger: Table, flows: Flows, start: Array, as_of: float
) -> tuple[Array, dict[str, int]]:
    def remark(code: str, mask: Array, what: str, serious: bool = False) -> int:
        return ledger.remark(code, mask, what, noun="cash flow", serious=serious)

    orphan = flows.case < 0
    days = np.where(orphan, 0, flows.day - start[flows.case])
    ledger.refuse(
        np.abs(days) > 100 * 365, "date", "this is over 100 years from its default. Correct it."
    )
    before = days < 0
    early, late = before & (flows.kind != COST), ~orphan & (flows.day > as_of)
    remark("costs_before_default", before & ~early, "of costs before the default: counted.")
    remark("after_as_of", late, "after the date of observation: left out.")
    counts = {
        "flows_without_default": remark(
            "flows_without_default", orphan, "with an id that no default has: left out.", True
        ),
        "flows_before_default": remark(
            "flows_before_default",
            early,
            "before the default: left out, since the exposure at default should reflect them.",
            True,
        ),
    }
    return ~(orphan | early | late), counts


def _stated_ends(defaults: Table, flows: Flows, as_of: float) -> tuple[Array | None, Array, Array]:
    """Whether the table calls each workout open (None if it is silent) or cured, and its end."""
    size = len(defaults.frame)
    closed_on, cured, is_open = np.full(size, np.nan), np.zeros(size, bool), None
    if "close_date" in defaults:
        closed_on = day_numbers(defaults["close_date"])
        defaults.refuse(
            closed_on < day_numbers(defaults["default_date"]),
            "close_date",
            "the workout ends before its default. Correct the date.",
        )
    if not np.isnan(closed_on).all():
        is_open = np.isnan(closed_on)
    if "status" in defaults and defaults.frame["status"].notna().any():
        status = defaults.frame["status"].array
        blank = status.isna()
        if is_open is None:
            defaults.refuse(blank, "status", "the status is missing. Write open, closed or cured.")
        is_open, cured = (status == "open") | (blank & np.isnan(closed_on)), status == "cured"
    if is_open is None:
        return None, cured, closed_on
    # What ended after the date of observation was open on it.
    later = _or(closed_on, flows.last_day(flows.case >= 0, size)) > as_of
    return is_open | later, cured & ~later, np.where(later, np.nan, closed_on)


def _chains(
    defaults: Table, start: Array, cure_day: Array, present: Array, months: int
) -> tuple[Array, Array]:
    """The first and the last row of each row's run of re-defaults (paragraph 101)."""
    head = np.arange(len(start))
    last = head.copy()
    earlier, later = _successions(defaults, start, cure_day, present, months)
    defaults.remark(
        "re_defaults",
        np.isin(head, later),
        f"less than {months} months after a cure: joined to the earlier default, whose cure no "
        "longer counts. The payments in between must be among the cash flows.",
        noun="re-default",
    )
    head[later] = earlier
    while (head[head] != head).any():
        head = head[head]
    final = np.setdiff1d(later, earlier)
    last[head[final]] = final
    return head, last


def _successions(
    defaults: Table, start: Array, cure_day: Array, present: Array, months: int
) -> tuple[Array, Array]:
    """The pairs of rows in which a facility defaults again too soon after its cure."""
    name = next((n for n in ("facility_id", "id") if n in defaults), "id")
    if name == "id" and "obligor_id" in defaults and not repeats(defaults.frame["id"]).any():
        name = "obligor_id"
    if not repeats(defaults.frame[name]).any():
        return np.empty(0, int), np.empty(0, int)
    owner = pd.factorize(defaults.frame[name])[0]
    order = np.lexsort((start, owner))
    order = order[present[order] & (owner[order] >= 0)]
    same = owner[order[1:]] == owner[order[:-1]]
    earlier, later = order[:-1][same], order[1:][same]
    cures = pd.to_datetime(cure_day[earlier], unit="D") + pd.DateOffset(months=months)
    soon = (start[later] >= cure_day[earlier]) & (start[later] < day_numbers(cures.to_numpy()))
    soon &= start[later] > start[earlier]
    rows = np.arange(len(start))
    if name != "obligor_id":
        defaults.remark(
            "defaults_without_cure",
            np.isin(rows, later[~(cure_day[earlier] <= start[later])]),
            "of a facility whose earlier default was not cured: kept apart. If it is the same "
            "default, remove the row; if not, add the cure.",
            noun="default",
            serious=True,
        )
        return earlier[soon], later[soon]
    # Which of an obligor's facilities is which can be told only if it has one at a time.
    together = start[later] == start[earlier]
    if "segment" in defaults:
        segment = defaults.frame["segment"].cat.codes.to_numpy()
        together |= segment[later] != segment[earlier]
    several = np.r_[earlier[together], later[together]]
    unclear = soon & (np.isin(earlier, several) | np.isin(later, several))
    defaults.remark(
        "re_defaults_unclear",
        np.isin(rows, later[unclear]),
        f"less than {months} months after a cure of an obligor with several facilities: kept "
        "apart, which lowers LGD. Give a column 'facility_id' to have them joined.",
        noun="default",
        serious=True,
    )
    return earlier[soon & ~unclear], later[soon & ~unclear]


def _drop_after_cure(ledger: Table, flows: Flows, keep: Array, cure_day: Array) -> int:
    """Keep only a workout's last cure, and no payment after it, which the cure has counted."""
    cured_on = cure_day[flows.case]
    keep &= (flows.kind != CURE) | (flows.day == cured_on)
    after = keep & (flows.day > cured_on) & np.isin(flows.kind, (RECOVERY, DRAWING))
    keep &= ~after
    return ledger.remark(
        "flows_after_cure",
        after,
        "after a cure: left out, since the balance at the cure counts as recovered. If the "
        "facility defaulted again, add that default.",
        noun="cash flow",
        serious=True,
    )


def _balance(defaults: Table, flows: Flows) -> Array:
    size = len(defaults.frame)
    return defaults["ead"] + flows.total(DRAWING, size) - flows.total(RECOVERY, size)


def _with_cures(defaults: Table, flows: Flows, cure_day: Array) -> Flows:
    """A cure recovers the balance on its date (135). Where none is given, work it out."""
    balance = _balance(defaults, flows)
    lacking = ~np.isnan(cure_day) & (flows.total(CURE, len(balance)) == 0) & (balance > 0)
    defaults.remark(
        "cure_balances",
        lacking,
        "with no amount: the balance was taken as exposure plus drawings less recoveries, with "
        "no interest.",
        noun="cure",
    )
    cases = np.flatnonzero(lacking)
    return Flows(
        np.r_[flows.case, cases],
        np.r_[flows.day, cure_day[cases]],
        np.r_[flows.amount, balance[cases]],
        np.r_[flows.kind, np.full(len(cases), CURE, flows.kind.dtype)],
    )


def _finished(defaults: Table, flows: Flows) -> Array:
    """Repaid or written off (157), which is all that the flows themselves can tell."""
    written_off = np.bincount(flows.case[flows.kind == WRITE_OFF], minlength=len(defaults.frame))
    return (written_off > 0) | (_balance(defaults, flows) <= 1e-4 * defaults["ead"])
