"""Beta partial losses, with masses p0 at no loss and p1 at total loss."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from scipy.special import betainc, betaincinv, betaln

from lgdfit.arguments import Array
from lgdfit.model.families.base import Domain
from lgdfit.model.families.continuous import ContinuousFamily


class Beta(ContinuousFamily):
    name = "beta"
    domains: ClassVar[Mapping[str, Domain]] = {
        "a": "positive",
        "b": "positive",
        "p0": "probability",
        "p1": "probability",
    }

    @staticmethod
    def statistics(x: Array) -> Array:
        return np.array([np.log(x), np.log1p(-x)])

    def log_density(self, statistics: Array) -> Array:
        a, b = self._columns("a", "b")
        kernel = (a - 1) * statistics[0] + (b - 1) * statistics[1]
        return kernel - betaln(a, b) + self._log_partial_share()

    def tails(self, x: Array) -> tuple[Array, Array]:
        a, b = self._columns("a", "b")
        # One call gives whichever tail is the smaller, to full relative precision.
        low = x < a / (a + b)
        tail = betainc(np.where(low, a, b), np.where(low, b, a), np.where(low, x, 1 - x))
        return self._with_masses(np.where(low, tail, 1 - tail), np.where(low, 1 - tail, tail))

    def _partial_quantile(self, p: Array) -> Array:
        return betaincinv(*self._columns("a", "b"), p)

    @staticmethod
    def _start(statistics: Array) -> dict[str, Array]:
        # The likelihood equations with digamma(x) taken as log(x - 1/2).
        loss, recovery = np.exp(statistics)
        spread = 2 * (1 - loss - recovery)
        return {"a": 0.5 + loss / spread, "b": 0.5 + recovery / spread}
