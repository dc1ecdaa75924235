"""Each year's effect on LGD and on defaults, and regressions on them that allow for persistence."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import softmax, stdtr

from lgdfit.arguments import Array
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.sides.base import Side

# The regressions grow with the cube of the years, and older ones say nothing of today.
_MOST_YEARS = 100
_PERSISTENCE = np.linspace(0.0, 0.9, 7)


@dataclass(frozen=True, eq=False)
class Effects:
    """The years that have data, their shifts on the probit scale, and the noise's variance."""

    year: Array
    shift: Array
    noise: Array

    def within(self, *others: Array) -> "Effects":
        """Those of the years that are in each of ``others``."""
        keep = np.all([(self.year[:, None] == years).any(axis=1) for years in others], axis=0)
        return self if keep.all() else Effects(self.year[keep], self.shift[keep], self.noise[keep])

    @cached_property
    def usual_noise(self) -> float:
        return float(np.sort(self.noise)[len(self.noise) // 2])

    @cached_property
    def variance(self) -> float:
        """That of the shifts, less what their noise explains."""
        return float(max(self.shift.var(ddof=1) - self.usual_noise, 0.0))

    def factor(self, years: Array) -> Array:
        """The shifts of these years, each drawn to the mean as far as it is noise."""
        variance, at = max(self.variance, 0.1 * self.usual_noise), self.year.searchsorted(years)
        return (self.shift[at] - self.shift.mean()) * variance / (variance + self.noise[at])

    @cached_property
    def persistence(self) -> Array:
        """The log likelihood of each value of it."""
        if (count := len(self.year)) < 3 or self.variance == 0:
            return np.zeros(len(_PERSISTENCE))
        rest, volume = _whiten(self, np.ones((count, 1)), np.empty((count, 0)), self.variance)
        return -volume - 0.5 * (count - 1) * np.log((rest**2).sum(axis=(1, 2)))


def yearly_effects(solution: Solution) -> tuple[Effects, Effects]:
    """Those of defaults and of LGD, each from its own data alone. Shorter periods are joined."""
    plan = solution.plan
    year = plan.data.time // plan.data.periods_per_year
    default, loss = normal_likelihoods(plan, solution.estimate.parameters)
    return _by_year(*default, year), _by_year(*loss, year)


def normal_likelihoods(plan: Plan, parameters: Parameters) -> list[tuple[Array, Array]]:
    """For each side, (B, T) the pull and precision of each period's shift. Without data, 0."""
    natural, sides = plan.natural(parameters), plan.likelihood
    default, loss = np.hsplit(natural[:, 4:], [sides.default.size])
    return [
        _of_side(sides.default, default, natural[:, 0]),
        _of_side(sides.loss, loss, natural[:, 1]),
    ]


def _of_side(side: Side, theta: Array, spread: Array) -> tuple[Array, Array]:
    """The normal likelihood that matches the side's at each period's likeliest shift.

    A weak prior keeps that shift finite in a period without defaults, or with total losses only.
    """
    state, prior = side.prepare(theta, spread), np.maximum(abs(spread), 0.3)[:, None, None] ** -2
    u = side.guess(state)[..., None]
    for _ in range(20):
        slope, precision = side.bend(state, u)
        pull = slope + precision * u
        move = pull / (np.maximum(precision, 0) + prior) - u
        if np.abs(move).max() < 0.1:
            break
        u = u + np.clip(move, -1, 1)
    used = side.observed[:, None] & (precision > 1e-6) & np.isfinite(pull)
    return np.where(used, pull, 0.0)[..., 0], np.where(used, precision, 0.0)[..., 0]


def _by_year(pull: Array, precision: Array, year: Array) -> Effects:
    used = precision[0] > 0
    years, at = np.unique(year[used], return_inverse=True)
    pull, precision = (np.bincount(at, x.ravel()[used])[-_MOST_YEARS:] for x in (pull, precision))
    return Effects(years[-_MOST_YEARS:], pull / precision, 1 / precision)


def _whiten(effects: Effects, base: Array, further: Array, variance: float) -> tuple[Array, Array]:
    """At each persistence: the ``further`` columns and the shifts, less what ``base`` explains.

    Beside them is the log determinant that the restricted likelihood needs.
    """
    apart = np.abs(np.subtract.outer(effects.year, effects.year))
    variance = max(variance, 0.25 * effects.usual_noise)
    root = np.linalg.cholesky(
        variance * _PERSISTENCE[:, None, None] ** apart + np.diag(effects.noise)
    )
    white = np.linalg.solve(root, np.column_stack([base, further, effects.shift])[None])
    axes, triangle = np.linalg.qr(white[..., : base.shape[1]])
    rest = white[..., base.shape[1] :]
    volume = sum(np.log(np.abs(x.diagonal(0, 1, 2)) + 1e-300).sum(axis=1) for x in (root, triangle))
    return rest - axes @ (axes.swapaxes(1, 2) @ rest), np.asarray(volume)


class Slopes(NamedTuple):
    """For each candidate: its slope, and the chance that this is not above 0."""

    slope: Array
    not_above: Array


def slopes(loss: Effects, given: list[Array], candidates: Array, default: Effects) -> Slopes:
    """Regress the LGD effects on a constant, the ``given`` columns and each candidate in turn.

    The errors are the years' noise and an AR(1). Few years cannot fix its persistence, so the
    t-tests are averaged over that, by its likelihood in the regression and in ``default``,
    which is taken to share it.
    """
    base = np.column_stack([np.ones(len(loss.year)), *given])
    degrees = len(base) - base.shape[1] - 1
    plain = np.column_stack([candidates, loss.shift])
    plain -= base @ np.linalg.lstsq(base, plain)[0]
    scatter = _each_alone(plain[None])[2].min() / degrees
    rest, volume = _whiten(loss, base, candidates, scatter - loss.usual_noise)
    slope, information, squares = _each_alone(rest)
    # Years that agree more closely than their noise allows do so by luck.
    squares = np.maximum(squares, 0.25 * degrees)
    fit = (default.persistence - volume)[:, None] - 0.5 * degrees * np.log(squares)
    share = softmax(fit - 0.5 * np.log(information), axis=0)
    tail = stdtr(degrees, -slope * np.sqrt(information * degrees / squares))
    return Slopes(*((share * x).sum(axis=0) for x in (slope, tail)))


def _each_alone(columns: Array) -> tuple[Array, Array, Array]:
    """The last column on each other one: the slope, its information, and the squares left."""
    x, y = columns[..., :-1], columns[..., -1:]
    information = np.maximum((x * x).sum(axis=1), 1e-12)
    slope = (x * y).sum(axis=1) / information
    return slope, information, (y * y).sum(axis=1) - slope**2 * information
