"""What every LGD family provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from lgdfit.arguments import Array
from lgdfit.model.steps import Steps

Domain = Literal["real", "positive", "probability"]
RANGES: dict[Domain, tuple[float, float]] = {
    "real": (-np.inf, np.inf),
    "positive": (0.0, np.inf),
    "probability": (0.0, 1.0),
}


@dataclass(frozen=True)
class WeightedLosses:
    """Losses in B weightings, each summing to one, as far as a family's fit needs them.

    Attributes:
        zero, total: (B,) weight of LGD 0, and of LGD at or above 1.
        top: (B,) mean of the LGDs at or above 1.
        mean, mean_square: (B,) moments of all LGDs.
        statistics: (m, B) weighted mean of the family's `statistics` over the partial losses.
        levels, edges: (B, K + 1) and (B, K), the step function of these weights.
    """

    zero: Array
    total: Array
    top: Array
    mean: Array
    mean_square: Array
    statistics: Array
    levels: Array
    edges: Array


class Family(ABC):
    """B distributions of one family. ``params`` maps each name to an array of shape (B,).

    ``top`` is the LGD at which the mass of total losses sits. ``masses`` says whether the data
    pile up at 0 and at the top, which is where a family without mass parameters is censored.
    """

    name: ClassVar[str]
    domains: ClassVar[Mapping[str, Domain]] = {}

    def __init__(
        self,
        params: Mapping[str, ArrayLike],
        top: ArrayLike = 1.0,
        masses: tuple[bool, bool] = (True, True),
    ) -> None:
        arrays = (np.atleast_1d(np.asarray(x, dtype=float)) for x in (top, *params.values()))
        self.top, *values = np.broadcast_arrays(*arrays)
        self.params: dict[str, Array] = dict(zip(params, values, strict=True))
        self.masses = masses

    def _columns(self, *names: str) -> list[Array]:
        """Parameters with shape (B, 1), to broadcast against (B, n)."""
        return [self.params[name][:, None] for name in names]

    @staticmethod
    def statistics(x: Array) -> Array:
        """(m, n) functions of partial losses whose means are all that `fit` needs of them."""
        return np.empty((0, len(x)))

    @classmethod
    @abstractmethod
    def fit(cls, losses: WeightedLosses, fixed: Mapping[str, float]) -> Family:
        """The weighted maximum likelihood estimate, with the parameters in ``fixed`` held."""

    @classmethod
    def match_moments(cls, losses: WeightedLosses, fixed: Mapping[str, float]) -> Family:
        """The moment estimate, for B = 1."""
        return cls.fit(losses, fixed)

    @abstractmethod
    def steps(self) -> Steps:
        """The family as a step function of the normal score."""

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Array:
        """F(x); ``x`` has shape (n,) or (B, n)."""

    @abstractmethod
    def quantile(self, p: ArrayLike) -> Array:
        """The inverse of F; ``p`` has shape (n,) or (B, n)."""


class DiscreteFamily(Family):
    """A family that is its own step function."""

    def cdf(self, x: ArrayLike) -> Array:
        steps = self.steps()
        reached = steps.levels[:, None, :] <= np.atleast_2d(x)[:, :, None]
        return (reached * steps.probabilities[:, None, :]).sum(axis=2)

    def quantile(self, p: ArrayLike) -> Array:
        steps = self.steps()
        passed = (np.atleast_2d(p)[:, :, None] > ndtr(steps.edges)[:, None, :]).sum(axis=2)
        return np.take_along_axis(steps.levels, passed, axis=1)
