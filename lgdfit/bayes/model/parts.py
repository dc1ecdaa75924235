"""The unknowns of each side of a history: their priors, and the likelihood's terms for them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.bayes.model.scores import Source, Unknown, with_slopes
from lgdfit.bayes.priors import Priors
from lgdfit.errors import ParameterError
from lgdfit.likelihood.observations import Rates
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import COEFFICIENT_SD
from lgdfit.likelihood.sides.base import Side
from lgdfit.likelihood.sides.density import Density
from lgdfit.likelihood.sides.expansion import Loans
from lgdfit.likelihood.sides.shares import Binomial, Exact

SCALE_MEAN, SCALE_SD, GAP_SD = -0.7, 0.7, 0.8
"""The log gaps between edges, less those of equally likely steps: a common part and each own."""


class Terms(NamedTuple):
    """One side for B parameter sets.

    Attributes:
        loading: (B, 1) the square root of rho, or q.
        values: (B, P) thresholds, edges or a family's coordinates, as users know them.
        theta: (B, P) the same as the side's likelihood takes them.
    """

    loading: Array
    values: Array
    theta: Array

    def joined(self, more: Array) -> Terms:
        """With further columns of ``theta``."""
        return self._replace(theta=np.concatenate([self.theta, more], axis=1))


def stretch_of(loading: Array) -> Array:
    return 1 / np.sqrt(1 - loading * loading)


def named(priors: Priors, names: Sequence[str], tag: str = "") -> Unknown:
    """Parameters with priors of their own. ``tag`` tells the segment."""
    mean, sd = np.array([(priors[n].mean, priors[n].sd) for n in names]).reshape(-1, 2).T
    return Unknown([name + tag for name in names], mean, sd)


def shares_side(rates: Rates, used: Array) -> Side:
    if rates.sizes is None:
        return Exact(ndtri(rates.shares[:, 0]), {})
    return Binomial(rates.shares[:, used], rates.sizes[:, used], {})


def typical_threshold(rates: Rates) -> Array:
    """(G,) a first guess of each column's G(mean)."""
    if rates.sizes is None:
        return ndtri(np.nanmean(rates.shares, axis=0))
    hits = np.nansum(rates.shares * rates.sizes, axis=0)
    return ndtri((hits + 0.5) / (rates.sizes.sum(axis=0) + 1))


class DefaultPart:
    """The PDs. A grade without defaults has a posterior too, where rho is known or estimated."""

    def __init__(
        self, plan: Plan, rates: Rates | None, priors: Priors, with_empty: bool, tag: str = ""
    ) -> None:
        self.plan, self.tag, self.used = plan, tag, plan.grades_in_use
        fixed = np.array([name in plan.settings.fixed for name in plan.pd_names])
        if rates is not None and with_empty:
            self.used = self.used | (plan.settled_pd == 0)
        self._free = ~fixed[self.used]
        self._held = ndtri(plan.settled_pd[self.used])
        self.names = np.array(plan.pd_names)[self.used][self._free].tolist()
        self._unknown = named(priors, self.names, tag)
        self.side: Side = Side(len(plan.data.time if rates is None else rates.shares))
        if rates is not None and self.used.any():
            self.side = shares_side(rates, self.used)
            start = typical_threshold(rates)[self.used][self._free]
            self._unknown = self._unknown._replace(start=start)

    def walk(self, take: Source, loading: Array) -> Terms:
        stretch, values = stretch_of(loading), np.empty((take.rows, len(self._held)))
        values[:] = self._held
        values[:, self._free] = take(self._unknown._replace(times=stretch))
        return Terms(loading, values, values * stretch)

    def grade_pd(self, terms: Terms) -> Array:
        found = np.tile(self.plan.settled_pd, (len(terms.values), 1))
        found[:, np.flatnonzero(self.used)[self._free]] = ndtr(terms.values[:, self._free])
        return found


class LossPart:
    """An LGD side that has no unknowns; the others derive from it."""

    def __init__(self, plan: Plan, priors: Priors) -> None:
        self.plan, self.side = plan, plan.sides[1]
        self.names: list[str] = []

    def walk(self, take: Source, loading: Array) -> Terms:
        return Terms(loading, loading[:, :0], loading[:, :0])


class MeanPart(LossPart):
    """The mean of yearly mean LGDs."""

    def __init__(self, plan: Plan, priors: Priors) -> None:
        super().__init__(plan, priors)
        assert plan.data.means is not None
        self._held = plan.settings.fixed.get("mean")
        self.names = ["mean"] if self._held is None else []
        start = typical_threshold(plan.data.means)
        self.unknown = named(priors, self.names)._replace(start=start)

    def walk(self, take: Source, loading: Array) -> Terms:
        stretch = stretch_of(loading)
        if self._held is None:
            values = take(self.unknown._replace(times=stretch))
        else:
            values = ndtri(self._held) + 0 * loading
        return Terms(loading, values, values * stretch)


class StepsPart(LossPart):
    """The edges, as the ``level``, which is minus the middle edge, and the logs of the gaps."""

    def __init__(self, plan: Plan, priors: Priors) -> None:
        super().__init__(plan, priors)
        if any(name in plan.settings.fixed for name in plan.edge_names):
            raise ParameterError("The estimator bayes cannot hold an edge. Use the estimator mle.")
        assert plan.data.losses is not None
        size = len(plan.edge_names)
        self._middle, self._even = size // 2, np.diff(ndtri(np.arange(1, size + 1) / (size + 1)))
        level, gaps = self.guess(plan.data.losses.counts)
        self.unknown = Unknown(["level"], 0.0, 1.0, level)
        self.gaps = Unknown([f"gap[{k}]" for k in range(1, size)], 0.0, GAP_SD, gaps)
        self.scale = Unknown(["gap_scale"], SCALE_MEAN, SCALE_SD)

    def guess(self, counts: Array) -> tuple[float, Array]:
        """The level and the log gaps of these counts."""
        totals = counts.sum(axis=0) + 0.5
        edges = ndtri(np.cumsum(totals)[:-1] / totals.sum())
        return -edges[self._middle], np.log(np.diff(edges) / self._even)

    def terms(self, loading: Array, level: Array, gaps: Array) -> Terms:
        rising = np.cumsum(np.concatenate([0 * level, self._even * np.exp(gaps)], axis=1), axis=1)
        edges = rising - (rising[:, self._middle, None] + level)
        return Terms(loading, edges, edges * stretch_of(loading))

    def walk(self, take: Source, loading: Array) -> Terms:
        stretch = stretch_of(loading)
        level, shift = take(self.unknown._replace(times=stretch)), np.log(stretch)
        gaps = take(self.gaps._replace(mean=take(self.scale), plus=shift))
        return self.terms(loading, level, gaps)


class LoansPart(StepsPart):
    """The edges of a loan with the history's mean drivers, and the coefficients."""

    def __init__(self, plan: Plan, priors: Priors) -> None:
        super().__init__(plan, priors)
        assert plan.data.drivers is not None
        assert plan.data.losses is not None
        counts = plan.data.losses.counts
        self.side = Loans(counts, plan.data.drivers.expansion.without_priors(counts))
        best, names = plan.best_parameters, plan.data.drivers.design.coefficient_names
        self.unknown = self.unknown._replace(start=-best.edges[0, self._middle])
        self.gaps = self.gaps._replace(start=np.log(np.diff(best.edges[0]) / self._even))
        self._coefficients = Unknown(names, 0.0, COEFFICIENT_SD, plan.coefficients(best)[0])

    def walk(self, take: Source, loading: Array) -> Terms:
        return super().walk(take, loading).joined(take(self._coefficients))


class FamilyPart(LossPart):
    """The free parameters of a family with a density."""

    side: Density

    def __init__(self, plan: Plan, priors: Priors) -> None:
        super().__init__(plan, priors)
        self.names = self.side.names
        start = self.side.family.from_line(self.names, plan.optimum.point[None, -self.side.size :])
        line = start.to_line(self.names)[0]
        self._unknown = named(priors, self.names)._replace(start=line)
        # Which way the parameters move with log(stretch) if the stretched scores are to stay.
        losses = start.quantile(np.linspace(0.02, 0.98, 49))[0]
        at = np.unique(np.clip(losses, 0, 1))[None]
        scores, slopes = with_slopes(lambda x: start.from_line(self.names, x).score(at), line)
        known = np.isfinite(scores + slopes.sum(axis=0))
        design = np.vstack([slopes, np.ones(len(scores))]).T[known]
        self._drift = np.linalg.lstsq(design, scores[known], 0.05)[0][:-1]

    def walk(self, take: Source, loading: Array) -> Terms:
        values = take(self._unknown._replace(plus=self._drift * np.log(stretch_of(loading))))
        return Terms(loading, values, values)


def loss_part(plan: Plan, priors: Priors) -> LossPart:
    side = plan.sides[1]
    if not side.size:
        return LossPart(plan, priors)
    if isinstance(side, Density):
        return FamilyPart(plan, priors)
    if plan.data.drivers is not None:
        return LoansPart(plan, priors)
    return (MeanPart if plan.data.losses is None else StepsPart)(plan, priors)
