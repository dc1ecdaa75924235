"""The likelihood given the factors, for models that tie periods or segments together.

After the parameters' scores come T times K *shocks*, standard normal too. The sides' shifts, a
row per period, are ``paths @ loadings.T``, where a path is its memory times its T shocks.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lgdfit.arguments import Array
from lgdfit.bayes.model.book import Book, persistences
from lgdfit.bayes.model.parts import stretch_of
from lgdfit.bayes.model.scores import with_slopes
from lgdfit.errors import DataError

_STEP = 1e-6


class Inputs(NamedTuple):
    """What the likelihood takes from the parameters: the sides' terms, and the factors' law."""

    thetas: Array
    spreads: Array
    loadings: Array
    persistence: Array

    def flat(self) -> Array:
        return np.concatenate([np.ravel(part) for part in self])


def memory(time: Array, persistence: float | Array) -> Array:
    """The Cholesky factor (..., T, T) of persistence ** |lag|. Gaps in time are allowed for."""
    phi, lags = np.asarray(persistence)[..., None, None], np.subtract.outer(time, time).astype(int)
    powers = (phi ** np.arange(lags.max() + 1))[..., 0, :]
    fresh = np.sqrt(1 - powers[..., np.diff(time, prepend=time[0]).astype(int)] ** 2)
    fresh[..., 0] = 1
    return np.tril(powers[..., np.abs(lags)]) * fresh[..., None, :]


class Latent:
    """The log likelihood as a function of the scores and the shocks."""

    def __init__(self, book: Book, periods: Sequence[object]) -> None:
        self.book, self.time, self.size = book, book.plan.data.time, len(book.survey.labels)
        state = book.state(np.full((1, self.size), 0.1))
        terms, sides = [*state.defaults, *state.losses], book.sides
        self._rows = [j for j, side in enumerate(sides) if side.observed.any()]
        self.sides = [sides[j] for j in self._rows]
        moving = [j for j in self._rows if terms[j].loading.any()]
        self._columns = np.flatnonzero(book.mixing(state)[0, moving].any(axis=0))
        if not moving:
            raise DataError(
                "Neither rho nor q is estimated or held above 0, so there are no factors that "
                "could persist or be shared. Fit without that option."
            )
        # Which of the two persistences each path has.
        self.kinds = (self._columns >= len(book.defaults)).astype(int)
        self.shape = len(self.time), len(self._columns)
        ends = np.cumsum([0, *(side.size for side in self.sides)])
        self.spans = [slice(*ends[j : j + 2]) for j in range(len(self.sides))]
        self._cuts = np.cumsum([ends[-1], len(self.sides), len(self.sides) * self.shape[1]])
        shocks = [f"shock[{period}, {k + 1}]" for period in periods for k in range(self.shape[1])]
        self.labels = [*book.survey.labels, *shocks]
        self._last: tuple[bytes, Inputs, Array] | None = None

    def _inputs(self, scores: Array) -> Array:
        state = self.book.state(scores)
        terms = [[*state.defaults, *state.losses][j] for j in self._rows]
        loading = np.concatenate([side.loading for side in terms], axis=1)
        spreads = loading * stretch_of(loading)
        loadings = spreads[:, :, None] * self.book.mixing(state)[:, self._rows][..., self._columns]
        rest = [spreads, loadings.reshape(len(scores), -1)]
        rest += persistences(state.extra, 0 * state.omega)
        return np.concatenate([*(side.theta for side in terms), *rest], axis=1)

    def inputs(self, scores: Array) -> tuple[Inputs, Array]:
        """At the parameters' scores (n,), with the Jacobian. The sampler asks twice a step."""
        last = self._last
        if last is None or last[0] != scores.tobytes():
            flat, slopes = with_slopes(self._inputs, scores)
            thetas, spreads, loadings, persistence = np.split(flat, self._cuts)
            found = Inputs(thetas, spreads, loadings.reshape(len(spreads), -1), persistence)
            last = self._last = scores.tobytes(), found, slopes
        return last[1:]

    def memory(self, persistence: Array) -> tuple[Array, Array]:
        """(K, T, T) each path's memory, and its slope. Without persistence T is 1, any period."""
        if not self.book.sampling.persistent:
            return np.ones((self.shape[1], 1, 1)), np.zeros((self.shape[1], 1, 1))
        step = _STEP * (1 - abs(persistence))
        here, up, down = memory(self.time, persistence + np.array([0 * step, step, -step]))
        return here[self.kinds], ((up - down) / (2 * step[:, None, None]))[self.kinds]

    def paths(self, root: Array, shocks: Array) -> Array:
        """(T, K) from the memories ``root`` and the T times K shocks."""
        blocks = shocks.reshape(-1, root.shape[1], len(root))
        return np.einsum("kts,bsk->btk", root, blocks).reshape(self.shape)

    def state(self, j: int, inputs: Inputs) -> object:
        return self.sides[j].prepare(inputs.thetas[None, self.spans[j]], inputs.spreads[j : j + 1])

    def __call__(self, scores: Array) -> tuple[float, Array]:
        inputs, slopes = self.inputs(scores[: self.size])
        root, root_slope = self.memory(inputs.persistence)
        shocks = scores[self.size :]
        factors = self.paths(root, shocks)
        shifts, value = factors @ inputs.loadings.T, 0.0
        by_shift, by_theta, by_spread = map(np.empty_like, (shifts, inputs.thetas, inputs.spreads))
        for j, side in enumerate(self.sides):
            score = side.score(self.state(j, inputs), shifts[None, :, j, None])
            value += score.value.sum()
            of_theta, of_spread = score.average(np.ones_like(score.value))
            by_shift[:, j], by_theta[self.spans[j]] = score.slope[0, :, 0], of_theta[0]
            by_spread[j] = np.sum(of_spread)
        by_factor = by_shift @ inputs.loadings
        by_path = (by_factor * self.paths(root_slope, shocks)).sum(axis=0)
        by_persistence = np.bincount(self.kinds, by_path, 2)
        by_input = Inputs(by_theta, by_spread, by_shift.T @ factors, by_persistence)
        by_shock = self.paths(root.transpose(0, 2, 1), by_factor)
        return value, np.append(slopes @ by_input.flat(), by_shock)

    def factors(self, scores: Array) -> Array:
        """(B, T, J): the factor of each of the book's sides, NaN where no data bear on it."""
        state = self.book.state(scores[:, : self.size])
        paths = scores[:, self.size :].reshape(-1, *self.shape)
        if self.book.sampling.persistent:
            pairs = zip(np.hstack(persistences(state.extra, state.omega)), paths, strict=True)
            paths = np.array([self.paths(memory(self.time, x)[self.kinds], y) for x, y in pairs])
        found = paths @ self.book.mixing(state)[..., self._columns].transpose(0, 2, 1)
        terms = [*state.defaults, *state.losses]
        seen = [j in self._rows and side.loading.any() for j, side in enumerate(terms)]
        return np.where(np.array(seen), found, np.nan)
