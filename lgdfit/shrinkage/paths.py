"""Given the loadings and the persistence, the rest is normal under the summaries: draws of it.

The two sides' shifts are ``loadings`` times two independent AR(1) paths. The precision of a draw's
paths is banded, and so is that of all draws end to end, so one factorisation serves them all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cholesky_banded
from scipy.linalg.lapack import dtbtrs

from lgdfit.arguments import Array
from lgdfit.shrinkage.summaries import Summary


class Paths(NamedTuple):
    """B draws.

    Attributes:
        steps: For each side, (B, p + 1) its step from the summary's point.
        shifts: (2, B, T).
        log_ratio: (B,) the log of the paths' prior density over the density of the draw.
    """

    steps: list[Array]
    shifts: Array
    log_ratio: Array


def open_size(sides: Sequence[Summary]) -> int:
    return sum(int(side.axes[2].sum()) for side in sides)


def draw_paths(
    sides: Sequence[Summary],
    time: Array,
    loadings: Array,
    persistence: Array,
    open_noise: Array,
    rng: np.random.Generator,
) -> Paths:
    """``loadings`` is (B, 2, 2), and ``open_noise`` has a standard normal per open direction."""
    count, periods = len(loadings), len(time)
    stretches = np.sqrt(1 + (loadings * loadings).sum(axis=2)).T
    steps, slopes, of_pinned = zip(*map(_pinned, sides, stretches, (rng, rng)), strict=True)
    bases = [side.axes[0][:, side.axes[2]] for side in sides]
    moves = block_diag(*(s.moves[:, :-1] @ basis for s, basis in zip(sides, bases, strict=True)))
    precision = np.array([side.precision for side in sides])
    offsets = np.stack([step @ s.moves.T for step, s in zip(steps, sides, strict=True)], axis=1)
    pull = np.array([side.pull for side in sides]) - precision * offsets
    weighted = precision.reshape(-1, 1) * moves

    memory = persistence[:, None] ** np.diff(time)
    root = _banded_root(memory, loadings, precision)
    # Column by column: what each open direction, and last the data, do to the paths.
    columns = np.empty((moves.shape[1] + 1, count, periods, 2))
    columns[:-1] = weighted.T.reshape(-1, 1, 2, periods).swapaxes(2, 3) @ loadings
    columns[-1] = pull.swapaxes(1, 2) @ loadings
    white = dtbtrs(root, columns.reshape(len(columns), -1).T, "L", overwrite_b=True)[0]
    white = white.T.reshape(len(columns), count, -1).swapaxes(0, 1)
    products = white[:, :-1] @ white.swapaxes(1, 2)

    own = np.concatenate([side.axes[1][side.axes[2]] for side in sides])
    of_open = np.linalg.cholesky(moves.T @ weighted + np.diag(own) - products[..., :-1])
    slope = pull.reshape(count, -1) @ moves + np.hstack(slopes) - products[..., -1]
    standard = np.linalg.solve(of_open, slope[..., None]) + open_noise[..., None]
    opened = np.linalg.solve(of_open.swapaxes(1, 2), standard)[..., 0]

    noise = rng.standard_normal((count, 2 * periods))
    rest = white[:, -1] - (opened[:, None] @ white[:, :-1])[:, 0] + noise
    paths = dtbtrs(root, rest.reshape(-1, 1), "L", "T")[0].reshape(count, periods, 2)
    diagonals = np.hstack([root[0].reshape(count, -1), of_open.diagonal(0, 1, 2)])
    squares = (noise * noise).sum(axis=1) + (open_noise * open_noise).sum(axis=1)
    of_draw = sum(of_pinned) + np.log(diagonals).sum(axis=1) - 0.5 * squares
    for step, basis, part in zip(steps, bases, np.hsplit(opened, [bases[0].shape[1]]), strict=True):
        step[:, :-1] += part @ basis.T
    shifts = (loadings @ paths.swapaxes(1, 2)).swapaxes(0, 1)
    return Paths(list(steps), shifts, _log_prior(paths, memory) - of_draw)


def _pinned(side: Summary, stretch: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """A step along the pinned directions, the open ones' slopes after it, and its log density."""
    (axes, bends, is_open), change = side.axes, stretch - side.point[-1]
    slopes = (side.slope[:-1] - np.outer(change, side.curvature[-1, :-1])) @ axes
    noise = rng.standard_normal((len(stretch), (~is_open).sum()))
    along = slopes[:, ~is_open] / bends[~is_open] + noise / np.sqrt(bends[~is_open])
    step = np.column_stack([along @ axes[:, ~is_open].T, change])
    return step, slopes[:, is_open], -0.5 * (noise * noise).sum(axis=1)


def _banded_root(memory: Array, loadings: Array, precision: Array) -> Array:
    """The Cholesky factor of the paths' precision, in the order of draw, period and path."""
    fresh = 1 / (1 - memory * memory)
    prior = np.pad(fresh, [(0, 0), (1, 0)], constant_values=1)
    prior[:, :-1] += fresh - 1
    bands = np.zeros((len(loadings), precision.shape[1], 2, 3))
    bands[..., 0] = prior[..., None] + precision.T @ (loadings * loadings)
    bands[..., 0, 1] = loadings.prod(axis=2) @ precision
    bands[:, :-1, :, 2] = (-memory * fresh)[..., None]
    return cholesky_banded(bands.reshape(-1, 3).T, True, True, False)


def _log_prior(paths: Array, memory: Array) -> Array:
    variance = 1 - memory * memory
    shocks = ((paths[:, 1:] - memory[..., None] * paths[:, :-1]) ** 2).sum(axis=2)
    first = (paths[:, 0] ** 2).sum(axis=1)
    return -0.5 * (first + (shocks / variance).sum(axis=1)) - np.log(variance).sum(axis=1)
