"""A mix of loans as a few typical ones, none of which is a real loan.

Every figure of a mix is the mean of a smooth function of the score. So a Gauss rule of the
scores' own distribution stands for any number of loans. A node's drivers are their regression on
the score, which keeps the figures right to first order when the coefficients move.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from lgdfit.arguments import Array
from lgdfit.drivers.design import Design, Values

_BIN, _REACH = 0.005, 8.0
_MOST_NODES, _CLOSE = 40, 5e-5


@dataclass(frozen=True, eq=False)
class Mix:
    """``weights`` (J,) sum to 1, and ``drivers`` (J, p) are rows of a design's matrix."""

    weights: Array
    drivers: Array


def mixes_of(
    design: Design, values: Values, coefficients: Array, edges: Array, weights: dict[str, Array]
) -> dict[str, Mix]:
    """A mix for each weighting of the same loans. ``edges`` are on the scale of the scores."""
    low, high = min(edges[0], 0) - _REACH, max(edges[-1], 0) + _REACH
    bins = int((high - low) / _BIN) + 1
    sums = np.zeros((len(weights), 1 + len(coefficients), bins))
    for rows, piece in design.pieces(values):
        scores = coefficients @ piece
        # So far out every loan is in the first or the last step, whatever its score.
        near = np.clip(scores, low, high)
        far = near != scores
        piece[:, far] *= near[far] / scores[far]
        place = ((near - low) / _BIN).astype(np.intp)
        for total, weight in zip(sums, weights.values(), strict=True):
            total += [np.bincount(place, x, bins) for x in (weight[rows], *(piece * weight[rows]))]
    return {
        name: _gauss_rule(total[:, total[0] > 0], coefficients)
        for name, total in zip(weights, sums, strict=True)
    }


def _gauss_rule(sums: Array, coefficients: Array) -> Mix:
    """Golub and Welsch (1969), with nodes added until every normal tail over the mix is right."""
    shares, drivers = sums[0] / sums[0].sum(), (sums[1:] / sums[0]).T
    scores, roots = drivers @ coefficients, np.sqrt(shares)
    edges = np.linspace(scores.min() - 2, scores.max() + 2, 41)[:, None]
    wanted, basis = ndtr(scores - edges) @ shares, roots[None]
    while True:
        nodes, vectors = np.linalg.eigh(basis * scores @ basis.T)
        close = np.abs(ndtr(nodes - edges) @ vectors[0] ** 2 - wanted).max() < _CLOSE
        if close or len(basis) == min(_MOST_NODES, len(scores)):
            break
        new = scores * basis[-1]
        for _ in range(2):
            new = new - basis @ new @ basis
        basis = np.vstack([basis, new / np.linalg.norm(new)])
    used = vectors[0] ** 2 > 1e-12
    typical = vectors.T[used] @ (basis * roots) @ drivers / vectors[0, used, None]
    return Mix(vectors[0, used] ** 2, typical)
