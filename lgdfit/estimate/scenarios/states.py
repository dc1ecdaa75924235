"""What a scenario says of the two factors, and the expected figures that follow."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.model.factor import normal_log_density
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.normal_cdf import normal_cdf

FARTHEST = 30.0


class State(NamedTuple):
    """Z and V are jointly normal. Each field is (B, n): B sets of parameters, and n rows."""

    z: Array
    z_variance: Array
    v: Array
    v_variance: Array
    covariance: Array

    def spread(self, rho: Array | float) -> Array:
        """The deviation of a borrower's default score."""
        return np.sqrt(1 - rho + rho * self.z_variance)

    def distance(self, threshold: Array, rho: Array | float) -> Array:
        """G of the expected default rate of a borrower whose PD is N(``threshold``)."""
        return np.clip((threshold + np.sqrt(rho) * self.z) / self.spread(rho), -FARTHEST, FARTHEST)

    def tilt(self, rho: Array | float) -> Array:
        """The covariance of V and a borrower's default score, per deviation of that."""
        return np.sqrt(rho) * self.covariance / self.spread(rho)

    def row(self, k: int) -> State:
        return State(*(x[0, k] for x in self))


class Rates(NamedTuple):
    """``lgd`` is by deal, so that the two multiply to the expected loss rate."""

    default_rate: Array
    lgd: Array

    @property
    def loss_rate(self) -> Array:
        return self.default_rate * self.lgd


def among_defaults(model: FactorModel, state: State) -> tuple[Array, Array, Array]:
    """The default rate, and the mean and variance of V over the defaults.

    More loans default where V is high. Over them V is normal but for a skew that moves an LGD by
    less than 0.0001.
    """
    rho = model.rho[:, None]
    rate, first, second = (np.zeros(state.z.shape) for _ in range(3))
    for threshold, share in zip(ndtri(model.grade_pd.T), model.mix, strict=True):
        distance = state.distance(threshold[:, None], rho)
        rate += share * normal_cdf(distance)
        if state.covariance.any():
            density = share * np.exp(normal_log_density(distance))
            first, second = first + density, second - distance * density
    tilt, first = state.tilt(rho), first / rate
    return rate, state.v + tilt * first, state.v_variance + tilt**2 * (second / rate - first**2)


def expected(model: FactorModel, state: State) -> Rates:
    rate, v, variance = among_defaults(model, state)
    return Rates(rate, model.lgd(v, variance))


def factor_at(rate_at: Callable[[Array], Array], rates: Array) -> Array:
    """The Z at which ``rate_at`` gives the ``rates``. Out of its reach, Z is `FARTHEST` out.

    G of the rate is nearly a straight line in Z, so secants within a bracket need few steps.
    """

    def miss(z: Array) -> Array:
        return ndtri(np.clip(rate_at(z), 1e-300, 1 - 1e-16)) - ndtri(rates)

    last = np.zeros(rates.shape), miss(np.zeros(rates.shape))
    low, high = (np.full(last[1].shape, end) for end in (-FARTHEST, FARTHEST))
    z = np.ones(last[1].shape)
    for _ in range(60):
        now = miss(z)
        if (done := (np.abs(now) < 1e-11) | (high - low < 1e-6) | np.isnan(now)).all():
            break
        low, high = np.where(now < 0, z, low), np.where(now < 0, high, z)
        with np.errstate(all="ignore"):
            secant = z - now * (z - last[0]) / (now - last[1])
        step = np.where((low < secant) & (secant < high), secant, (low + high) / 2)
        z, last = np.where(done, z, step), (z, now)
    return z


def frye_jacobs(rate: Array, pd: float, elgd: float, spread: Array) -> Array:
    """Their expected loss rate where the expected default rate is ``rate``."""
    if not 0 < pd * elgd < 1:
        return rate * elgd
    return normal_cdf(ndtri(rate) - (ndtri(pd) - ndtri(pd * elgd)) / spread)
