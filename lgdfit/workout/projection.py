"""The recovery curve, and what open workouts can be expected to recover along it.

Quick workouts close first, so the curve cannot come from closed ones alone. As in a life table,
month m after default is measured on every workout, open or closed today, that was open when its
month m began and whose month m is over. With b the share of its exposure not yet recovered:

    paid(m)    = sum of net cash in month m, as a share of exposure / sum of b at its start
    carried(m) = sum of b at the month's end, over those still open / sum of b at its start

A workout that is open after a months with b left can then expect, in month m >= a,

    b * carried(a) * ... * carried(m - 1) * paid(m)
"""

from dataclasses import dataclass

import numpy as np

from lgdfit.arguments import Array
from lgdfit.workout.cases import Cases
from lgdfit.workout.ledger import COST, CURE, DRAWING, KINDS, RECOVERY

MONTH = 365 / 12
LONGEST = 600
# In a month in which a segment has fewer workouts than this, it follows the whole book.
FEWEST = 30
BULK = 0.99

# The sign of each kind of flow in net cash, and in what is repaid.
NET, REPAID = np.zeros((2, len(KINDS)))
NET[[RECOVERY, CURE, DRAWING, COST]] = 1, 1, -1, -1
REPAID[[RECOVERY, CURE, DRAWING]] = 1, 1, -1


@dataclass(frozen=True)
class Curve:
    """Rows are months after default; columns are the segments, and last the whole book."""

    at_risk: Array
    paid: Array
    carried: Array

    @property
    def recovered(self) -> Array:
        """The net share of exposure recovered by each month's end, not discounted."""
        reaching = np.cumprod(np.vstack([np.ones_like(self.carried[:1]), self.carried]), axis=0)
        return np.cumsum(reaching[:-1] * self.paid, axis=0)

    @property
    def bulk_months(self) -> int:
        """The months in which every segment recovers the `BULK` of all that it ever does."""
        recovered = self.recovered
        if not len(recovered):
            return 0
        return int(np.argmax(recovered >= BULK * recovered.max(axis=0), axis=0).max()) + 1


def recovery_curve(cases: Cases, ead: Array, segment: Array, as_of: float) -> Curve:
    """``segment`` holds codes from 0."""
    sums = _monthly_sums(cases, ead, segment, as_of)
    sums = np.concatenate([sums, sums.sum(axis=2, keepdims=True)], axis=2)
    at_risk = sums[0]
    _, owed, paid, carried = np.where(at_risk < FEWEST, sums[:, :, -1:], sums)
    # Rounding leaves crumbs of a repaid exposure, which must not become a divisor.
    owed = np.where(owed > 1e-9, owed, np.inf)
    return Curve(at_risk, paid / owed, carried / owed)


def _whole_months(days: Array) -> Array:
    # Multiplying first keeps 365 days at exactly 12 months.
    return np.floor(days * 12 / 365)


def _monthly_sums(cases: Cases, ead: Array, segment: Array, as_of: float) -> Array:
    """By month and segment: workouts measured, b at the start, net cash, and b carried on."""
    flows, width = cases.flows, int(segment.max()) + 1
    observed = np.clip(_whole_months(as_of - cases.start), 0, LONGEST) * cases.own
    ended = _whole_months(cases.end - cases.start)
    measured = np.fmin(observed, ended + 1).astype(np.int16)
    month = np.clip(_whole_months(flows.day - cases.start[flows.case]), 0, LONGEST)
    month = np.where(month < measured[flows.case], month, LONGEST).astype(np.int16)
    # With the longest first, the workouts of any month are a slice, and so are its flows.
    longest, by_month = np.argsort(-measured, kind="stable"), np.argsort(month, kind="stable")
    place = np.empty_like(longest)
    place[longest] = np.arange(len(longest))
    segment, ended, case = segment[longest].astype(int), ended[longest], place[flows.case[by_month]]
    kind, share = flows.kind[by_month], flows.amount[by_month] / ead[longest][case]
    net, repaid = share * NET[kind], share * REPAID[kind]
    cuts = np.r_[0, np.cumsum(np.bincount(month, minlength=LONGEST))]
    counts = len(measured) - np.cumsum(np.bincount(measured))[:-1]
    left, sums = np.ones(len(ead)), np.zeros((4, int(observed.max()), width))
    for m, count in enumerate(counts):
        group, now = segment[:count], slice(cuts[m], cuts[m + 1])
        sums[0, m] = np.bincount(group, minlength=width)
        sums[1, m] = np.bincount(group, np.maximum(left[:count], 0), width)
        sums[2, m] = np.bincount(segment[case[now]], net[now], width)
        np.subtract.at(left, case[now], repaid[now])
        sums[3, m] = np.bincount(group, np.maximum(left[:count], 0) * (ended[:count] != m), width)
    return sums


def still_to_come(
    curve: Curve,
    cases: Cases,
    ead: Array,
    segment: Array,
    rates: Array,
    *,
    as_of: float,
    months: int,
) -> Array:
    """The value at default of each workout's net recoveries from now to ``months``, over ead."""
    age = (as_of - cases.start) / MONTH
    chosen = np.flatnonzero(cases.own & np.isnan(cases.end) & (age < months))
    age, group, growth = age[chosen], segment[chosen], 1 + rates[chosen]
    value = np.zeros(len(chosen))
    for m in reversed(range(min(months, len(curve.paid)))):
        ahead = np.clip(m + 1 - age, 0, 1)
        cash = ahead * curve.paid[m, group] * growth ** (-(m + 1 - ahead / 2) / 12)
        value = cash + (1 - ahead * (1 - curve.carried[m, group])) * value
    flows = cases.flows
    left = 1 - np.bincount(flows.case, flows.amount * REPAID[flows.kind], len(ead)) / ead
    result = np.zeros(len(ead))
    result[chosen] = np.maximum(left[chosen], 0) * value
    return result
