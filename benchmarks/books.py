"""Simulated books with risk drivers, and the true figures of their latest mix.

The default side and the drift are those of the reference history ``drivers``. Nothing here but the
drawing of the factors comes from lgdfit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import betaincinv, expit, ndtr, ndtri

import lgdfit
from lgdfit.model.simulation import FIRST_YEAR, draw_factors

PD, RHO, Q, OMEGA, ALPHA = 0.02, 0.1, 0.2, 0.7, 0.999
LTV, UNSECURED = (0.88, 0.62), (0.55, 0.10)
DRIVERS = ["ltv", "collateral"]
_SCORES = np.linspace(-6, 6, 601)
_LGDS = betaincinv(0.9, 1.3, np.clip((ndtr(_SCORES / 1.17) - 0.17) / 0.75, 0, 1))
_TRUTH_LOANS = 40_000

Losses = Callable[[pd.DataFrame, np.ndarray, np.ndarray], np.ndarray]
"""LGDs from the loans, their year's LGD factor, and three standard normals for each loan."""


def probit(loans: pd.DataFrame, v: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """lgdfit's own model, with coefficients 2 on LTV and 0.9 on being unsecured."""
    own = 2.0 * (loans["ltv"].to_numpy() - 0.75) + 0.9 * (loans["unsecured"].to_numpy() - 0.33)
    return np.interp(own + Q / np.sqrt(1 - Q**2) * v + noise[0], _SCORES, _LGDS)


def workouts(loans: pd.DataFrame, v: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """A loan cures, or its house is sold at a haircut, or part of it is collected, less costs."""
    ltv, unsecured = loans["ltv"].to_numpy(), loans["unsecured"].to_numpy()
    cured = noise[0] < -0.5 - 0.8 * (ltv - 0.75) - 0.3 * unsecured - 0.1 * v
    sale = np.minimum(np.exp(-0.5 - 0.08 * v + 0.3 * noise[1]) / ltv, 1)
    collected = expit(-0.8 - 0.1 * v + 1.2 * noise[1])
    costs = 0.05 * np.exp(0.5 * noise[2])
    return np.where(cured, 0.0, 1 - np.where(unsecured, collected, sale) + costs)


def default_rate(z: np.ndarray | float) -> np.ndarray:
    return ndtr((ndtri(PD) + np.sqrt(RHO) * z) / np.sqrt(1 - RHO))


@dataclass(frozen=True)
class Book:
    """A kind of book.

    Attributes:
        drift: The share of the moves `LTV` and `UNSECURED` that the years make, round their middle.
        omega: The correlation of the two factors.
        step: What is added to the LGD factor in the later half of the years.
        lag: The years by which the LGD factor follows the default factor.
        size_link: The correlation of log exposure with a loan's own luck.
    """

    years: int = 20
    drift: float = 0.0
    persistence: float = 0.0
    omega: float = OMEGA
    step: float = 0.0
    lag: int = 0
    size_link: float = 0.0
    obligors: int = 10_000
    losses: Losses = probit

    def tables(self, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The defaults and the cohorts."""
        z, v = draw_factors(rng, self.years + self.lag, self.omega, self.persistence)
        counts = rng.binomial(self.obligors, default_rate(z[self.lag :]))
        at, year = np.repeat(np.arange(self.years), counts), FIRST_YEAR + np.arange(self.years)
        way = 0.5 + self.drift * (at / (self.years - 1) - 0.5)
        ltv = np.maximum(rng.normal(np.interp(way, (0, 1), LTV), 0.18), 0.1)
        unsecured = rng.random(len(at)) < np.interp(way, (0, 1), UNSECURED)
        loans = pd.DataFrame({"year": year[at], "ltv": ltv, "unsecured": unsecured})
        *noise, size = rng.standard_normal((4, len(at)))
        size = self.size_link * noise[0] + np.sqrt(1 - self.size_link**2) * size
        loans = loans.assign(
            lgd=self.losses(loans, v[at] + self.step * (2 * at >= self.years), np.array(noise)),
            ead=np.exp(11 + size),
            collateral=np.where(unsecured, "unsecured", "secured"),
            lgd_pool=np.select([unsecured, ltv < 0.75], ["unsecured", "low LTV"], "high LTV"),
        )
        return loans, pd.DataFrame({"year": year, "obligors": self.obligors, "defaults": counts})

    def history(self, rng: np.random.Generator) -> lgdfit.History:
        return lgdfit.read_history(*self.tables(rng))


def latest(loans: pd.DataFrame) -> pd.DataFrame:
    """The defaults whose mix a fit with drivers is for."""
    return loans[loans["year"] >= min(loans["year"].max() - 2, loans["year"].iloc[-100])]


def true_figures(mix: pd.DataFrame, book: Book, rng: np.random.Generator) -> dict[str, float]:
    """``downturn_lgd`` and ``elgd`` for a book of these loans.

    Each loan is worked out many times at each LGD factor, which leaves an error of 0.2 points.
    """
    loans = mix.iloc[np.tile(np.arange(len(mix)), -(-_TRUTH_LOANS // len(mix)))]
    knots, v, omega = np.linspace(-7, 7, 11), np.linspace(-7, 7, 1401), book.omega
    noise = rng.standard_normal((3, len(loans)))
    lgd = CubicSpline(knots, book.losses(loans, knots[:, None], noise).mean(axis=1))(v)
    weights, stress = np.exp(-v * v / 2), default_rate(ndtri(ALPHA))

    def beyond(figure: float) -> float:
        needed = ndtri(np.minimum(figure * stress / lgd, 1))
        z = (np.sqrt(1 - RHO) * needed - ndtri(PD)) / np.sqrt(RHO)
        return np.average(ndtr((omega * v - z) / np.sqrt(1 - omega**2)), weights=weights)

    defaults = ndtr((ndtri(PD) + np.sqrt(RHO) * omega * v) / np.sqrt(1 - RHO * omega**2))
    return {
        "downturn_lgd": brentq(lambda figure: beyond(figure) - (1 - ALPHA), 0.01, 2),
        "elgd": np.average(lgd, weights=weights * defaults),
    }
