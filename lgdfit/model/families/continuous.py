"""Families with a density between 0 and 1, and masses at the ends."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri, xlogy

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.model.families.base import Family, WeightedLosses
from lgdfit.model.newton import maximise_each
from lgdfit.model.steps import Steps

NODES = 128
NEGLIGIBLE = 1e-13
_Map = Callable[[Array], Array]
_TO_LINE: dict[str, _Map] = {"real": np.asarray, "positive": np.log, "probability": logit}
_FROM_LINE: dict[str, _Map] = {"real": np.asarray, "positive": np.exp, "probability": expit}
legendre = cache(np.polynomial.legendre.leggauss)


class ContinuousFamily(Family):
    """A subclass gives its tails, density, quantile and starting values; the rest follows."""

    @abstractmethod
    def tails(self, x: Array) -> tuple[Array, Array]:
        """P(LGD <= x) and P(LGD > x) for a partial loss x, each accurate when it is small."""

    @abstractmethod
    def log_density(self, statistics: Array) -> Array:
        """The log density, masses allowed for, from `statistics` of shape (m, B or 1, n).

        It is linear in them, so their mean over loans gives the mean log density.
        """

    @abstractmethod
    def _partial_quantile(self, p: Array) -> Array:
        """The quantile of the continuous part, before any censoring."""

    @staticmethod
    @abstractmethod
    def _start(statistics: Array) -> dict[str, Array]:
        """A first estimate of the shape parameters from the mean `statistics`."""

    def _added_masses(self) -> tuple[Array, Array]:
        """The parameters p0 and p1 with shape (B, 1), zero where the family has none."""
        none = np.zeros_like(self.top)
        return self.params.get("p0", none)[:, None], self.params.get("p1", none)[:, None]

    def _with_masses(self, below: Array, above: Array) -> tuple[Array, Array]:
        p0, p1 = self._added_masses()
        return p0 + (1 - p0 - p1) * below, p1 + (1 - p0 - p1) * above

    def _log_partial_share(self) -> Array:
        p0, p1 = self._added_masses()
        return np.log1p(-p0 - p1)

    def end_masses(self) -> tuple[Array, Array]:
        """P(LGD <= 0) and P(LGD >= 1), each of shape (B,)."""
        below, above = self.tails(np.array([[0.0, 1.0]]))
        return below[:, 0], above[:, 1]

    def score(self, x: Array) -> Array:
        """G(F(x)), the normal score of a partial loss."""
        below, above = self.tails(x)
        return np.sign(above - below) * ndtri(np.minimum(below, above))

    def cdf(self, x: ArrayLike) -> Array:
        at = np.atleast_2d(np.asarray(x, dtype=float))
        below, _ = self.tails(np.clip(at, 0, 1))
        return np.where(at < 0, 0.0, np.where(at >= self.top[:, None], 1.0, below))

    def quantile(self, p: ArrayLike) -> Array:
        at = np.atleast_2d(np.asarray(p, dtype=float))
        p0, p1 = self._added_masses()
        partial = self._partial_quantile(np.clip((at - p0) / (1 - p0 - p1), 0, 1))
        return np.where(at > 1 - p1, self.top[:, None], np.maximum(partial, 0))

    def _quadrature(self, nodes: int) -> tuple[Array, Array, Array, Array]:
        """The range that holds the partial losses, and nodes and weights over it.

        In asinh(logit(x) / 2) even a U-shaped beta is smooth.
        """
        ends = self._partial_quantile(np.array([[NEGLIGIBLE, 1 - NEGLIGIBLE]]))
        ends = np.clip(ends, 1e-11, 1 - 1e-11)
        low, high = np.hsplit(np.arcsinh(logit(ends) / 2), 2)
        points, weights = legendre(nodes)
        t = low + (high - low) * (points + 1) / 2
        x = expit(2 * np.sinh(t))
        return ends[:, 0], ends[:, 1], x, weights * (high - low) * np.cosh(t) * x * (1 - x)

    def steps(self, nodes: int = NODES) -> Steps:
        """Quadrature of the integral of P(LGD > x). A loading over 0.99 needs more nodes."""
        low, high, x, weights = self._quadrature(nodes)
        first, last = self.score(np.array([[0.0, 1.0]])).T
        return Steps(
            np.zeros_like(low),
            np.column_stack([low, weights, self.top - high]),
            np.column_stack([first, self.score(x), last]),
        )

    def mean_square(self) -> Array:
        """E[LGD²]."""
        steps = self.steps()
        low, high, x, weights = self._quadrature(NODES)
        jumps = [low**2 - steps.base**2, 2 * x * weights, steps.levels[:, -1] ** 2 - high**2]
        return Steps(steps.base**2, np.column_stack(jumps), steps.edges).mean()

    def mean_log_likelihood(self, losses: WeightedLosses) -> Array:
        zero, total = self.end_masses()
        partial = (1 - losses.zero - losses.total) * self.log_density(
            losses.statistics[:, :, None]
        )[:, 0]
        return partial + xlogy(losses.zero, zero) + xlogy(losses.total, total)

    def to_line(self, names: list[str]) -> Array:
        """The named parameters as unconstrained coordinates, shape (B, len(names))."""
        columns = [_TO_LINE[self.domains[name]](self.params[name]) for name in names]
        return np.reshape(columns, (len(names), len(self.top))).T

    def from_line(self, names: list[str], x: Array) -> Self:
        """A copy with the named parameters read from unconstrained coordinates."""
        new = {name: _FROM_LINE[self.domains[name]](x[:, i]) for i, name in enumerate(names)}
        return type(self)(self.params | new, self.top, self.masses)

    def free(self, fixed: Mapping[str, float]) -> list[str]:
        """The parameters to estimate: a mass that the data do not have stays at zero."""
        absent = {name for name, seen in zip(("p0", "p1"), self.masses, strict=True) if not seen}
        return [name for name in self.domains if name not in fixed and name not in absent]

    @classmethod
    def fit(cls, losses: WeightedLosses, fixed: Mapping[str, float]) -> Self:
        partial = 1 - losses.zero - losses.total
        masses = {"p0": losses.zero, "p1": losses.total}
        # The free mass shares what a held one leaves, in the proportions of the data.
        for name, other in (("p0", "p1"), ("p1", "p0")):
            if other in fixed:
                masses[name] = (1 - fixed[other]) * masses[name] / (masses[name] + partial)
        values: dict[str, ArrayLike] = {**cls._start(losses.statistics), **masses, **fixed}
        seen = bool(losses.zero.any()), bool(losses.total.any())
        start = cls({name: values[name] for name in cls.domains}, losses.top, seen)
        names = [name for name in start.free(fixed) if name not in masses]
        best = maximise_each(
            lambda x: start.from_line(names, x).mean_log_likelihood(losses), start.to_line(names)
        )
        return start.from_line(names, best)

    @classmethod
    def match_moments(cls, losses: WeightedLosses, fixed: Mapping[str, float]) -> Self:
        from scipy.optimize import least_squares

        start = cls.fit(losses, fixed)
        names = [name for name in start.free(fixed) if name not in ("p0", "p1")]
        if not names:
            return start

        def misses(x: Array) -> Array:
            family = start.from_line(names, x[None])
            both = [family.steps().mean() - losses.mean, family.mean_square() - losses.mean_square]
            return np.concatenate(both[: len(names)])

        found = least_squares(misses, start.to_line(names)[0], xtol=1e-12, gtol=1e-14)
        if np.abs(found.fun).max() > 1e-6:
            raise DataError(
                f"No {cls.name} distribution has the moments of these LGDs. "
                "Use another family, or the estimator 'mle'."
            )
        return start.from_line(names, found.x[None])


def normal_start(mean: Array, mean_square: Array) -> dict[str, Array]:
    """``mu`` and ``sigma`` of a normal variable from its first two moments."""
    return {"mu": mean, "sigma": np.sqrt(mean_square - mean**2)}


def mean_normal_log_density(mean: Array, mean_square: Array, mu: Array, sigma: Array) -> Array:
    """The mean normal log density of values with the given first two moments."""
    squares = mean_square - 2 * mu * mean + mu**2
    return -0.5 * squares / sigma**2 - np.log(sigma * np.sqrt(2 * np.pi))
