"""Loans with drivers, by an expansion of their likelihood that holds no loan.

The few years leave each period's shift u, and whatever moves all of a period's scores alike, wide
open. In those the expansion is exact, up to a polynomial's error. The many loans pin what is
left of a change d in the edges and coefficients, and there it is of second order:

    a(v) + b(v) · d - d' C d / 2 + sum of n_k log(gap_k / its value at the point),  v = u + m · d

Far from the point that can rise without end, which a book of a few dozen loans would reach. So a
period's likelihood stops at 1, and a wall stands where d is beyond both its sampling error and
what the expansion can describe.
"""

from __future__ import annotations

from collections.abc import Sized
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import Score, Side
from lgdfit.likelihood.sides.step_counts import StepCounts


@dataclass(frozen=True, eq=False)
class Expansion:
    """For T periods, and P edges and coefficients.

    Attributes:
        point: (P,) where d is 0.
        centres, radii: (T,) the polynomials are in x = (v - centre) / radius, from -1 to 1.
        moves: (T, P) each period's m.
        series: (T, D, 1 + P) the coefficients of a and of b, by rising power of x.
        curvature: (P, P) C, for all periods together.
        precisions: (P,) of the normal priors that hold separating drivers. They are in b and C.
    """

    point: Array
    centres: Array
    radii: Array
    moves: Array
    series: Array
    curvature: Array
    precisions: Array

    def without_priors(self, counts: Array) -> Expansion:
        """For a model that has these priors itself. ``counts`` are the loans by period and step."""
        series = self.series.copy()
        series[:, 0, 1:] += np.outer(
            counts.sum(axis=1) / counts.sum(), self.precisions * self.point
        )
        curvature = self.curvature - np.diag(self.precisions)
        return replace(self, series=series, curvature=curvature, precisions=0 * self.precisions)


def gap_slopes(point: Array, edges: int) -> Array:
    """(K - 1, P): the slopes of the logs of the gaps, at a point that begins with K edges."""
    return np.asarray(np.diff(np.eye(len(point))[:edges], axis=0) / np.diff(point[:edges])[:, None])


@dataclass(frozen=True)
class _State(Sized):
    """(D, B, T, 1) the polynomials, (B, T) the u at which x is 0, the gaps, and a slope in d."""

    series: Array
    centres: Array
    gaps: Array
    pull: Array

    def __len__(self) -> int:
        return len(self.centres)


class Loans(Side[_State]):
    """``theta`` is the edges and then the coefficients of the design's matrix."""

    located = True

    def __init__(self, counts: Array, expansion: Expansion) -> None:
        self._steps, self._of = StepCounts(counts, {}), expansion
        self.size, self.observed = len(expansion.point), self._steps.observed
        self.skews = self._steps.skews
        self._edges, self._coefficients = np.split(expansion.point, [self._steps.size])
        self._inner, self._shares = counts[:, 1:-1], counts.sum(axis=1) / counts.sum()
        of_gaps = gap_slopes(expansion.point, self._steps.size)
        self.information = expansion.curvature + of_gaps.T * self._inner.sum(axis=0) @ of_gaps
        self._wall = max(chdtri(self.size, 1e-4), counts.sum() / 4)
        # Beyond its range a polynomial goes on as a parabola that curves down, as at that end.
        power = np.arange(expansion.series.shape[1])
        ends = power * (power - 1) * np.array([[-1.0], [1.0]]) ** power
        self._outer = np.maximum(-ends @ expansion.series[..., 0].T, 0)[:, :, None]
        # The coefficients' coordinates have about equal and independent errors of 0.1.
        sharpness = np.maximum(-2 * expansion.series[:, 2, 0], 0) / expansion.radii**2
        weights, own = sharpness / (1 + 0.1 * sharpness), slice(self._steps.size, None)
        moves = expansion.moves[:, own] - weights @ expansion.moves[:, own] / weights.sum()
        bends, axes = np.linalg.eigh(expansion.curvature[own, own] + moves.T * weights @ moves)
        self._axes = (10 * axes / np.sqrt(np.maximum(bends, 1e-6))).T

    def start(self, stretch: float) -> Array:
        return np.append(self._steps.coordinates(self._edges), 0 * self._coefficients)

    def expand(self, x: Array, stretch: Array) -> Array:
        of_edges, of_coefficients = np.hsplit(x, [self._steps.size])
        coefficients = self._coefficients + of_coefficients @ self._axes
        return np.column_stack([self._steps.expand(of_edges, stretch), coefficients])

    def prepare(self, theta: Array, spread: Array) -> _State:
        change, series = theta - self._of.point, self._of.series
        moved = np.column_stack([np.ones(len(theta)), change]) @ series.reshape(-1, 1 + self.size).T
        moved = moved.reshape(len(theta), *series.shape[:2]).transpose(2, 0, 1).copy()
        gaps, pull = np.diff(theta[:, : len(self._edges)], axis=1), change @ self._of.curvature
        moved[0] += np.log(gaps / np.diff(self._edges)) @ self._inner.T
        outward = change @ self.information
        excess = np.maximum((outward * change).sum(axis=1) - self._wall, 0)
        moved[0] -= np.outer((pull * change).sum(axis=1) / 2 + excess**2 / 8, self._shares)
        pull = pull + excess[:, None] / 2 * outward
        return _State(moved[..., None], self._of.centres - change @ self._of.moves.T, gaps, pull)

    def guess(self, state: _State) -> Array:
        slope, bend = state.series[1, ..., 0], np.maximum(-2 * state.series[2, ..., 0], 1e-9)
        return (state.centres + self._of.radii * np.clip(slope / bend, -1, 1)) * self.observed

    def _place(self, state: _State, u: Array) -> tuple[Array, Array, Array]:
        """x within its range, how far it lies beyond, and the curvature out there."""
        x = (u - state.centres[..., None]) / self._of.radii[:, None]
        inside = np.clip(x, -1, 1)
        return inside, x - inside, np.where(x < 0, *self._outer)

    def _curve(self, state: _State, u: Array) -> tuple[Array, Array, Array]:
        """The value, the slope in ``u`` and minus the second derivative, by Horner's rule."""
        x, beyond, outer = self._place(state, u)
        value, slope, half = state.series[-1] + 0 * x, 0 * x, 0 * x
        for coefficient in state.series[-2::-1]:
            half, slope, value = half * x + slope, slope * x + value, value * x + coefficient
        radii = self._of.radii[:, None]
        value = value + beyond * (slope - outer * beyond / 2)
        slope, bend = slope - outer * beyond, np.where(beyond == 0, -2 * half, outer)
        below = value < 0
        return np.minimum(value, 0), below * slope / radii, below * bend / radii**2

    def value(self, state: _State, u: Array) -> Array:
        return self._curve(state, u)[0]

    def bend(self, state: _State, u: Array) -> tuple[Array, Array]:
        return self._curve(state, u)[1:]

    def score(self, state: _State, u: Array) -> Score:
        value, slope, _ = self._curve(state, u)

        def average(weights: Array) -> tuple[Array, float]:
            x, beyond, _ = self._place(state, u)
            power = weights * (value < 0)
            total = power.sum(axis=2)
            moments = [total]
            for degree in range(1, len(state.series)):
                moments.append((power * (x + degree * beyond)).sum(axis=2))
                power = power * x
            by_theta = np.tensordot(np.stack(moments, axis=2), self._of.series[..., 1:])
            by_theta += (weights * slope).sum(axis=2) @ self._of.moves
            by_theta -= (total @ self._shares)[:, None] * state.pull
            by_gap, edges = total @ self._inner / state.gaps, len(self._edges)
            by_theta[:, 1:edges] += by_gap
            by_theta[:, : edges - 1] -= by_gap
            return by_theta, 0.0

        return Score(value, slope, average)
