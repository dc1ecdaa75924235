"""The likelihood of single loans, expanded round a point."""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1

from lgdfit.arguments import Array
from lgdfit.likelihood.loans.probit import Probit
from lgdfit.likelihood.sides.expansion import Expansion, gap_slopes

_NODES = 11


def expand(probit: Probit, point: Array, effects: Array, precisions: Array) -> Expansion:
    """Round ``point`` and the periods' ``effects``, with any priors on the coefficients.

    A prior adds its slope and its curvature, and nothing to the value at the point.
    """
    information = probit.with_information(point, effects)[1]
    sharpness = information.of_effect
    moves = information.cross / np.maximum(sharpness, 1e-300)[:, None]
    radii, nodes = 0.5 + 4 / np.sqrt(sharpness + 1.5), chebpts1(_NODES)
    # The logs of the gaps are kept exactly, so their part comes out of the expansion.
    edges, inner = probit.shape[1] - 1, probit.counts[:, 1:-1]
    of_gaps = gap_slopes(point, edges)
    prior, shares = np.append(np.zeros(edges), precisions), probit.counts.sum(axis=1)
    apart = inner @ of_gaps + np.outer(shares / shares.sum(), prior * point)
    at_nodes = []
    for node in nodes:
        value, by_point, by_effect = probit.slopes(point, effects + radii * node)
        at_nodes.append(np.column_stack([value, by_point - moves * by_effect[:, None] - apart]))
    powers = np.linalg.inv(np.vander(nodes, increasing=True))
    curvature = information.of_point + np.diag(prior) - moves.T @ information.cross
    bends, axes = np.linalg.eigh(curvature - of_gaps.T * inner.sum(axis=0) @ of_gaps)
    return Expansion(
        point=point,
        centres=effects,
        radii=radii,
        moves=moves,
        series=np.einsum("dn,ntp->tdp", powers, np.array(at_nodes)),
        curvature=axes * np.maximum(bends, 0) @ axes.T,
        precisions=prior,
    )
