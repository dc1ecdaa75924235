"""The quantile of DR(Z) LGD(V) over two correlated factors, without simulation.

The plane of the factors is cut into lines that run the way the loss changes most. The normal
probability of passing a level is exact along each line, however often the loss crosses it, and
smooth from line to line, so few lines are needed even when omega is near 1 or -1.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.model.factor import normal_nodes

_POINTS_AT_ONCE = 200_000
_SECANTS = 16


def factor_grid(alpha: float, spacing: float) -> Array:
    """The factor values at which `loss_quantile` wants the default rate and the LGD."""
    half = int((abs(ndtri(alpha)) + 3) / spacing)
    return spacing * np.arange(-half, half + 1)


def loss_quantile(
    grid: Array, rates: Array, lgds: Array, omega: Array, alpha: float, lines: int
) -> Array:
    """The alpha-quantile for each row of ``rates`` and ``lgds``, both (B, len(grid))."""
    size = max(1, _POINTS_AT_ONCE // (lines * len(grid)))
    across, weights = normal_nodes(lines)
    found = []
    for start in range(0, len(omega), size):
        part = slice(start, start + size)
        surface = _Surface(grid, rates[part], lgds[part], omega[part])
        cos, sin = surface.steepest_direction(max(abs(ndtri(alpha)), 1.0))
        loss = surface(cos * grid - sin * across[:, None], sin * grid + cos * across[:, None])
        found.append(_level(grid, loss, weights, 1 - alpha))
    return np.concatenate(found)


class _Curves:
    """B functions, each linear between its values on the grid and flat beyond it."""

    def __init__(self, grid: Array, values: Array) -> None:
        self.grid, self.values = grid, np.ascontiguousarray(values)
        self.rises = np.diff(values, append=values[:, -1:])
        self.starts = len(grid) * np.arange(len(values))[:, None, None]

    def __call__(self, factor: Array) -> Array:
        position = (factor - self.grid[0]) / (self.grid[1] - self.grid[0])
        position.clip(0, len(self.grid) - 1, out=position)
        left = position.astype(np.intp)
        position -= left
        index = left + self.starts
        result = self.rises.take(index, mode="clip")
        result *= position
        result += self.values.take(index, mode="clip")
        return result


class _Surface:
    """The loss rate as a function of two independent normals, the first of which is Z."""

    def __init__(self, grid: Array, rates: Array, lgds: Array, omega: Array) -> None:
        self.log_rate = _Curves(grid, np.log(np.maximum(rates, 1e-300)))
        self.lgd = _Curves(grid, lgds)
        self.omega = omega[:, None, None]

    def __call__(self, z: Array, other: Array) -> Array:
        v = self.omega * z + np.sqrt(1 - self.omega**2) * other
        return np.exp(self.log_rate(z)) * self.lgd(v)

    def steepest_direction(self, radius: float) -> tuple[Array, Array]:
        """The main axis of the loss's gradients on the circle of stress states."""
        angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        x, y = radius * np.cos(angles), radius * np.sin(angles)
        dx = self(x + 0.25, y) - self(x - 0.25, y)
        dy = self(x, y + 0.25) - self(x, y - 0.25)
        angle = np.arctan2((2 * dx * dy).sum(axis=2), (dx**2 - dy**2).sum(axis=2))[..., None] / 2
        return np.cos(angle), np.sin(angle)


def _level(grid: Array, loss: Array, weights: Array, tail: float) -> Array:
    """The level that is passed with chance ``tail``, by secants kept within a bracket.

    The chance's normal score is nearly linear in the log of the level, so a few steps close the
    bracket. Where it is not, as with a loss that jumps, halving takes over.
    """
    low, high = loss.min(axis=(1, 2)), loss.max(axis=(1, 2))
    tolerance = 1e-10 if len(loss) == 1 else 1e-6
    level, last = (low + high) / 2, (np.nan * low, np.nan * low)
    for done in range(_SECANTS + 60):
        chance = _chance_above(grid, loss, weights, level)
        too_low = chance > tail
        low, high = np.where(too_low, level, low), np.where(too_low, high, level)
        if (closed := high - low <= tolerance * np.abs(high)).all():
            break
        with np.errstate(all="ignore"):
            x, miss = np.log(level), ndtri(chance) - ndtri(tail)
            step = miss * (last[0] - x) / (miss - last[1])
            # Going a little too far brings in the bracket's other end.
            level = level * np.exp(step + np.where(too_low, 0.25, -0.25) * tolerance)
        inside = (low < level) & (level < high) & ~closed & (done < _SECANTS)
        level, last = np.where(inside, level, (low + high) / 2), (x, miss)
    return (low + high) / 2


def _chance_above(grid: Array, loss: Array, weights: Array, level: Array) -> Array:
    (rows, lines, points), flat = loss.shape, loss.ravel()
    above = loss > level[:, None, None]
    crossings = np.flatnonzero(above[..., 1:] != above[..., :-1])
    line, at = np.divmod(crossings, points - 1)
    before, after = flat[crossings + line], flat[crossings + line + 1]
    where = grid[at] + (grid[1] - grid[0]) * (level[line // lines] - before) / (after - before)
    gained = np.bincount(line, np.sign(after - before) * ndtr(-where), rows * lines)
    return (above[..., 0] + gained.reshape(rows, lines)) @ weights
