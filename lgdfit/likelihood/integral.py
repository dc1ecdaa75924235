"""The log likelihood with both factors integrated out, for B parameter sets at once.

With independent standard normals x1 and x2, V = x1 and Z = cos x1 + sin x2, where cos is omega.
A row of ``natural`` parameters is the default side's spread, the LGD side's spread, cos, sin, and
then each side's ``theta``. Fixed nodes would miss the narrow peak of a large cohort, so each
period's Gauss-Hermite nodes are centred on its mode and scaled by its curvature.
"""

from collections.abc import Sized
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import Side
from lgdfit.model.factor import normal_nodes

NODES = 13
_CELLS_IN_A_GROUP, _CELLS_AT_ONCE = 60_000, 240_000
_LARGEST_MOVE = 1.5


class _Grid(NamedTuple):
    """Nodes x1 (B, T, n, 1), x2 and z (B, T, n, m), their log weights, and the sides' states."""

    x1: Array
    x2: Array
    z: Array
    log_weights: Array
    default: Sized
    loss: Sized


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A value that cannot be computed, far from any optimum, is minus infinity."""

    default: Side
    loss: Side

    def by_period(self, natural: Array, nodes: int = NODES) -> Array:
        """Each period's log likelihood, shape (B, T)."""
        with np.errstate(all="ignore"):
            parts = [self._posterior(part, nodes)[1] for part in self._pieces(natural, nodes)]
        return np.nan_to_num(np.concatenate(parts), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)

    def value(self, natural: Array, nodes: int = NODES) -> Array:
        return self.by_period(natural, nodes).sum(axis=1)

    def with_gradient(self, natural: Array, nodes: int = NODES) -> tuple[Array, Array]:
        """The value (B,) and its gradient, which is the posterior mean of the sides' scores."""
        with np.errstate(all="ignore"):
            parts = [self._with_gradient(part, nodes) for part in self._pieces(natural, nodes)]
            value, gradient = map(np.concatenate, zip(*parts, strict=True))
            usable = np.isfinite(value + gradient.sum(axis=1))
        return np.where(usable, value, -np.inf), np.where(usable[:, None], gradient, 0.0)

    def factors(self, natural: Array, nodes: int = NODES) -> Array:
        """(4, B, T): the posterior mean and standard deviation of Z, and then of V."""
        with np.errstate(all="ignore"):
            grid, _, weights = self._posterior(natural, nodes, every_axis=True)
        moments = []
        for factor in (grid.z, grid.x1):
            mean = (weights * factor).sum(axis=(2, 3), keepdims=True)
            moments += [mean[..., 0, 0], np.sqrt((weights * (factor - mean) ** 2).sum(axis=(2, 3)))]
        return np.array(moments)

    def precisions(self, natural: Array) -> Array:
        """(2, T): how sharply each side's data pin each period's shift, at one parameter set."""
        with np.errstate(all="ignore"):
            grid = self._grid(natural, 1)
            shifts = self._shifts(natural, grid)
            sides = zip((self.default, self.loss), grid[-2:], shifts, strict=True)
            return np.array([side.bend(state, u)[1][0, :, 0] for side, state, u in sides])

    def _sizes(self, nodes: int) -> tuple[int, int]:
        """The rows whose modes settle together, and the rows of a piece: whole such groups."""
        cells = len(self.loss.observed) * nodes * (self.loss.size + nodes * self.default.size + 1)
        group = max(1, _CELLS_IN_A_GROUP // cells)
        return group, group * max(1, _CELLS_AT_ONCE // (group * cells))

    def _pieces(self, natural: Array, nodes: int) -> list[Array]:
        size = self._sizes(nodes)[1]
        return [natural[start : start + size] for start in range(0, len(natural), size)]

    @staticmethod
    def _shifts(natural: Array, grid: _Grid) -> tuple[Array, Array]:
        s, r = natural.T[:2, :, None, None]
        return s * grid.z.reshape(*grid.z.shape[:2], -1), r * grid.x1[..., 0]

    def _posterior(
        self, natural: Array, nodes: int, every_axis: bool = False
    ) -> tuple[_Grid, Array, Array]:
        grid = self._grid(natural, nodes, every_axis)
        of_default, of_loss = self._shifts(natural, grid)
        values = self.default.value(grid.default, of_default), self.loss.value(grid.loss, of_loss)
        return grid, *_normalise(grid, *values)

    def _with_gradient(self, natural: Array, nodes: int) -> tuple[Array, Array]:
        grid = self._grid(natural, nodes)
        of_default, of_loss = self._shifts(natural, grid)
        default, loss = (
            self.default.score(grid.default, of_default),
            self.loss.score(grid.loss, of_loss),
        )
        value, weights = _normalise(grid, default.value, loss.value)
        pull, weights_of_v = weights * default.slope.reshape(weights.shape), weights.sum(axis=3)
        by_cos, by_sin = ((pull * x).sum(axis=(1, 2, 3)) for x in (grid.x1, grid.x2))
        by_default, _ = default.average(weights.reshape(of_default.shape))
        by_loss, by_r = loss.average(weights_of_v)
        by_r = by_r + (weights_of_v * loss.slope * grid.x1[..., 0]).sum(axis=(1, 2))
        s, _, cos, sin = natural.T[:4]
        gradient = [cos * by_cos + sin * by_sin, by_r, s * by_cos, s * by_sin, by_default, by_loss]
        return value.sum(axis=1), np.column_stack(gradient)

    def _grid(self, natural: Array, nodes: int, every_axis: bool = False) -> _Grid:
        s, r, cos, sin = natural.T[:4]
        default = self.default.prepare(natural[:, 4 : 4 + self.default.size], s)
        loss = self.loss.prepare(natural[:, 4 + self.default.size :], r)
        mode = self._mode(natural, default, loss, self._sizes(nodes)[0])
        m1, m2, sd1, lean, sd2 = (x[..., None] for x in mode)
        # Along an axis that the data do not touch, one node is exact.
        first = every_axis or (self.loss.observed.any() and r.any()) or cos.any()
        second = every_axis or (self.default.observed.any() and sin.any())
        a, b, own = _nodes(nodes if first else 1, nodes if second else 1)
        x1 = m1 + sd1 * a[:, None]
        x2 = m2 + lean * (x1 - m1) + sd2 * b
        log_weights = own + np.log(sd1 * sd2) - 0.5 * (x1 * x1 + x2 * x2)
        z = cos[:, None, None, None] * x1 + sin[:, None, None, None] * x2
        return _Grid(x1, x2, z, log_weights, default, loss)

    def _mode(self, natural: Array, default: Sized, loss: Sized, group: int) -> tuple[Array, ...]:
        """Newton's method on the shifts: the mode, sd(x1), x2's slope on x1, and sd(x2 | x1)."""
        s, r, cos, sin = natural.T[:4, :, None, None]
        a, b = s * cos, s * sin
        ud, ul = self.default.guess(default)[..., None], self.loss.guess(loss)[..., None]
        groups = np.arange(len(natural)) // group
        for _ in range(50):
            (gd, hd), (gl, hl) = self.default.bend(default, ud), self.loss.bend(loss, ul)
            hd, hl = np.maximum(hd, 0), np.maximum(hl, 0)
            pull, second = gd + hd * ud, 1 + b * b * hd
            first = 1 + r * r * hl + a * a * hd / second
            x1 = (r * (gl + hl * ul) + a * pull / second) / first
            x2 = b * (pull - hd * a * x1) / second
            move_d, move_l = a * x1 + b * x2 - ud, r * x1 - ul
            far = move_d**2 * (hd + 10) + move_l**2 * (hl + 10) > 1e-3
            if not far.any():
                break
            if len(natural) > group:
                settled = np.bincount(groups, far.any(axis=(1, 2)))[groups] == 0
                move_d[settled] = move_l[settled] = 0
            ud = ud + np.minimum(np.maximum(move_d, -_LARGEST_MOVE), _LARGEST_MOVE)
            ul = ul + np.minimum(np.maximum(move_l, -_LARGEST_MOVE), _LARGEST_MOVE)
        return x1, x2, first**-0.5, -a * b * hd / second, second**-0.5


@cache
def _nodes(first: int, second: int) -> tuple[Array, Array, Array]:
    """The nodes along each axis, and the log of each pair's weight over its normal kernel."""
    (a, wa), (b, wb) = normal_nodes(first), normal_nodes(second)
    return a, b, np.log(np.outer(wa, wb)) + 0.5 * np.add.outer(a * a, b * b)


def _normalise(grid: _Grid, default: Array, loss: Array) -> tuple[Array, Array]:
    """Each period's log likelihood (B, T), and the posterior weight of each node."""
    terms = grid.log_weights + default.reshape(grid.z.shape) + loss[..., None]
    peak = terms.max(axis=(2, 3), keepdims=True)
    weights = np.exp(terms - peak)
    total = weights.sum(axis=(2, 3), keepdims=True)
    return (peak + np.log(total))[..., 0, 0], weights / total
