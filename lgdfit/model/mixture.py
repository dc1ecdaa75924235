"""Loans that share the steps' levels and differ in their edges, as a population."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.model.factor import normal_log_density
from lgdfit.model.steps import Steps


class Within(NamedTuple):
    """Every loan's weighted steps, and (B,) the population's loading over a single loan's.

    The drivers add to a population's spread and not to its factor, so the ratio is at most 1.
    """

    steps: Steps
    dilution: Array


@dataclass(frozen=True, eq=False)
class Mixture:
    """``edges`` (B, J, K) of J kinds of loan, whose ``weights`` (J,) sum to 1."""

    edges: Array
    weights: Array

    @cached_property
    def pooled_edges(self) -> Array:
        """(B, K): the normal scores at which the population's distribution reaches each step."""
        below, above = (self.weights @ ndtr(sign * self.edges) + 1e-300 for sign in (1, -1))
        return np.copysign(ndtri(np.minimum(below, above)), below - above)

    def within(self, pooled: Steps) -> Within:
        """The diluted loading gives the ``pooled`` steps the mixture's slope in a normal year."""
        densities = self.weights @ np.exp(normal_log_density(self.edges))
        own, whole = (
            (pooled.jumps * x).sum(axis=1) + 1e-300
            for x in (densities, np.exp(normal_log_density(pooled.edges)))
        )
        jumps, rows = pooled.jumps[:, None, :] * self.weights[:, None], len(self.edges)
        steps = Steps(pooled.base, jumps.reshape(rows, -1), self.edges.reshape(rows, -1))
        return Within(steps, np.minimum(own / whole, 1.0))
