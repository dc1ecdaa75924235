"""A likelihood with some parameters held, and the coordinates in which the rest are sought.

A *point* is a row of the two spreads, omega, and then the sides' free coordinates. The search
writes each loading as a sine and omega as a cosine, so that the ends of their ranges are
ordinary stationary points that it can reach and leave.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood.integral import Likelihood
from lgdfit.likelihood.settings import LARGEST_LOADING
from lgdfit.likelihood.sides.base import Side

LINKS = ("rho", "q", "omega")


def to_spread(loading: Array | float) -> Array:
    return np.asarray(loading / np.sqrt(1 - np.square(loading)))


def to_stretch(spread: Array) -> Array:
    return np.sqrt(1 + spread * spread)


def with_jacobian(
    function: Callable[[Array], Array], x: Array, along: Array | slice = slice(None)
) -> tuple[Array, Array]:
    """An analytic map of each row of ``x`` (B, p), and its exact Jacobian (B, p, n).

    The complex step gives the chain rule through any change of coordinates, to full precision.
    ``along`` keeps it to some of the p coordinates.
    """
    rows, size = x.shape
    steps = np.vstack([np.eye(size)[along], np.zeros(size)])
    moved = (x[:, None, :] + 1e-30j * steps).reshape(rows * len(steps), size)
    result = function(moved).reshape(rows, len(steps), -1)
    return result[:, -1].real, result[:, :-1].imag * 1e30


@dataclass(frozen=True, eq=False)
class Problem:
    """``held`` gives values to some of `LINKS`. With ``signed``, q may be negative."""

    likelihood: Likelihood
    held: Mapping[str, float]
    signed: bool = False

    def holding(self, **values: float) -> Problem:
        return replace(self, held={**self.held, **values})

    @cached_property
    def free(self) -> list[str]:
        return [name for name in LINKS if name not in self.held]

    @cached_property
    def split(self) -> int:
        """How many of the sides' free coordinates are the default side's."""
        return len(self.likelihood.default.start(1.0))

    def assemble(self, links: Mapping[str, Array], rest: Array) -> Array:
        """Natural parameters. ``links`` has the free spreads, and omega's ``cos`` and ``sin``."""
        zero = 0 * sum(links.values(), rest.sum(axis=1))
        omega = self.held.get("omega", 0.0)
        held = {
            "rho": to_spread(np.sqrt(self.held.get("rho", 0.0))),
            "q": to_spread(self.held.get("q", 0.0)),
            "cos": omega,
            "sin": np.sqrt(1 - omega**2),
        }
        s, r, cos, sin = (links.get(name, value) + zero for name, value in held.items())
        default = self.likelihood.default.expand(rest[:, : self.split], to_stretch(s))
        loss = self.likelihood.loss.expand(rest[:, self.split :], to_stretch(r))
        return np.column_stack([s, r, cos, sin, default, loss])

    def _squared(self, name: str) -> bool:
        """Whether a loading must stay positive, because omega cannot take up its sign."""
        if self.held.get("omega", 0) == 0:
            return False
        return not self.signed or (name == "rho" and "q" in self.held)

    def natural(self, x: Array) -> Array:
        """Natural parameters from search coordinates (B, p)."""
        links: dict[str, Array] = {}
        for name, angle in zip(self.free, x.T, strict=False):
            if name == "omega":
                links |= {"cos": np.cos(angle), "sin": np.sin(angle)}
            else:
                links[name] = to_spread(
                    LARGEST_LOADING * np.sin(angle) ** (1 + self._squared(name))
                )
        return self.assemble(links, x[:, len(self.free) :])

    def point(self, x: Array) -> Array:
        """The point at search coordinates ``x`` (p,), with its signs put right."""
        natural = self.upright(self.natural(x[None]))[0]
        return np.concatenate([natural[:3], x[len(self.free) :]])

    def upright(self, natural: Array) -> Array:
        """The same models with no negative spread, except that of a signed q."""
        s, r, cos, sin = natural.T[:4]
        flip = np.where(s * r < 0, -1.0, 1.0)
        r, cos = (flip * np.abs(r), cos) if self.signed else (np.abs(r), flip * cos + 0.0)
        if self.signed and "q" in self.held:
            r = natural[:, 1]
        return np.column_stack([np.abs(s), r, cos, np.abs(sin), natural[:, 4:]])

    def coordinates(self, point: Array) -> Array:
        """Search coordinates near ``point``, clear of the ends, where no slope leads away."""
        angles = []
        for name in self.free:
            value = point[LINKS.index(name)]
            if name == "omega":
                angles.append(np.arccos(np.clip(value, -0.95, 0.95)))
            else:
                sine = np.clip(abs(value) / to_stretch(value) / LARGEST_LOADING, 0.02, 0.97)
                sign = -1 if value < 0 and not self._squared(name) else 1
                angles.append(sign * np.arcsin(np.sqrt(sine) if self._squared(name) else sine))
        return np.concatenate([angles, point[3:]])

    def first_guess(self) -> Array:
        """A point from the rough shifts of each period."""
        sides = self.likelihood.default, self.likelihood.loss
        (s, default, zs), (r, loss, vs) = map(_first_guess, sides)
        both = sides[0].observed & sides[1].observed
        zs, vs = zs[both], vs[both]
        omega = zs @ vs / np.sqrt((zs @ zs) * (vs @ vs) + 1e-12)
        return np.concatenate([[s, r, omega], default, loss])

    def location_covariance(self, natural: Array, precisions: Array) -> tuple[Array, Array, Array]:
        """The variances and covariance, each (B,), of the two sides' mean shifts.

        This is generalised least squares, with each period's data taken as normal.
        """
        s, r, cos = natural.T[:3, :, None]
        hd, hl = precisions
        both, c = hd * hl, s * r * cos
        inverse = 1 / (1 + s * s * hd + r * r * hl + ((s * r) ** 2 - c * c) * both)
        of_default, of_loss, of_both = (inverse @ np.transpose([hd, hl, both])).T
        # A side without data gets unit information, which leaves the other side's as it is.
        first = of_default + r[:, 0] ** 2 * of_both + (not hd.any())
        second = of_loss + s[:, 0] ** 2 * of_both + (not hl.any())
        cross = c[:, 0] * of_both
        total = first * second - cross * cross
        return second / total, first / total, cross / total


def _first_guess(side: Side) -> tuple[float, Array, Array]:
    """A side's spread and free coordinates, and its periods' shrunken shifts."""
    if not side.observed.any():
        return 0.0, np.empty(0), np.zeros(len(side.observed))
    spread = 0.3
    for _ in range(2):
        stretch = to_stretch(np.array([spread]))
        x = side.start(stretch[0])
        state = side.prepare(side.expand(x[None], stretch), np.array([spread]))
        shifts = side.guess(state)[0]
        precision = side.bend(state, shifts[None, :, None])[1][0, :, 0]
        trust = precision / (precision + spread**-2)
        mean = np.average(shifts, weights=trust) if side.located else 0.0
        shrunken = trust * (shifts - mean)
        spread = float(np.clip(np.sqrt(shrunken @ shrunken / trust.sum()), 0.02, 3))
    x[:1] += mean
    return spread, x, shrunken
