"""The two-factor model of default and LGD, and the figures that follow from its parameters."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.model.factor import default_rate
from lgdfit.model.families.base import Family
from lgdfit.model.loss_quantile import factor_grid, loss_quantile
from lgdfit.model.mixture import Within
from lgdfit.model.steps import Steps

FIGURES = (
    "mean_annual_lgd",
    "elgd",
    "stress_default_rate",
    "downturn_lgd",
    "downturn_lgd_given_default_stress",
    "downturn_lgd_standalone",
)
STRESS_FIGURES = FIGURES[2:]
_GRADES_AT_ONCE = 25


@dataclass(frozen=True, eq=False)
class FactorModel:
    """B sets of parameters: one for an estimate, many for its interval.

    NaN marks a parameter that is unknown, and a figure that needs it is NaN too.

    Attributes:
        grade_pd: (B, G) default probability of each grade.
        mix: (G,) share of obligors in each grade.
        rho, q, omega: (B,) asset correlation, LGD loading, and the factors' correlation.
        family: The B distributions of LGD, or None for a history without LGDs.
        within: Where ``q`` and ``family`` describe a mix as one population, its single loans.
            The mean LGD of a year is then theirs, exactly.
    """

    grade_pd: Array
    mix: Array
    rho: Array
    q: Array
    omega: Array
    family: Family | None
    within: Within | None = None

    def __len__(self) -> int:
        return len(self.rho)

    @property
    def pd(self) -> Array:
        return self.grade_pd @ self.mix

    @property
    def loading(self) -> Array:
        """q * omega, the loading of a loan's LGD on the default factor."""
        return np.where(self.q == 0, 0.0, self.q * self.omega)

    @cached_property
    def steps(self) -> Steps:
        if self.family is None:
            return Steps(np.full(len(self), np.nan), *np.empty((2, len(self), 0)))
        return self.family.steps()

    @property
    def _loans(self) -> Within:
        return self.within or Within(self.steps, np.ones(1))

    def _conditional_mean(
        self, loading: Array, factor: ArrayLike, variance: Array | float = 0.0
    ) -> Array:
        return self._loans.steps.conditional_mean(loading / self._loans.dilution, factor, variance)

    def default_rate(self, z: ArrayLike) -> Array:
        """DR(z), shape (B, n), for ``z`` of shape (n,) or (B, n)."""
        at, rho = np.atleast_2d(z)[:, :, None], self.rho[:, None, None]
        some = (slice(k, k + _GRADES_AT_ONCE) for k in range(0, len(self.mix), _GRADES_AT_ONCE))
        parts = (default_rate(self.grade_pd[:, None, k], rho, at) @ self.mix[k] for k in some)
        return reduce(np.add, parts)

    def lgd(self, v: ArrayLike, variance: Array | float = 0.0) -> Array:
        """The mean LGD of a year whose LGD factor is ``v``, or normal round it."""
        return self._conditional_mean(self.q, v, variance)

    def lgd_given_default_factor(self, z: ArrayLike) -> Array:
        """The expected LGD of a year whose default factor is ``z``."""
        return self._conditional_mean(self.loading, z)

    def elgd(self) -> Array:
        """E[DR(Z) LGD(V)] / pd, the expected LGD by deal."""
        link = np.where(self.rho == 0, 0 * self.q, np.sqrt(self.rho) * self.loading)
        link, steps = np.where(self.q == 0, 0.0, link) / self._loans.dilution, self._loans.steps
        if len(self.mix) == 1:
            return steps.mean_by_deal(self.pd, link)
        loss = sum(
            share * np.where(pd > 0, pd * steps.mean_by_deal(pd, link), 0.0)
            for pd, share in zip(self.grade_pd.T, self.mix, strict=True)
        )
        with np.errstate(invalid="ignore"):
            return loss / self.pd

    def downturn_lgd(self, alpha: float = ALPHA) -> Array:
        """The alpha-quantile of DR(Z) LGD(V), over the stress default rate."""
        if alpha not in self._downturn_lgds:
            self._downturn_lgds[alpha] = self._downturn_lgd(alpha)
        return self._downturn_lgds[alpha].copy()

    @cached_property
    def _downturn_lgds(self) -> dict[float, Array]:
        """The costliest figure, which the comparison, the intervals and the prior all ask for."""
        return {}

    def _downturn_lgd(self, alpha: float) -> Array:
        stress = [ndtri(alpha)]
        together = (self.q == 0) | (self.rho == 0) | (self.loading == np.abs(self.q))
        result = np.where(together, self._conditional_mean(np.abs(self.q), stress)[:, 0], np.nan)
        rate = self.default_rate(stress)[:, 0]
        rest = ~together & (rate > 0) & np.isfinite(self.loading + self.steps.mean())
        if rest.any():
            # Many draws carry Monte Carlo error anyway, far above the coarse grid's 0.1%.
            spacing, lines = (0.01, 31) if len(self) < 100 else (0.15, 7)
            grid = factor_grid(alpha, spacing)
            rates, lgds = self.default_rate(grid)[rest], self.lgd(grid)[rest]
            quantile = loss_quantile(grid, rates, lgds, self.omega[rest], alpha, lines)
            result[rest] = quantile / rate[rest]
        return result

    def figure(self, name: str, alpha: float = ALPHA) -> Array:
        """One of `FIGURES`, shape (B,)."""
        stress = [ndtri(alpha)]
        formulas = (
            self.steps.mean,
            self.elgd,
            lambda: self.default_rate(stress)[:, 0],
            lambda: self.downturn_lgd(alpha),
            lambda: self.lgd_given_default_factor(stress)[:, 0],
            lambda: self.lgd(stress)[:, 0],
        )
        return formulas[FIGURES.index(name)]()

    def figures(self, alpha: float = ALPHA) -> dict[str, Array]:
        return {name: self.figure(name, alpha) for name in FIGURES}
