"""Thousands of tiny maximisations at once, one for each draw. SciPy would take them one by one."""

from collections.abc import Callable

import numpy as np

from lgdfit.arguments import Array

_STEP = 1e-4


def maximise_each(function: Callable[[Array], Array], start: Array) -> Array:
    """Newton's method on each row of ``start``, shape (B, n). A row that does not settle is NaN."""
    if not start.size:
        return start
    x = start.copy()
    with np.errstate(all="ignore"):
        for _ in range(100):
            value = function(x)
            gradient, hessian = _derivatives(function, x, value)
            usable: Array = np.asarray(np.isfinite(hessian).all(axis=(1, 2)))
            curvature, axes = np.linalg.eigh(np.where(usable[:, None, None], hessian, -1.0))
            along = np.einsum("bij,bi->bj", axes, gradient) / np.maximum(np.abs(curvature), 1e-9)
            step = np.einsum("bij,bj->bi", axes, along)
            settled = (step * gradient).sum(axis=1) < 1e-11
            step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True))
            for _ in range(30):
                worse = usable & ~settled & ~(function(x + step) >= value)
                if not worse.any():
                    break
                step[worse] /= 2
            x += step
            if (settled | ~usable).all():
                break
    return np.where((settled & usable)[:, None], x, np.nan)


def _derivatives(function: Callable[[Array], Array], x: Array, value: Array) -> tuple[Array, Array]:
    moves = _STEP * np.eye(x.shape[1])
    up, down = (np.column_stack([function(x + sign * move) for move in moves]) for sign in (1, -1))
    bend = up + down - 2 * value[:, None]
    hessian = bend[:, :, None] * np.eye(x.shape[1])
    for i, j in zip(*np.triu_indices(x.shape[1], 1), strict=True):
        both = function(x + moves[i] + moves[j]) + function(x - moves[i] - moves[j]) - 2 * value
        hessian[:, i, j] = hessian[:, j, i] = (both - bend[:, i] - bend[:, j]) / 2
    return (up - down) / (2 * _STEP), hessian / _STEP**2
