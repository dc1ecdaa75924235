"""A segment's LGDs by pool and year, and the shift of each year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.calibration.pools.curve import Curve, shift_for
from lgdfit.yearly.averages import column, lgd_counts, long_run_lgd
from lgdfit.yearly.means import THIN, standard_errors

ALL = "all"
"""The name of the only segment, or of the only pool."""


@dataclass(frozen=True, eq=False)
class Block:
    """Years that are read as one. ``error`` is that of their mean LGD, or NaN."""

    years: range
    inside: Array
    mix: Array
    shift: float
    error: float


@dataclass(frozen=True, eq=False)
class Losses:
    """``counts`` and ``sums`` have a row per pool, and a column per row of ``years``.

    ``years`` is a history's table of periods, whose ``lgd_sd`` is the spread within pools.
    """

    names: tuple[str, ...]
    years: pd.DataFrame
    counts: Array
    sums: Array
    curves: tuple[Curve, ...]

    @classmethod
    def of_years(cls, years: pd.DataFrame) -> Self:
        """One pool, of which only the yearly means are known."""
        curve, counts = Curve(float(long_run_lgd(years)[0])), lgd_counts(years)
        sums = counts * np.nan_to_num(column(years, "mean_lgd"))
        return cls((ALL,), years, counts[None], sums[None], (curve,))

    @classmethod
    def of_loans(
        cls, years: pd.DataFrame, names: Sequence[str], pool: Array, year: Array, lgd: Array
    ) -> Self:
        """``pool`` and ``year`` are each LGD's positions in ``names`` and in ``years``."""
        shape = len(names), len(years)
        cell = pool.astype(np.int64) * shape[1] + year
        counts, sums, squares = (
            np.bincount(cell, x, shape[0] * shape[1]).reshape(shape).astype(float)
            for x in (None, lgd, lgd**2)
        )
        sizes, freedom = counts.sum(axis=0), np.maximum(counts - 1, 0).sum(axis=0)
        within = np.maximum(squares - sums**2 / np.maximum(counts, 1), 0).sum(axis=0)
        years = years.assign(
            n_lgd=sizes,
            mean_lgd=sums.sum(axis=0) / np.where(sizes > 0, sizes, np.nan),
            lgd_sd=np.sqrt(within / np.where(freedom > 0, freedom, np.nan)),
        )
        curves = tuple(Curve.of(lgd[pool == k]) for k in range(shape[0]))
        return cls(tuple(names), years, counts, sums, curves)

    @cached_property
    def long_run(self) -> Array:
        return np.array([curve.mean for curve in self.curves])

    @cached_property
    def sizes(self) -> Array:
        """Each pool's number of LGDs; NaN where the history does not count them."""
        counted = np.array_equal(
            self.counts.sum(axis=0), np.nan_to_num(column(self.years, "n_lgd"))
        )
        return self.counts.sum(axis=1) * (1 if counted else np.nan)

    @cached_property
    def history_mix(self) -> Array:
        return self.mix_of(np.ones(len(self.years), bool))

    def mix_of(self, inside: Array) -> Array:
        """The pools' shares of the defaults of these years."""
        counts = self.counts[:, inside].sum(axis=1)
        return np.asarray(counts / counts.sum())

    def at(self, shift: float) -> Array:
        return np.array([curve.at(shift) for curve in self.curves])

    def shift_for(self, lgd: float, mix: Array) -> float:
        return shift_for(lambda shift: float(mix @ self.at(shift)), lgd)

    @cached_property
    def at_one_mix(self) -> pd.DataFrame:
        """``years``, with each mean LGD as the history's mix of pools would have had it."""
        sizes = self.counts.sum(axis=0)
        usual = self.long_run @ self.counts / np.where(sizes > 0, sizes, np.nan)
        moved = np.nan_to_num(self.history_mix @ self.long_run - usual)
        return self.years.assign(mean_lgd=column(self.years, "mean_lgd") + moved)

    @cached_property
    def blocks(self) -> list[Block]:
        """From the last year back, a thin year joins the one before it; the first, the next."""
        sizes, groups = column(self.years, "n_lgd"), list[list[int]]()
        for at in np.flatnonzero(self.counts.sum(axis=0) > 0)[::-1]:
            if groups and sizes[groups[-1]].sum() < THIN:
                groups[-1].append(at)
            else:
                groups.append([at])
        if len(groups) > 1 and sizes[groups[-1]].sum() < THIN:
            groups[-2:] = [groups[-2] + groups[-1]]
        return [self._block(group) for group in reversed(groups)]

    def _block(self, places: list[int]) -> Block:
        inside = np.isin(np.arange(len(self.years)), places)
        mix, sizes = self.mix_of(inside), self.counts[:, inside].sum(axis=0)
        shift = self.shift_for(self.sums[:, inside].sum() / sizes.sum(), mix)
        own, means = standard_errors(self.years)[inside], self.sums[:, inside].sum(axis=0) / sizes
        # Where only the spread is unknown, that of all-or-nothing losses is its bound.
        bound = np.sqrt(np.maximum(means * (1 - means), 0) / column(self.years, "n_lgd")[inside])
        error = np.linalg.norm(sizes / sizes.sum() * np.where(np.isnan(own), bound, own))
        first, last = self.years.index[[min(places), max(places)]]
        return Block(range(first, last + 1), inside, mix, shift, float(error))

    def blocks_in(self, years: range) -> list[Block]:
        """Those that have an LGD of one of these years."""
        wanted = self.years.index.isin(years)
        return [block for block in self.blocks if (block.inside & wanted).any()]
