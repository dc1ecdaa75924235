"""The distribution of a portfolio's mean loss, when its loans are drawn from one year's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lgdfit.arguments import Array

DRAWN_EXACTLY = 128
_AT_ONCE = 8192


@dataclass(frozen=True, eq=False)
class Distribution:
    """Rising ``values``; ``tails`` starts at 1 and goes on with the chance of passing each."""

    values: Array
    tails: Array

    @classmethod
    def of(cls, values: Array, chances: Array) -> Distribution:
        tails = np.append(np.cumsum(chances[::-1])[::-1], 0.0)
        return cls(values, tails / tails[0])

    def above(self, x: float) -> float:
        return float(self.tails[np.searchsorted(self.values, x, side="right")])


def convolved_mean(losses: Array, chances: Array, size: int) -> Distribution:
    """The mean of ``size`` draws, by a Fourier transform on a grid that keeps each loss's mean.

    The grid covers only the sums that Bernstein's inequality allows, so its cost hardly grows
    with ``size``.
    """
    least, spread = losses.min(), np.ptp(losses)
    if spread == 0:
        return Distribution.of(losses[:1], np.ones(1))
    excess = losses - least
    mean = chances @ excess
    reach = 8 * np.sqrt(size * (chances @ (excess - mean) ** 2)) + 20 * spread
    points = 2 ** max(15, int(np.ceil(np.log2(64 * np.sqrt(size)))))
    start, stop = max(size * mean - reach, 0.0), min(size * mean + reach, size * spread)
    # A whole number of cells between the extremes keeps an all-or-nothing loss exact.
    step = (stop - start) / (points - 2)
    step = spread / np.floor(spread / step) if step < spread else step
    cell, share = np.divmod(excess / step, 1)
    cell = cell.astype(int)
    one = np.bincount(cell, chances * (1 - share), points)
    one += np.bincount(cell + 1, chances * share, points)
    first = int(start / step)
    total = np.roll(np.fft.irfft(np.fft.rfft(one / one.sum()) ** size, points), -first)
    kept = np.flatnonzero(total > 1e-13 * max(1.0, size / 1e4))
    values = least + np.minimum((first + kept) * step / size, spread)
    return Distribution.of(values, total[kept])


def simulated_ratio(
    lgds: Array, exposures: Array, size: int, portfolios: int, rng: np.random.Generator
) -> Distribution:
    """Total loss over total exposure of ``size`` draws, in so many simulated ``portfolios``.

    The largest exposures, enough to make up 128 draws, are drawn one by one. The sums over the
    many smaller ones are normal, which keeps the cost flat however large ``size`` is.
    """
    count = min(len(lgds), len(lgds) * DRAWN_EXACTLY // size)
    order = np.argpartition(-exposures, min(count, len(lgds) - 1))
    pairs = np.column_stack([exposures * lgds, exposures])[order] / exposures.mean()
    large, small = pairs[:count], pairs[count:]
    drawn = rng.binomial(size, count / len(lgds), portfolios)
    sums = np.zeros((portfolios, 2))
    for start in range(0, portfolios, _AT_ONCE):
        part = drawn[start : start + _AT_ONCE]
        owner = np.repeat(np.arange(len(part)), part)
        picks = rng.integers(max(count, 1), size=len(owner))
        for side in (0, 1):
            sums[start : start + _AT_ONCE, side] = np.bincount(owner, large[picks, side], len(part))
    if len(small):
        rest = (size - drawn)[:, None]
        covariance = np.cov(small.T, ddof=0)
        noise = rng.multivariate_normal([0, 0], covariance, portfolios, check_valid="ignore")
        sums += rest * small.mean(axis=0) + np.sqrt(rest) * noise
    ratios = np.clip(sums[:, 0] / sums[:, 1], lgds.min(), lgds.max())
    return Distribution.of(np.sort(ratios), np.ones(portfolios))


def two_draws(
    lgds: Array,
    exposures: Array | None,
    sizes: tuple[int, int],
    portfolios: int,
    rng: np.random.Generator,
) -> Distribution:
    """The mean LGD, or loss over exposure, of a second draw from a first: both with replacement."""
    (first, second), means = sizes, np.empty(portfolios)
    for start in range(0, portfolios, _AT_ONCE):
        count = min(_AT_ONCE, portfolios - start)
        if second <= 2 * first:
            # Only the places of the first draw that the second one hits need a default.
            places = np.sort(rng.integers(first, size=(count, second)), axis=1)
            distinct = (np.diff(places, prepend=-1) > 0).cumsum(axis=1) - 1
            picks = np.take_along_axis(rng.integers(len(lgds), size=places.shape), distinct, axis=1)
            weights = np.ones(picks.shape)
        else:
            picks = rng.integers(len(lgds), size=(count, first))
            weights = rng.multinomial(second, np.full(first, 1 / first), count).astype(float)
        if exposures is not None:
            weights *= exposures[picks]
        means[start : start + count] = np.average(lgds[picks], axis=1, weights=weights)
    return Distribution.of(np.sort(means), np.ones(portfolios))


def as_one_draw(first: int, second: int) -> int:
    """The size of the single draw whose mean has the variance of `two_draws`."""
    return round(first * second / (first + second - 1))


def mixture_quantile(years: Sequence[Distribution], tail: float) -> float:
    """The value passed with chance ``tail`` when the years are equally likely."""
    low = min(year.values[0] for year in years) - 1e-9
    high = max(year.values[-1] for year in years)
    for _ in range(45):
        middle = (low + high) / 2
        too_low = np.mean([year.above(middle) for year in years]) > tail * (1 + 1e-9)
        low, high = (middle, high) if too_low else (low, middle)
    return float(high)
