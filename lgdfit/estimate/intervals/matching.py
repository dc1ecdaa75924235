"""The posterior under a matching prior, whose quantiles are close to exact confidence limits.

The prior is flat in each mean shift and log gap; flat in asinh(spread / noise), where noise is a
typical period's sampling error; and 1 / (1 - k² omega²), where k² is the product of the two
sides' reliabilities. With no sampling noise it is the reference prior of a bivariate normal.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.maximise import Optimum
from lgdfit.likelihood.problem import Problem, to_spread
from lgdfit.likelihood.settings import LARGEST_LOADING
from lgdfit.likelihood.sides.base import Side
from lgdfit.likelihood.sides.shifted import Shifted

_LARGEST_SPREAD = float(to_spread(LARGEST_LOADING))


@dataclass(frozen=True, eq=False)
class Posterior:
    """In unbounded coordinates where it is close to normal.

    The first `outer` coordinates are those that the number of periods limits: the free links,
    and each side's mean shift in units of its standard error, from a break on and then before it.
    The sides' shapes follow.
    """

    problem: Problem
    optimum: Optimum

    @cached_property
    def _precisions(self) -> Array:
        return self.problem.likelihood.precisions(self.optimum.natural)

    @cached_property
    def _noise(self) -> dict[str, float]:
        typical = (row[row > 0].mean() ** -0.5 if row.any() else 1.0 for row in self._precisions)
        return dict(zip(("rho", "q"), typical, strict=True))

    @cached_property
    def _sides(self) -> tuple[Side, Side]:
        return self.problem.likelihood.default, self.problem.likelihood.loss

    @cached_property
    def _before(self) -> Array:
        """(2, T): the periods of each side that lie before a break."""
        return np.array(
            [s.before if isinstance(s, Shifted) else s.observed & False for s in self._sides]
        )

    @cached_property
    def _located(self) -> Array:
        """Which of the four mean shifts are free."""
        return np.append([side.located for side in self._sides], self._before.any(axis=1))

    @cached_property
    def _order(self) -> Array:
        """The positions of the sides' free coordinates, with the mean shifts first."""
        split, size = self.problem.split, len(self.optimum.point) - 3
        shifts = np.array([0, split, split - 1, size - 1])[self._located]
        return np.append(shifts, np.setdiff1d(np.arange(size), shifts))

    @property
    def outer(self) -> int:
        return len(self.problem.free) + int(self._located.sum())

    def start(self) -> Array:
        links = []
        for name, value in zip(("rho", "q", "omega"), self.optimum.point, strict=False):
            if name not in self.problem.free:
                continue
            if name == "omega":
                links.append(np.arctanh(0.8 * value))
            else:
                links.append(np.arcsinh(value / self._noise[name]))
        rest = self.optimum.point[3:][self._order]
        rest[: self._located.sum()] = 0
        return np.concatenate([links, rest])

    def _links(self, y: Array) -> tuple[dict[str, Array], Array]:
        """The links, and the log of their prior density in these coordinates."""
        links: dict[str, Array] = {}
        log_prior = 0 * y.sum(axis=1)
        for name, column in zip(self.problem.free, y.T, strict=False):
            if name == "omega":
                links |= {"cos": np.tanh(column), "sin": 1 / np.cosh(column)}
                log_prior = log_prior - 2 * np.log(np.cosh(column))
            elif name == "q" and self.problem.signed:
                links[name] = self._noise[name] * np.sinh(column)
            else:
                positive = np.log(1 + np.exp(column))
                links[name] = self._noise[name] * np.sinh(positive)
                log_prior = log_prior + column - positive
        return links, log_prior

    def _parts(self, y: Array) -> tuple[Array, Array, Array]:
        """Natural parameters, the log prior, and how far the mean shifts are from the optimum."""
        links, log_prior = self._links(y)
        at_optimum = np.tile(self.optimum.point[3:], (len(y), 1))
        centred = self.problem.assemble(links, at_optimum)
        if "cos" in links:
            s, r, cos = centred.T[:3]
            reliability = 1 / (
                (1 + (self._noise["rho"] / s) ** 2) * (1 + (self._noise["q"] / r) ** 2)
            )
            log_prior = log_prior - np.log(1 - reliability * cos * cos)
        standard = np.zeros((len(y), 4), y.dtype)
        standard[:, self._located] = y[:, len(self.problem.free) : self.outer]
        later, of_later = self._moves(
            centred, self._located[:2, None] & ~self._before, standard[:, :2]
        )
        earlier, of_earlier = self._moves(centred, self._before, standard[:, 2:])
        moves = np.column_stack([later, earlier - later])[:, self._located]
        rest = np.column_stack(
            [moves + at_optimum[:, self._order[: moves.shape[1]]], y[:, self.outer :]]
        )
        natural = self.problem.assemble(links, rest[:, np.argsort(self._order)])
        return natural, log_prior + of_later + of_earlier, moves

    def _moves(self, natural: Array, periods: Array, standard: Array) -> tuple[Array, Array]:
        """The mean shifts (B, 2) of these ``periods`` from standard units, and the log Jacobian."""
        first, second, cross = self.problem.location_covariance(natural, self._precisions * periods)
        root = np.sqrt([first, second - cross**2 / first])
        default = root[0] * standard[:, 0]
        loss = cross / first * default + root[1] * standard[:, 1]
        return np.column_stack([default, loss]), np.log(root).sum(axis=0)

    def mapping(self, y: Array) -> Array:
        """Natural parameters, and the log prior as a last column."""
        natural, log_prior, _ = self._parts(y)
        beyond = (np.abs(natural[:, :2].real) > _LARGEST_SPREAD * (1 + 1e-9)).any(axis=1)
        return np.column_stack([natural, np.where(beyond, -np.inf, log_prior)])

    def features(self, outer: Array) -> Array:
        """Functions of the outer coordinates along which the sides' best shapes move."""
        shapes = np.tile(self.start()[self.outer :], (len(outer), 1))
        natural, _, moves = self._parts(np.column_stack([outer, shapes]))
        spreads = natural[:, :2]
        stretches = np.log1p(spreads**2)
        return np.column_stack(
            [np.ones(len(outer)), stretches, np.arcsinh(spreads), np.arcsinh(moves)]
        )
