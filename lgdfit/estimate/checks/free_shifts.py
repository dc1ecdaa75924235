"""A cheap upper bound on the likelihood-ratio statistic of q = 0.

Averaging over the LGD factor can never beat giving each period the shift that suits it best. That
is an ordinal probit with a free effect for each period, which is concave and needs no quadrature.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import xlogy

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import Side
from lgdfit.likelihood.sides.step_counts import StepCounts

# Far more than the search leaves ungained.
_MARGIN = 1.0


def largest_deviance(side: Side) -> float:
    """Infinite where the side is not one of free steps, or the search fails."""
    if not (isinstance(side, StepCounts) and side.located):
        return np.inf
    by_step, by_period = side.counts.sum(axis=0), side.counts.sum(axis=1)
    pooled = xlogy(by_step, by_step / by_step.sum()).sum()
    gaps = side.start(1.0)[1:]
    # The first edge is 0, since the shifts can take up its place.
    first = side.expand(side.start(1.0)[None], np.ones(1))[0, 0]
    start = np.append(gaps, np.full(len(by_period), -first))
    errors = np.append(by_step[1:-1], np.maximum(by_period, 1)) ** -0.5

    def downhill(y: Array) -> tuple[float, Array]:
        log_gaps, shifts = np.split(start + errors * y, [len(gaps)])
        widths = np.exp(log_gaps)
        score = side.score(np.append(0, widths.cumsum())[None], shifts[None, :, None])
        by_edge = score.average(np.ones_like(score.value))[0][0]
        slope = np.append(widths * by_edge[:0:-1].cumsum()[::-1], score.slope)
        return pooled - score.value.sum(), -errors * slope

    with np.errstate(all="ignore"):
        found = minimize(downhill, 0 * start, jac=True, method="L-BFGS-B", options={"gtol": 0.005})
    return float(_MARGIN - 2 * found.fun) if found.success else np.inf
