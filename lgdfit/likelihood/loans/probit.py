"""The ordered probit of single loans, with an effect for each period: its sums, and its peak.

A *point* is the edges and then the coefficients. A loan falls at or below step k with probability
N(edge_k - x · coefficients - the effect of its period).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.likelihood.sides.base import hazard

_CELLS_AT_ONCE = 2**17
_FAR = 1e4
_EFFECT_SD = 0.3
_MOST_PASSES, _SETTLED = 60, 1e-4


class Slopes(NamedTuple):
    """By period: the log likelihood (T,), and its slopes by the point (T, P) and the effect."""

    value: Array
    by_point: Array
    by_effect: Array


class Information(NamedTuple):
    """Minus the second derivatives: (P, P) in all, (T, P) with each effect, and (T,) its own."""

    of_point: Array
    cross: Array
    of_effect: Array


class Peak(NamedTuple):
    """``inflation`` is each coefficient's standard error over that with no driver at work."""

    point: Array
    effects: Array
    inflation: Array


class Probit:
    """``matrix`` (p, n) and ``cells``, which is period times steps plus step, in rising order."""

    def __init__(self, matrix: Array, cells: Array, periods: int, steps: int) -> None:
        self.matrix, self.cells, self.shape = matrix, cells, (periods, steps)
        self.counts = np.bincount(cells, minlength=periods * steps).reshape(self.shape)

    def slopes(self, point: Array, effects: Array) -> Slopes:
        return self._slopes(self._sums(point, effects, second=False)[0])

    def with_information(self, point: Array, effects: Array) -> tuple[Slopes, Information]:
        sums, of_coefficients = self._sums(point, effects, second=True)
        size = len(self.matrix)
        upper, lower, both = sums[3 + size : 6 + size]
        x_upper, x_lower = np.split(sums[6 + size :], 2)
        beside = np.diag(both.sum(axis=0)[1:-1], 1)
        of_edges = np.diag((upper[:, :-1] + lower[:, 1:]).sum(axis=0)) + beside + beside.T
        between = -(x_upper[..., :-1] + x_lower[..., 1:]).sum(axis=1)
        with_edges = -((upper + both)[:, :-1] + (lower + both)[:, 1:])
        return self._slopes(sums), Information(
            np.block([[of_edges, between.T], [between, of_coefficients]]),
            np.column_stack([with_edges, (x_upper + x_lower).sum(axis=2).T]),
            (upper + lower + 2 * both).sum(axis=1),
        )

    def _slopes(self, sums: Array) -> Slopes:
        value, upper, lower = sums[:3]
        by_edge = upper[:, :-1] - lower[:, 1:]
        by_coefficient = sums[3 : 3 + len(self.matrix)].sum(axis=2).T
        by_point = np.column_stack([by_edge, by_coefficient])
        return Slopes(value.sum(axis=1), by_point, -by_edge.sum(axis=1))

    def _sums(self, point: Array, effects: Array, *, second: bool) -> tuple[Array, Array]:
        """(m, T, K + 1) the loans' terms by cell, and the information of the coefficients."""
        edges, coefficients = np.split(point, [self.shape[1] - 1])
        limits = np.concatenate([[-_FAR], edges, [_FAR]]) - effects[:, None]
        lows, highs, size = limits[:, :-1].ravel(), limits[:, 1:].ravel(), len(coefficients)
        sums = np.zeros((6 + 3 * size if second else 3 + size, self.counts.size))
        total, loans = np.zeros((size, size)), max(_CELLS_AT_ONCE // max(size, 8), 1024)
        for start in range(0, len(self.cells), loans):
            x, cells = self.matrix[:, start : start + loans], self.cells[start : start + loans]
            scores = coefficients @ x
            low, high = lows[cells] - scores, highs[cells] - scores
            value = _log_between(low, high)
            up, down = hazard(high, value), hazard(low, value)
            terms = [np.array([value, up, down]), x * (down - up)]
            if second:
                upper, lower, both = up * (up + high), down * (down - low), -up * down
                terms += [np.array([upper, lower, both]), x * (upper + both), x * (lower + both)]
                total += (terms[-2] + terms[-1]) @ x.T
            firsts = np.flatnonzero(np.diff(cells, prepend=-1))
            sums[:, cells[firsts]] += np.vstack([np.add.reduceat(t, firsts, axis=1) for t in terms])
        return sums.reshape(-1, *self.shape), total

    def peak(self, precisions: Array) -> Peak:
        """Newton's method, with normal priors of these ``precisions`` on the coefficients.

        The effects are shrunk a little, which identifies a driver that varies only with time.
        """
        totals = self.counts.sum(axis=0)
        edges = ndtri(np.cumsum(totals)[:-1] / totals.sum())
        prior = np.concatenate([0 * edges, precisions])
        point, effects = np.concatenate([edges, 0 * precisions]), np.zeros(self.shape[0])
        move, shift, reached, variances = 0 * point, 0 * effects, -np.inf, []
        for _ in range(_MOST_PASSES):
            at, own = point + move, effects + shift
            value = -np.inf
            if (np.diff(at[: len(edges)]) > 0).all():
                with np.errstate(all="ignore"):
                    slopes, information = self.with_information(at, own)
                value = slopes.value.sum() - (prior @ at**2 + own @ own / _EFFECT_SD**2) / 2
            if not value >= reached - _SETTLED:
                move, shift = move / 2, shift / 2
                continue
            point, effects, reached = at, own, value
            slope, pull = slopes.by_point.sum(axis=0) - prior * at, slopes.by_effect
            pull, sharpness = pull - own / _EFFECT_SD**2, information.of_effect + _EFFECT_SD**-2
            follows = information.cross / sharpness[:, None]
            reduced = information.of_point + np.diag(prior + 1e-9) - follows.T @ information.cross
            covariance = np.linalg.inv(reduced)
            variances.append(np.abs(np.diag(covariance)[len(edges) :]))
            move = covariance @ (slope - pull @ follows)
            shift = pull / sharpness - follows @ move
            if slope @ move + pull @ shift < _SETTLED:
                break
        return Peak(point, effects, np.sqrt(variances[-1] / variances[0]))


def _log_between(low: Array, high: Array) -> Array:
    """log(N(high) - N(low)), worked out in the nearer tail."""
    upper, lower = np.minimum(high, -low), np.minimum(low, -high)
    # The logs of the tails are slower, and needed only where a chance underflows.
    if (chances := ndtr(upper) - ndtr(lower)).min() > 1e-200:
        return np.asarray(np.log(chances))
    upper, lower = log_ndtr(upper), log_ndtr(lower)
    return np.asarray(upper + np.log(-np.expm1(lower - upper)))
