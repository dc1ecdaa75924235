"""Partial losses expit(mu + sigma Y), with masses p0 at no loss and p1 at total loss."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.model.families.base import Domain
from lgdfit.model.families.continuous import ContinuousFamily, mean_normal_log_density, normal_start


class LogitNormal(ContinuousFamily):
    name = "logit_normal"
    domains: ClassVar[Mapping[str, Domain]] = {
        "mu": "real",
        "sigma": "positive",
        "p0": "probability",
        "p1": "probability",
    }

    @staticmethod
    def statistics(x: Array) -> Array:
        loss, recovery = np.log(x), np.log1p(-x)
        return np.array([loss - recovery, (loss - recovery) ** 2, loss + recovery])

    def log_density(self, statistics: Array) -> Array:
        mu, sigma = self._columns("mu", "sigma")
        of_logit = mean_normal_log_density(statistics[0], statistics[1], mu, sigma)
        return of_logit - statistics[2] + self._log_partial_share()

    def tails(self, x: Array) -> tuple[Array, Array]:
        mu, sigma = self._columns("mu", "sigma")
        y = (logit(x) - mu) / sigma
        return self._with_masses(ndtr(y), ndtr(-y))

    def _partial_quantile(self, p: Array) -> Array:
        mu, sigma = self._columns("mu", "sigma")
        return expit(mu + sigma * ndtri(p))

    @staticmethod
    def _start(statistics: Array) -> dict[str, Array]:
        return normal_start(statistics[0], statistics[1])
