"""Pykhtin's collateral: LGD = max(0, 1 - exp(mu - sigma Y)), with a mass p1 at total loss."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.model.families.base import Domain
from lgdfit.model.families.continuous import ContinuousFamily, mean_normal_log_density, normal_start


class Lognormal(ContinuousFamily):
    name = "lognormal"
    domains: ClassVar[Mapping[str, Domain]] = {
        "mu": "real",
        "sigma": "positive",
        "p1": "probability",
    }

    @staticmethod
    def statistics(x: Array) -> Array:
        log_recovery = np.log1p(-x)
        return np.array([log_recovery, log_recovery**2])

    def log_density(self, statistics: Array) -> Array:
        mu, sigma = self._columns("mu", "sigma")
        of_log = mean_normal_log_density(statistics[0], statistics[1], mu, sigma)
        return of_log - statistics[0] + self._log_partial_share()

    def tails(self, x: Array) -> tuple[Array, Array]:
        mu, sigma = self._columns("mu", "sigma")
        with np.errstate(divide="ignore"):
            y = (mu - np.log1p(-x)) / sigma
        return self._with_masses(ndtr(y), ndtr(-y))

    def _partial_quantile(self, p: Array) -> Array:
        mu, sigma = self._columns("mu", "sigma")
        return -np.expm1(np.minimum(mu - sigma * ndtri(p), 0))

    @staticmethod
    def _start(statistics: Array) -> dict[str, Array]:
        return normal_start(statistics[0], statistics[1])
