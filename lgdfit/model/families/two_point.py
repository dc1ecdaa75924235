"""Witzany's binomial LGD, which is 0 or 1. Its yearly mean is probit-normal."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from lgdfit.errors import DataError
from lgdfit.model.families.base import DiscreteFamily, Domain, WeightedLosses
from lgdfit.model.steps import Steps


class TwoPoint(DiscreteFamily):
    name = "two_point"
    domains: ClassVar[Mapping[str, Domain]] = {"mean": "probability"}

    @classmethod
    def fit(cls, losses: WeightedLosses, fixed: Mapping[str, float]) -> TwoPoint:
        # Where every loss is none or total, the total ones keep their own level, even above 1.
        top = np.where(np.isclose(losses.zero + losses.total, 1), losses.top, 1.0)
        if (losses.mean > top * (1 + 1e-12)).any():
            raise DataError(
                "The mean LGD can exceed 1, which the two_point family cannot hold. "
                "Use the family 'empirical'."
            )
        return cls({"mean": fixed.get("mean", losses.mean)}, top)

    def steps(self) -> Steps:
        share = self.params["mean"] / self.top
        return Steps.from_levels(
            np.column_stack([0 * self.top, self.top]), np.column_stack([1 - share, share])
        )
