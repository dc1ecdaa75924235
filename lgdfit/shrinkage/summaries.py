"""A side's likelihood, reduced to one nearly normal number for each period.

The side's free coordinates x and its stretch lie a step d from a point. A period's *effect* is its
shift u plus ``moves`` · d, and the log likelihood is close to

    sum of (pull · effect - precision · effect² / 2)  +  slope · d - d' curvature d / 2

Along a skewed coordinate the step is taken in the cube root of the rate, whose likelihood is far
nearer to normal than that of its log (Wilson and Hilferty, 1931).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from lgdfit.arguments import Array
from lgdfit.likelihood.problem import to_stretch, with_jacobian
from lgdfit.likelihood.sides.base import Side

_USUAL_SPREAD, _SMALL_SPREAD = 0.3, 0.1
# Flat in all but name: it keeps a level finite whose periods have only the least or largest LGD.
_FLAT = 5.0**-2
_STEP = 1e-5
_OPEN, _TIED = 0.02, 1e-9
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Summary:
    """For T periods and p coordinates. The last of a step's p + 1 entries is that of the stretch.

    Attributes:
        point, slope: (p + 1,).
        moves: (T, p + 1).
        curvature: (p + 1, p + 1) what the periods' own data say of d, whatever their effects.
        pull, precision: (T,), both 0 for a period without data.
    """

    side: Side
    point: Array
    slope: Array
    moves: Array
    curvature: Array
    pull: Array
    precision: Array

    @cached_property
    def axes(self) -> tuple[Array, Array, Array]:
        """Directions (p, p) in x, the curvature along each, and which of them are *open*.

        An open one, such as the level, is known mainly by comparing the periods. The others are
        pinned by the data within the periods.
        """
        moves, within = self.moves[:, :-1], self.curvature[:-1, :-1]
        if not within.size:
            return within, np.empty(0), np.empty(0, bool)
        between = moves.T * (self.precision / (1 + self.precision * _SMALL_SPREAD**2)) @ moves
        shares, axes = eigh(within, within + between)
        return _settled(axes, shares > 1 - _TIED), shares, shares < 1 - _OPEN

    def reliability(self, spread: float) -> Array:
        """(T,) the share of each period's scatter that is not sampling noise, at this spread."""
        signal = self.precision * spread**2
        return signal / (1 + signal)

    def approximate(self, steps: Array, effects: Array) -> Array:
        """The log likelihood (B,) up to a constant, by the summary."""
        centres = self.pull / np.maximum(self.precision, 1e-300)
        of_steps = steps @ self.slope - 0.5 * ((steps @ self.curvature) * steps).sum(axis=1)
        return of_steps - 0.5 * (effects - centres) ** 2 @ self.precision

    def coordinates(self, steps: Array) -> tuple[Array, Array]:
        """The free coordinates and the stretch after these steps, and the log Jacobian (B,)."""
        skews = _skews(self.side, len(self.point))
        logs = np.log(np.maximum(1 + skews * steps / 3, 1e-3))
        straight = np.abs(skews) < 0.01
        moved = np.where(straight, steps, 3 * logs / np.where(straight, 1, skews))
        return self.point + moved, -logs.sum(axis=1)

    def theta(self, steps: Array) -> Array:
        at = self.coordinates(steps)[0]
        return self.side.expand(at[:, :-1], at[:, -1])

    def exact(self, steps: Array, shifts: Array, spreads: Array) -> Array:
        """The log likelihood (B,) itself, with the all but flat prior of x."""
        parts = [self.side.value(*at).sum(axis=(1, 2)) for at in self._at(steps, shifts, spreads)]
        at, jacobian = self.coordinates(steps)
        away = at[:, :-1] - self.side.start(self.point[-1])
        return np.concatenate(parts) + jacobian - 0.5 * _FLAT * (away * away).sum(axis=1)

    def refitted(self, steps: Array, shifts: Array, spreads: Array, weights: Array) -> Summary:
        """Each period's normal likelihood, fitted to the exact one over weighted draws.

        A year without defaults has no peak to expand round. A line through its slopes matches it
        where the posterior lies.
        """
        slopes = np.concatenate([self.side.bend(*at)[0] for at in self._at(steps, shifts, spreads)])
        effects = shifts + steps @ self.moves.T
        centre, slope = weights @ effects, weights @ slopes[..., 0]
        scatter = weights @ (effects - centre) ** 2
        if self.side.exact or not (scatter[self.side.observed] > 0).all():
            return self
        bend = -weights @ ((effects - centre) * slopes[..., 0]) / np.maximum(scatter, 1e-300)
        precision = np.maximum(bend, 1e-6) * self.side.observed
        return replace(self, pull=slope + precision * centre, precision=precision)

    def _at(self, steps: Array, shifts: Array, spreads: Array) -> list[tuple[object, Array]]:
        theta = self.theta(steps)
        return [
            (self.side.prepare(theta[rows], spreads[rows]), shifts[rows, :, None])
            for rows in _pieces(self.side, len(steps))
        ]


def summarise(side: Side, held: float) -> Summary:
    """Round the likeliest coordinates and shifts under a ``held`` spread; a usual one for NaN."""
    spread = _USUAL_SPREAD if np.isnan(held) or side.exact else max(abs(held), 1e-3)
    stretch = to_stretch(np.array([spread]))
    point = np.append(side.start(stretch[0]), stretch)
    state = side.prepare(side.expand(point[None, :-1], stretch), np.array([_USUAL_SPREAD]))
    shifts, prior = side.guess(state)[0] * side.observed, spread**-2
    for _ in range(30):
        found = _expanded(side, point, shifts)
        moves, total = found.moves[:, :-1], found.precision + prior
        step = np.linalg.solve(
            found.curvature[:-1, :-1] + moves.T * (found.precision * prior / total) @ moves,
            found.slope[:-1] + moves.T @ (found.pull * prior / total),
        )
        move = (found.pull - found.precision * (moves @ step)) / total - shifts
        if (largest := np.abs(np.append(step, move)).max()) < 0.01:
            break
        point = point + np.append(step, 0) / max(largest, 1)
        shifts = shifts + move / max(largest, 1)
    return replace(found, slope=found.slope - _skews(side, len(point)) / 3)


def _settled(axes: Array, tied: Array) -> Array:
    """The axes, with a fixed choice of those that are ``tied`` and of every sign.

    With more coordinates than periods, some directions move no period's effect. Any rotation of
    them will do, and if rounding chose it, each machine would make other draws of one seed.
    """
    if tied.sum() < 2:
        return axes
    axes, ranks = axes.copy(), np.arange(1, len(axes) + 1)
    axes[:, tied] = axes[:, tied] @ np.linalg.eigh(axes[:, tied].T * ranks @ axes[:, tied])[1]
    return axes * np.where(ranks @ axes < 0, -1, 1)


def _skews(side: Side, size: int) -> Array:
    return np.array([side.skews.get(position, 0.0) for position in range(size)])


def _expanded(side: Side, point: Array, shifts: Array) -> Summary:
    theta, jacobian = _terms(side, point)
    tried = theta + _STEP * np.vstack([np.zeros(side.size), jacobian])
    slopes, gradients = [], []
    for rows in _pieces(side, len(tried)):
        state = side.prepare(tried[rows], np.full(len(rows), _USUAL_SPREAD))
        score = side.score(state, np.tile(shifts[:, None], (len(rows), 1, 1)))
        slopes.append(score.slope[..., 0])
        gradients.append(score.average(np.ones_like(score.value))[0] @ jacobian.T)
    by_shift, by_point = np.concatenate(slopes), np.concatenate(gradients)
    state = side.prepare(theta, np.array([_USUAL_SPREAD]))
    precision = np.maximum(side.bend(state, shifts[None, :, None])[1][0, :, 0], 1e-6)
    moves = (by_shift[0] - by_shift[1:]).T / _STEP / precision[:, None]
    precision = precision * side.observed
    bends = (by_point[0] - by_point[1:]) / _STEP - moves.T * precision @ moves
    sizes, axes = np.linalg.eigh((bends + bends.T) / 2)
    # An exact side has nothing within a period, and its differences only rounding errors.
    curvature = axes * np.maximum(sizes, 0) @ axes.T * (not side.exact)
    slope = (by_point[0] - moves.T @ by_shift[0]) * (not side.exact)
    flat = np.append(np.full(len(point) - 1, _FLAT), 0)
    slope = slope - flat * (point - np.append(side.start(point[-1]), 0))
    pull = by_shift[0] + precision * shifts
    return Summary(side, point, slope, moves, curvature + np.diag(flat), pull, precision)


def _terms(side: Side, point: Array) -> tuple[Array, Array]:
    """``theta`` (1, P) at the point, and its Jacobian (p + 1, P)."""
    if not side.size:
        return np.empty((1, 0)), np.empty((len(point), 0))
    theta, jacobian = with_jacobian(lambda z: side.expand(z[:, :-1], z[:, -1]), point[None])
    return theta, jacobian[0]


def _pieces(side: Side, count: int) -> list[Array]:
    cells = count * len(side.observed) * side.size
    return np.array_split(np.arange(count), min(count, 1 + cells // _CELLS_AT_ONCE))
