"""Each period's partial losses as weights on a few nodes, for the parametric likelihood.

In t = asinh(logit(LGD) / 2) every function that the likelihood sums is smooth, so its sum over a
period's loans equals, to many digits, a weighted sum over Chebyshev nodes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.special import expit, logit

from lgdfit.arguments import Array

NODES = 48
_CHUNK = 2**13


@dataclass(frozen=True, eq=False)
class LossNodes:
    """``weights @ f(lgd)`` is each period's sum of f over its partial losses."""

    lgd: Array
    weights: Array


def loss_nodes(lgd: Array, period: Array, periods: int) -> LossNodes:
    """From each loan's LGD and the position of its period. The partial losses must vary."""
    partial = (lgd > 0) & (lgd < 1)
    t = np.arcsinh(logit(lgd[partial]) / 2)
    middle, half = (t.max() + t.min()) / 2, (t.max() - t.min()) / 2
    t = (t[np.argsort(period[partial], kind="stable")] - middle) / half
    ends = np.cumsum(np.bincount(period[partial], minlength=periods))
    moments = np.zeros((periods, NODES))
    for row, own in zip(moments, np.split(t, ends[:-1]), strict=True):
        for start in range(0, len(own), _CHUNK):
            row += chebvander(own[start : start + _CHUNK], NODES - 1).sum(axis=0)
    points = chebpts1(NODES)
    weights = moments @ np.linalg.inv(chebvander(points, NODES - 1))
    return LossNodes(expit(2 * np.sinh(middle + half * points)), weights)
