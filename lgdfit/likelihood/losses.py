"""The loans, reduced once to all that the step likelihood and the families' fits need."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.model.families.base import Family, WeightedLosses
from lgdfit.model.families.continuous import ContinuousFamily
from lgdfit.model.families.registry import FAMILIES
from lgdfit.model.steps import step_probabilities

LOANS_PER_STEP, MOST_STEPS = 15, 20
_LOANS_PER_FINE_STEP, _FINE_STEPS = 4, 6
_LOANS_PER_BLOCK, _MOST_BLOCKS = 3, 5
_CHUNK = 2**16


@dataclass(frozen=True, eq=False)
class LossSummary:
    """Counts by period and step, and moments by block.

    Each step's sorted losses are split into a few blocks. Reweighting those at random gives the
    sampling noise of the step's level, which the counts do not show.

    Attributes:
        counts: (T, K + 1) loans in each period and step.
        cuts: (K,) the largest LGD that each step but the last can hold; 1 stands for just below 1.
        has_zero, has_total: Whether the first step is LGD 0, and the last LGD at or above 1.
        varied: Whether the partial losses take more than one value.
        block_step, block_size: (M,) each block's step and number of loans.
        block_moments: (2, M) each block's mean LGD and mean squared LGD.
        block_statistics: By family, (m, M) each block's mean `Family.statistics`.
    """

    counts: Array
    cuts: Array
    has_zero: bool
    has_total: bool
    varied: bool
    block_step: Array
    block_size: Array
    block_moments: Array
    block_statistics: Mapping[str, Array]

    def _step_means(self, values: Array, sizes: Array) -> Array:
        """(m, B, K + 1) from block means (m, M) and block weights (B, M)."""
        member = np.equal.outer(self.block_step, np.arange(self.counts.shape[1])).astype(float)
        return (values[:, None, :] * sizes) @ member / (sizes @ member)

    @property
    def levels(self) -> Array:
        """The mean LGD in each step."""
        return self._step_means(self.block_moments[:1], self.block_size[None])[0, 0]

    @property
    def partial_steps(self) -> int:
        return self.counts.shape[1] - self.has_zero - self.has_total

    @property
    def partial_losses(self) -> int:
        return int(self.counts[:, int(self.has_zero) :][:, : self.partial_steps].sum())

    def weighted(self, family: str, edges: Array, seed: int | None = None) -> WeightedLosses:
        """Each loan weighted by its step's probability under ``edges`` (B, K), over its count.

        With ``seed``, each row also reweights the blocks (Rubin's Bayesian bootstrap).
        """
        if seed is None:
            sizes = np.broadcast_to(self.block_size, (len(edges), len(self.block_size)))
        else:
            sizes = _drawn_sizes(tuple(self.block_size), len(edges), seed)
        chance = step_probabilities(edges)
        levels, squares = self._step_means(self.block_moments, sizes)
        partial = chance.copy()
        partial[:, : int(self.has_zero)] = 0
        partial[:, partial.shape[1] - self.has_total :] = 0
        statistics = self.block_statistics.get(family, self.block_moments[:0])
        with np.errstate(invalid="ignore"):
            means = (self._step_means(statistics, sizes) * partial).sum(axis=2) / partial.sum(
                axis=1
            )
        return WeightedLosses(
            zero=chance[:, 0] * self.has_zero,
            total=chance[:, -1] * self.has_total,
            top=levels[:, -1] if self.has_total else np.ones(len(edges)),
            mean=(chance * levels).sum(axis=1),
            mean_square=(chance * squares).sum(axis=1),
            statistics=means,
            levels=levels,
            edges=edges,
        )

    def check_family(self, name: str) -> type[Family]:
        """The family of this name, or an error if these losses cannot give it a shape."""
        family = FAMILIES[name]
        if issubclass(family, ContinuousFamily) and not self.varied:
            raise DataError(
                f"The {name} family needs at least two different LGDs strictly between 0 and 1, "
                "and this history has fewer. Use the family 'empirical' or 'two_point'."
            )
        if issubclass(family, ContinuousFamily) and name not in self.block_statistics:
            raise DataError(f"The fit was saved without what the {name} family needs. Fit again.")
        return family

    def resampled(self, rng: np.random.Generator, counts: Array) -> LossSummary:
        """Other counts, with each step's losses drawn again. An empty step keeps its level."""
        sizes = self.block_size.copy()
        for step, total in enumerate(counts.sum(axis=0).astype(int)):
            own = self.block_step == step
            if total:
                sizes[own] = rng.multinomial(total, sizes[own] / sizes[own].sum())
        return replace(self, counts=counts, block_size=sizes)


@lru_cache(maxsize=2)
def _drawn_sizes(sizes: tuple[float, ...], rows: int, seed: int) -> Array:
    """The same for each family that is fitted to the same draws."""
    return np.random.default_rng([seed, 1]).gamma(np.broadcast_to(sizes, (rows, len(sizes))))


def summarise(lgd: Array, period: Array, periods: int, fine: bool = False) -> LossSummary:
    """From each loan's known LGD, floored at 0, and the position of its period.

    ``fine`` is that of `partial_steps`.
    """
    ordered = np.sort(lgd)
    first, last = ordered.searchsorted(0, "right"), ordered.searchsorted(1, "left")
    cuts = np.concatenate([[0.0], _quantiles(ordered[first:last], fine), [1.0]])
    ends = np.append(np.minimum(ordered.searchsorted(cuts, "right"), last), len(ordered))
    used = np.diff(ends, prepend=0) > 0
    cuts, ends = cuts[used[:-1]][: used.sum() - 1], ends[used]
    if last < len(ordered) and first < last:
        cuts[-1] = 1.0
    steps = [(x, _block_limits(len(x))) for x in np.split(ordered, ends[:-1])]
    return LossSummary(
        counts=_count(lgd, period, periods, ordered[ends[:-1] - 1]),
        cuts=cuts,
        has_zero=bool(first > 0),
        has_total=bool(last < len(ordered)),
        varied=bool(last > first and ordered[last - 1] > ordered[first]),
        block_step=np.repeat(np.arange(len(steps), dtype=float), [len(at) - 1 for _, at in steps]),
        block_size=np.concatenate([np.diff(at) for _, at in steps], dtype=float),
        block_moments=np.hstack([_block_means(np.array([x, x * x]), at) for x, at in steps]),
        block_statistics={
            name: np.hstack([_mean_statistics(family, *step) for step in steps])
            for name, family in FAMILIES.items()
            if issubclass(family, ContinuousFamily)
        },
    )


def partial_steps(losses: int, fine: bool) -> int:
    """How many steps this many partial losses are cut into.

    One or two steps hide much of a stress. With a prior, a few losses can bear ``fine`` ones.
    """
    least = min(losses // _LOANS_PER_FINE_STEP, _FINE_STEPS) if fine else 0
    return max(min(losses // LOANS_PER_STEP, MOST_STEPS), least, 1)


def _quantiles(ordered: Array, fine: bool) -> Array:
    """The cuts between the partial steps: ``numpy.quantile``, without its copy and sort."""
    steps = partial_steps(len(ordered), fine)
    position = (len(ordered) - 1) * (np.arange(1, steps) / steps)
    below = position.astype(int)
    cuts = ordered[below] + (position - below) * (ordered[below + 1] - ordered[below])
    if steps > 1 and ordered[0] < cuts[0] == ordered[-1]:
        # Nearly all losses tie at the largest, and the rest would share their one step.
        return ordered[[ordered.searchsorted(cuts[0]) - 1]]
    return cuts


def _block_limits(loans: int) -> list[int]:
    blocks = min(max(loans // _LOANS_PER_BLOCK, 1), _MOST_BLOCKS)
    return [loans * k // blocks for k in range(blocks + 1)]


def _block_means(values: Array, limits: list[int]) -> Array:
    """``reduceat`` would round otherwise, and so change the hash of a fit's data."""
    means = [values[:, low:high].sum(axis=1) / (high - low) for low, high in pairwise(limits)]
    return np.array(means).T


def _mean_statistics(family: type[Family], step: Array, limits: list[int]) -> Array:
    if not 0 < step[0] < 1:
        return np.zeros((len(family.statistics(np.empty(0))), len(limits) - 1))
    return _block_means(family.statistics(step), limits)


def _count(lgd: Array, period: Array, periods: int, largest: Array) -> Array:
    steps = len(largest) + 1
    counts = np.zeros(periods * steps)
    for start in range(0, len(lgd), _CHUNK):
        x = lgd[start : start + _CHUNK]
        # A few comparisons on a piece that fits the cache beat a binary search severalfold.
        step = np.zeros(len(x), np.uint8)
        for limit in largest:
            step += (x > limit).view(np.uint8)
        cell = period[start : start + _CHUNK].astype(np.intp) * steps + step
        counts += np.bincount(cell, minlength=len(counts))
    return counts.reshape(periods, steps)
