"""A side whose periods before a break lie at another level."""

from collections.abc import Sized
from dataclasses import dataclass

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import Score, Side


@dataclass(frozen=True)
class _State(Sized):
    inner: Sized
    shifts: Array

    def __len__(self) -> int:
        return len(self.shifts)


class Shifted(Side[_State]):
    """The last of ``theta``, and of the free coordinates, adds to the shifts of ``before`` (T,)."""

    def __init__(self, side: Side, before: Array) -> None:
        self._side, self.before, self.size = side, before & side.observed, side.size + 1
        self.observed, self.located = side.observed, side.located
        self.exact, self.direct, self.skews = side.exact, side.direct, side.skews

    def start(self, stretch: float) -> Array:
        return np.append(self._side.start(stretch), 0.0)

    def expand(self, x: Array, stretch: Array) -> Array:
        return np.column_stack([self._side.expand(x[:, :-1], stretch), x[:, -1]])

    def prepare(self, theta: Array, spread: Array) -> _State:
        inner = self._side.prepare(theta[:, :-1], spread)
        return _State(inner, (theta[:, -1:] * self.before)[..., None])

    def guess(self, state: _State) -> Array:
        return self._side.guess(state.inner) - state.shifts[..., 0]

    def value(self, state: _State, u: Array) -> Array:
        return self._side.value(state.inner, u + state.shifts)

    def bend(self, state: _State, u: Array) -> tuple[Array, Array]:
        return self._side.bend(state.inner, u + state.shifts)

    def score(self, state: _State, u: Array) -> Score:
        score = self._side.score(state.inner, u + state.shifts)

        def average(weights: Array) -> tuple[Array, Array | float]:
            by_theta, by_spread = score.average(weights)
            by_shift = (weights * score.slope).sum(axis=2) @ self.before
            return np.column_stack([by_theta, by_shift]), by_spread

        return score._replace(average=average)


def with_break(side: Side, before: Array) -> Side:
    """``side`` itself, unless it has data both before the break and from it on."""
    both = (side.observed & before).any() and (side.observed & ~before).any()
    return Shifted(side, before) if both else side
