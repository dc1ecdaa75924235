"""The ways to walk through a model's priors.

Every unknown is ``mean + sd * score`` on its unbounded scale, where the score is standard normal
a priori. A model is written once, as a function that asks a `Source` for each unknown in turn.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from lgdfit.arguments import Array

Numbers = Array | float
_STEP = 1e-5


class Unknown(NamedTuple):
    """A block of unknowns, a label each. The numbers broadcast to (B, len(labels)).

    A large book pins a threshold times its stretch, not the threshold, which leaves a thin curved
    ridge. So the sampler moves in ``(value + plus) * times``, where the ridge is straight. A
    block that is not ``centred`` has few data, and there the sampler moves in the score.
    """

    labels: Sequence[str]
    mean: Numbers
    sd: Numbers
    start: Numbers | None = None
    times: Numbers = 1.0
    plus: Numbers = 0.0
    centred: bool = True


class Source(Protocol):
    rows: int

    def __call__(self, unknown: Unknown) -> Array:
        """The values, shape (B, len(labels))."""


class FromScores:
    """Values from the scores (B, n), which are the PyMC model's variable."""

    def __init__(self, x: Array) -> None:
        self.rows, self._x, self._used = len(x), x, 0

    def _next(self, unknown: Unknown) -> Array:
        first, self._used = self._used, self._used + len(unknown.labels)
        return self._x[:, first : self._used]

    def __call__(self, unknown: Unknown) -> Array:
        return unknown.mean + unknown.sd * self._next(unknown)


class FromSampler(FromScores):
    """Values from the sampler's coordinates (B, n), which also give the scores."""

    def __init__(self, x: Array) -> None:
        super().__init__(x)
        self._scores, self._slopes = np.empty_like(x), np.ones_like(x)

    def __call__(self, unknown: Unknown) -> Array:
        x = self._next(unknown)
        own = slice(self._used - x.shape[1], self._used)
        if not unknown.centred:
            self._scores[:, own] = x
            return unknown.mean + unknown.sd * x
        value = x / unknown.times - unknown.plus
        self._scores[:, own] = (value - unknown.mean) / unknown.sd
        self._slopes[:, own] = unknown.times * unknown.sd
        return value

    def result(self) -> Array:
        """The scores and, as a last column, the log Jacobian of the map, which is triangular."""
        return np.column_stack([self._scores, -np.log(self._slopes).sum(axis=1)])


class Survey:
    """Lists the labels, and finds the sampler's coordinates of a point to start from."""

    rows = 1

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.start: list[float] = []

    def __call__(self, unknown: Unknown) -> Array:
        zero = np.zeros((1, len(unknown.labels)))
        value = zero + unknown.mean
        if unknown.centred and unknown.start is not None:
            # What the data leave open, such as an edge beside an empty step, starts at the prior.
            value = np.where(np.isfinite(unknown.start), unknown.start, value)
        self.labels += unknown.labels
        self.start += list(((value + unknown.plus) * unknown.times if unknown.centred else zero)[0])
        return value


def with_slopes(function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """A cheap smooth map of one point (n,), and its Jacobian (n, m) by central differences.

    The maps hold the normal CDF and its inverse, so the complex step is not at hand.
    """
    moves = _STEP * np.eye(len(x))
    found = function(np.concatenate([x[None], x + moves, x - moves]))
    return found[0], (found[1 : len(x) + 1] - found[len(x) + 1 :]) / (2 * _STEP)
