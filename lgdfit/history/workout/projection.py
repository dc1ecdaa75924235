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
from lgdfit.history.workout.cases import Cases
from lgdfit.history.workout.flows import COST, CURE, DRAWING, RECOVERY, WRITE_OFF

MONTH = 365 / 12
LONGEST = 600
# In a month in which a segment has fewer workouts than this, it follows the whole book.
FEWEST = 30
BULK = 0.99

_NET = {RECOVERY: 1, COST: -1, DRAWING: -1, CURE: 1, WRITE_OFF: 0}
_REPAID = _NET | {COST: 0}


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


def _shares(cases: Cases, ead: Array, signs: dict[int, int]) -> Array:
    flows = cases.flows
    sign = np.array([signs[kind] for kind in sorted(signs)], float)
    return flows.amount * sign[flows.kind] / ead[flows.case]


def recovery_curve(cases: Cases, ead: Array, segment: Array, as_of: float) -> Curve:
    """``segment`` holds codes from 0."""
    flows, width = cases.flows, int(segment.max()) + 1
    observed = np.clip((as_of - cases.start) // MONTH, 0, LONGEST) * cases.own
    # The months in which each workout is measured, and those at whose end it is still open.
    ended = (cases.end - cases.start) // MONTH
    measured = np.fmin(observed, ended + 1).astype(int)
    months = int(observed.max())
    month = np.clip((flows.day - cases.start[flows.case]) // MONTH, 0, LONGEST).astype(np.int16)
    by_month = np.argsort(month, kind="stable")
    cuts = np.searchsorted(month[by_month], np.arange(months + 1))
    net, repaid = _shares(cases, ead, _NET), _shares(cases, ead, _REPAID)
    left, active = np.ones(len(ead)), np.arange(len(ead))
    sums = np.zeros((4, months, width + 1))
    for m in range(min(months, int(measured.max()))):
        active = active[measured[active] > m]
        group, now = segment[active], by_month[cuts[m] : cuts[m + 1]]
        now = now[measured[flows.case[now]] > m]
        sums[0, m, :-1] = np.bincount(group, minlength=width)
        sums[1, m, :-1] = np.bincount(group, np.maximum(left[active], 0), width)
        sums[2, m, :-1] = np.bincount(segment[flows.case[now]], net[now], width)
        np.subtract.at(left, flows.case[now], repaid[now])
        goes_on = np.maximum(left[active], 0) * (ended[active] != m)
        sums[3, m, :-1] = np.bincount(group, goes_on, width)
    sums[:, :, -1] = sums.sum(axis=2)
    at_risk = sums[0]
    _, owed, paid, carried = np.where(at_risk < FEWEST, sums[:, :, -1:], sums)
    # Rounding leaves crumbs of a repaid exposure, which must not become a divisor.
    owed = np.where(owed > 1e-9, owed, np.inf)
    return Curve(at_risk, paid / owed, carried / owed)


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
    left = 1 - np.bincount(cases.flows.case, _shares(cases, ead, _REPAID), len(ead))
    result = np.zeros(len(ead))
    result[chosen] = np.maximum(left[chosen], 0) * value
    return result
