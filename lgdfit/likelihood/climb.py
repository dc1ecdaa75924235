"""Maximising a smooth function whose directions differ in sharpness by many orders."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from lgdfit.arguments import Array

Objective = Callable[[Array, int], tuple[Array, Array]]
"""The values and gradients at the rows of ``x``, with this many quadrature nodes."""

_ROUNDS = 8
_FLAT = 1e-2  # a slope per standard error, which leaves 5e-5 of log likelihood to gain
_NEAR = 0.3
_GAIN = 1e-6
_SEARCH = {"gtol": 2e-3, "ftol": 0, "maxiter": 100, "maxls": 8, "maxcor": 20}


class Summit(NamedTuple):
    """``axes @ axes.T`` is the inverse of minus the Hessian, cut off at 1 in flat directions."""

    x: Array
    axes: Array
    converged: bool


def climb(objective: Objective, x: Array, nodes: int) -> Summit:
    """BFGS in units of standard errors, until no slope is left and no direction curves up."""
    if not x.size:
        return Summit(x, np.empty((0, 0)), True)
    axes, bends = _principal_axes(objective, x, np.eye(len(x)) / 100, nodes)
    reached = -np.inf
    for _ in range(_ROUNDS):
        value, x, slope = _bfgs(objective, x, axes, nodes)
        if not value > reached + _GAIN:
            break
        reached = value
        axes, bends = _principal_axes(objective, x, axes, nodes)
        if bends[0] < 0:
            tries = x + np.outer([0.03, -0.03, 0.2, -0.2, 1, -1], axes[:, 0])
            values = objective(tries, nodes)[0]
            if values.max() > value + _GAIN:
                x = tries[values.argmax()]
                continue
        if (top := _newton(objective, x, slope, axes, nodes)) is not None:
            return Summit(top, axes, True)
    return Summit(x, axes, False)


def _newton(objective: Objective, x: Array, slope: Array, axes: Array, nodes: int) -> Array | None:
    """The last steps go by the slope alone: the value is too noisy there for a line search."""
    for _ in range(4):
        steepness = np.linalg.norm(slope @ axes)
        if steepness > _NEAR:
            break
        x = x + axes @ (slope @ axes)
        if steepness < _FLAT:
            return x
        value, slope = (part[0] for part in objective(x[None], nodes))
        if not np.isfinite(value):
            break
    return None


def _principal_axes(
    objective: Objective, x: Array, basis: Array, nodes: int
) -> tuple[Array, Array]:
    """Axes one standard error long, and the curvature along each, the least first."""
    step = 1e-3
    _, slopes = objective(x + np.vstack([0 * x, step * basis.T]), nodes // 4 * 2 - 1)
    in_basis = (slopes[0] - slopes[1:]) @ basis / step
    inverse = np.linalg.inv(basis)
    bends, directions = np.linalg.eigh(inverse.T @ (in_basis + in_basis.T) @ inverse / 2)
    sharpness = np.maximum(np.abs(bends), 1.0)
    return directions / np.sqrt(sharpness), bends / sharpness


def _bfgs(objective: Objective, x: Array, axes: Array, nodes: int) -> tuple[float, Array, Array]:
    """The best value met, with its point and the slope there."""
    best = -np.inf, x, 0 * x

    def downhill(y: Array) -> tuple[float, Array]:
        nonlocal best
        at = x + axes @ y
        value, slope = (part[0] for part in objective(at[None], nodes))
        if value > best[0]:
            best = value, at, slope
        return min(-value, 1e30), -slope @ axes

    with np.errstate(all="ignore"):
        minimize(downhill, 0 * x, jac=True, method="L-BFGS-B", options=_SEARCH)
    return best
