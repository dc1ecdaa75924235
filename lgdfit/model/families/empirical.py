"""Kupiec's step function, with the steps' mean LGDs as its levels. It has no shape to get wrong."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from lgdfit.arguments import Array
from lgdfit.model.families.base import DiscreteFamily, WeightedLosses
from lgdfit.model.steps import Steps


class Empirical(DiscreteFamily):
    """``levels`` has shape (B, K + 1) and ``edges`` (B, K); the edges are the parameters."""

    name = "empirical"

    def __init__(self, levels: Array, edges: Array) -> None:
        super().__init__({f"edge[{k + 1}]": edge for k, edge in enumerate(edges.T)}, levels[:, -1])
        self._steps = Steps(levels[:, 0], np.diff(levels, axis=1), edges)

    @classmethod
    def fit(cls, losses: WeightedLosses, fixed: Mapping[str, float]) -> Empirical:
        return cls(losses.levels, losses.edges)

    def steps(self) -> Steps:
        return self._steps
