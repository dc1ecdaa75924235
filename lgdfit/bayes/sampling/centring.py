"""The shocks, centred on their own data.

Near its peak each period's likelihood is normal in its shift, so given the parameters the shocks
are close to a normal with precision P = I + A'HA and mean P⁻¹A'b, where A maps shocks to shifts.
The sampler moves in that normal's standard units, which have no funnel, whether a period has ten
loans or a million. It is a change of variables only: the posterior stays exact.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri

from lgdfit.arguments import Array
from lgdfit.bayes.model.latent import Inputs, Latent
from lgdfit.bayes.model.scores import with_slopes
from lgdfit.likelihood.sides.base import Side

_ROUNDS, _LARGEST_MOVE = 25, 0.5


class Centred(NamedTuple):
    """``back`` takes the slope by the shocks, and gives those by the scores and by the units."""

    shocks: Array
    log_jacobian: float
    back: Callable[[Array], tuple[Array, Array]]


class Centring:
    """The normal approximation is made once, at the parameters' ``scores``."""

    def __init__(self, latent: Latent, scores: Array) -> None:
        self._latent = latent
        inputs = latent.inputs(scores)[0]
        states = [latent.state(j, inputs) for j in range(len(latent.sides))]
        shifts = np.column_stack([s.guess(x)[0] for s, x in zip(latent.sides, states, strict=True)])
        for _ in range(_ROUNDS):
            self._expand(inputs, shifts)
            root = latent.memory(inputs.persistence)[0]
            shocks = self(scores, np.zeros(latent.shape)).shocks
            move = latent.paths(root, shocks) @ inputs.loadings.T - shifts
            if np.abs(move).max() < 1e-3:
                break
            shifts = shifts + np.clip(move, -_LARGEST_MOVE, _LARGEST_MOVE)

    @staticmethod
    def _terms(inputs: Inputs) -> Array:
        """What the peaks move with: each side's theta, and the log of its stretch."""
        return np.append(inputs.thetas, 0.5 * np.log1p(inputs.spreads**2))

    def _expand(self, inputs: Inputs, shifts: Array) -> None:
        """Set H, and b as a linear function of the `_terms`, from the likelihood at ``shifts``."""
        latent, terms = self._latent, self._terms(inputs)
        self._precision, self._pull = np.empty((2, *shifts.shape))
        self._drift = np.zeros((*shifts.shape, len(terms)))
        for j, side in enumerate(latent.sides):
            at = shifts[None, :, j, None]

            def slope(x: Array, side: Side = side, at: Array = at) -> Array:
                state = side.prepare(x[:, :-1], np.sqrt(np.abs(np.expm1(2 * x[:, -1]))))
                return side.bend(state, at.repeat(len(x), axis=0))[0][..., 0]

            own = np.r_[latent.spans[j], len(inputs.thetas) + j]
            pull, drift = with_slopes(slope, terms[own])
            bend = np.maximum(side.bend(latent.state(j, inputs), at)[1][0, :, 0], 0)
            self._precision[:, j], self._pull[:, j] = bend, pull + bend * shifts[:, j]
            self._drift[:, j, own] = drift.T
        self._centre, self._drift = terms, self._drift.reshape(shifts.size, -1)

    def __call__(self, scores: Array, units: Array) -> Centred:
        """Without persistence, each period is a small block of its own."""
        inputs, slopes = self._latent.inputs(scores)
        (root, root_slope), loadings = self._latent.memory(inputs.persistence), inputs.loadings
        a = np.einsum("kts,jk->tjsk", root, loadings)
        four, a = a.shape, a.reshape(a.shape[0] * a.shape[1], -1)
        b = self._pull.ravel() + self._drift @ (self._terms(inputs) - self._centre)
        b, y = b.reshape(-1, len(a), 1), units.reshape(-1, a.shape[1], 1)
        ha, eye = self._precision.reshape(b.shape) * a, np.eye(a.shape[1])
        lower = _inverse_root(eye + a.T @ ha)
        upper, half = lower.transpose(0, 2, 1), lower @ (a.T @ b)

        def back(by_shock: Array) -> tuple[Array, Array]:
            by_unit = lower @ by_shock.reshape(y.shape)
            by_c, row = upper @ by_unit, by_unit.transpose(0, 2, 1)
            # The derivative of a Cholesky factor keeps a lower triangle and half its diagonal.
            inner = (np.tri(len(eye)) - eye / 2) * (y * row) + eye / 2 + half * row
            by_p = -upper @ (inner + inner.transpose(0, 2, 1)) @ lower
            by_a = (ha @ by_p + b * by_c.transpose(0, 2, 1)).sum(axis=0).reshape(four)
            by_term = (a @ by_c).ravel() @ self._drift
            by_theta, by_stretch = np.split(by_term, [len(inputs.thetas)])
            by_path = (np.einsum("tjsk,kts->jk", by_a, root_slope) * loadings).sum(axis=0)
            by_input = Inputs(
                by_theta,
                by_stretch * inputs.spreads / (1 + inputs.spreads**2),
                np.einsum("tjsk,kts->jk", by_a, root),
                np.bincount(self._latent.kinds, by_path, 2),
            )
            return slopes @ by_input.flat(), by_unit.ravel()

        log_jacobian = np.log(np.diagonal(lower, axis1=1, axis2=2)).sum()
        return Centred((upper @ (half + y)).ravel(), log_jacobian, back)


def _inverse_root(precisions: Array) -> Array:
    """The inverse of each matrix's lower Cholesky factor."""
    roots = np.linalg.cholesky(precisions)
    return dtrtri(roots[0], lower=1)[0][None] if len(roots) == 1 else np.linalg.inv(roots)
