"""A pool's mean LGD as a function of the shift that a year gives to all its loans."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array

FARTHEST = 12.0
# Joining the scores this close together moves an LGD by less than 1e-7.
_GRAIN = 0.002


@dataclass(frozen=True, eq=False)
class Curve:
    """With the LGDs sorted, LGD(s) = sum of x_i [N(G(i / n) - s) - N(G((i - 1) / n) - s)].

    Summed by parts, that is ``mean`` plus each of the ``rises`` from one LGD to the next, times
    the share of loans that the shift carries across its score. Where only yearly means are known
    there are no ``scores``, and the shift is added to the mean.
    """

    mean: float
    scores: Array | None = None
    rises: Array | None = None

    @classmethod
    def of(cls, lgds: Array) -> Self:
        ordered = np.sort(lgds)
        at = np.flatnonzero(rises := np.diff(ordered))
        scores, rises = ndtri((at + 1) / len(ordered)), rises[at]
        if len(at) * _GRAIN > 8:
            cell = ((scores - scores[0]) / _GRAIN).astype(int)
            moments, rises = np.bincount(cell, rises * scores), np.bincount(cell, rises)
            scores, rises = moments[rises > 0] / rises[rises > 0], rises[rises > 0]
        return cls(float(ordered.mean()), scores, rises)

    def at(self, shift: float) -> float:
        if self.scores is None or self.rises is None:
            return self.mean + shift
        return self.mean + float(self.rises @ (ndtr(self.scores) - ndtr(self.scores - shift)))

    def slope(self, shift: float) -> float:
        return (self.at(shift + 1e-4) - self.at(shift - 1e-4)) / 2e-4

    def centred(self, mean: float) -> Self:
        """The same curve, with its shift counted from where it gives this mean."""
        shift = shift_for(self.at, mean)
        scores = None if self.scores is None else self.scores - shift
        return replace(self, mean=self.at(shift), scores=scores)


def shift_for(lgd_at: Callable[[float], float], lgd: float) -> float:
    """The shift that gives ``lgd``, or the end of the range that comes nearest."""
    low, high = lgd_at(-FARTHEST), lgd_at(FARTHEST)
    if high - low < 1e-12:
        return 0.0
    if not low < lgd < high:
        return FARTHEST if lgd >= high else -FARTHEST
    return float(brentq(lambda shift: lgd_at(shift) - lgd, -FARTHEST, FARTHEST, xtol=1e-13))
