"""The hierarchical model, in which segments pool q and the level of LGD.

On its unbounded scale each segment's q is normal about a common centre, and so is its level. The
segments' factors are correlated, since they share one economy: taken as independent they would
count each year several times, and taken as one they would bias a small segment's q towards 0.
All segments use the steps of the whole book, because a few loans cannot cut their own.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from lgdfit.arguments import Array
from lgdfit.bayes.model.book import Book, State
from lgdfit.bayes.model.parts import (
    DefaultPart,
    MeanPart,
    StepsPart,
    Terms,
    shares_side,
    stretch_of,
    typical_threshold,
)
from lgdfit.bayes.model.scores import Source, Unknown
from lgdfit.errors import DataError, ParameterError
from lgdfit.likelihood.observations import Rates
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.sides.base import Side
from lgdfit.likelihood.sides.step_counts import StepCounts

OWN_SCALE_SD, OWN_GAP_SD = 0.3, 0.5
"""How far a segment's log gaps lie from the common ones: all together, and each."""
_MANY_LOANS = 200


class Hierarchy(Book):
    """``pool`` is the whole book's plan, and the plans of ``segments`` are on its steps."""

    loss: StepsPart | MeanPart

    def __init__(self, pool: Plan, segments: Mapping[str, Plan]) -> None:
        pool = pool.on_steps
        _check(pool)
        super().__init__(pool)
        self.plans, self.tags = list(segments.values()), [f" of {name}" for name in segments]
        self._owners: list[int] = []
        self._add_default_sides()
        self._losses = [self._loss_side(plan) for plan in self.plans]
        exact = sum(side.exact for side in self._losses)
        exact += sum(part.side.exact for part in self.defaults)
        if abs(self.held.get("omega", 0)) == 1 and exact > len(self.defaults):
            raise DataError(
                "One factor would need the segments' yearly mean LGDs to lie exactly on one "
                "curve. Use two factors, or add 'n_lgd' and 'lgd_sd'."
            )

    def _extra_names(self) -> list[str]:
        spreads = ["level_spread"] if "q" in self.held else ["q_spread", "level_spread"]
        return [*super()._extra_names(), *spreads, "segment_correlation"]

    def _on_all_periods(self, plan: Plan, values: Array, empty: float) -> Array:
        found = np.full((len(self.plan.data.time), values.shape[1]), empty)
        found[np.searchsorted(self.plan.data.time, plan.data.time)] = values
        return found

    def _rates(self, plan: Plan, rates: Rates | None) -> Rates | None:
        if rates is None:
            return None
        sizes = None if rates.sizes is None else self._on_all_periods(plan, rates.sizes, 0.0)
        return Rates(self._on_all_periods(plan, rates.shares, np.nan), sizes)

    def _add_default_sides(self) -> None:
        """Segments that borrow the whole book's default rates share one side, counted once."""
        (whole,), self.defaults = self.defaults, []
        for plan, tag in zip(self.plans, self.tags, strict=True):
            rates, part = self._rates(plan, plan.data.defaults), whole
            if not _same(rates, self.plan.data.defaults):
                part = DefaultPart(plan, rates, self.priors, "rho" not in self.plan.unknown, tag)
            if part not in self.defaults:
                self.defaults.append(part)
            self._owners.append(self.defaults.index(part))

    def _loss_side(self, plan: Plan) -> Side:
        if plan.data.losses is not None and plan.data.losses.counts.any():
            return StepCounts(self._on_all_periods(plan, plan.data.losses.counts, 0.0), {})
        if (means := self._rates(plan, plan.data.means)) is not None and means.observed.any():
            return shares_side(means, np.ones(1, bool))
        return Side(len(self.plan.data.time))

    @property
    def sides(self) -> list[Side]:
        return [*(part.side for part in self.defaults), *self._losses]

    def sides_of(self, k: int) -> list[int]:
        return [self._owners[k], len(self.defaults) + k]

    @property
    def latent(self) -> bool:
        return True

    def walk(self, take: Source) -> State:
        defaults = [
            part.walk(take, np.sqrt(self.value(take, "rho", part.tag))) for part in self.defaults
        ]
        extra = {name: self.value(take, name) for name in self._extra_names()}
        q, level = self.value(take, "q"), take(self.loss.unknown)
        gaps = level[:, :0]
        if isinstance(self.loss, StepsPart):
            gaps = take(self.loss.gaps._replace(mean=take(self.loss.scale)))
        losses = [
            self._segment(take, position, q, level, gaps, extra)
            for position in range(len(self.plans))
        ]
        return State(defaults, losses, self.value(take, "omega"), extra)

    def _segment(
        self, take: Source, position: int, q: Array, level: Array, gaps: Array, extra: Mapping
    ) -> Terms:
        data, tag = self.plans[position].data, self.tags[position]
        many = bool(self._losses[position].observed.any()) and bool(
            data.losses is None or data.losses.counts.sum() >= _MANY_LOANS
        )
        if "q" not in self.held:
            scale = self.priors["q"].scale
            own = Unknown(["q" + tag], scale.to_line(q), extra["q_spread"], centred=many)
            q = scale.from_line(take(own))
        stretch = stretch_of(q)
        own = Unknown(["level" + tag], level, extra["level_spread"], times=stretch, centred=many)
        if isinstance(self.loss, MeanPart):
            start = typical_threshold(data.means) if many and data.means else None
            level = take(own._replace(start=start))
            return Terms(q, level, level * stretch)
        assert data.losses is not None
        first_level, first_gaps = self.loss.guess(data.losses.counts) if many else (None, None)
        level = take(own._replace(start=first_level))
        mean = gaps + take(Unknown(["gap_scale" + tag], 0.0, OWN_SCALE_SD))
        labels = [label + tag for label in self.loss.gaps.labels]
        gaps = take(Unknown(labels, mean, OWN_GAP_SD, first_gaps, plus=np.log(stretch)))
        return self.loss.terms(q, level, gaps)

    def mixing(self, state: State) -> Array:
        """V = omega Z + sqrt(1 - omega²) W, with equal correlation among the Zs and the Ws."""
        sides, segments = len(self.defaults), len(self.plans)
        shared = state.extra["segment_correlation"][:, :, None]
        root = np.linalg.cholesky(np.maximum(np.minimum(shared, 1 - 1e-12), np.eye(segments)))
        omega, of_z = state.omega[:, :, None], root[:, :sides, :sides]
        rest = np.sqrt(1 - omega * omega) * root
        return np.block([[of_z, 0 * root[:, :sides]], [omega * of_z[:, self._owners], rest]])

    def parameters(self, scores: Array) -> list[Parameters]:
        state, found = self.state(scores), []
        extra = {name: values[:, 0] for name, values in state.extra.items()}
        for owner, loss in zip(self._owners, state.losses, strict=True):
            default = state.defaults[owner]
            links = {"rho": default.loading**2, "q": loss.loading, "omega": state.omega}
            rho, q, omega = (
                x[:, 0] * (np.nan if name in self.plan.unknown else 1) for name, x in links.items()
            )
            grade_pd = self.defaults[owner].grade_pd(default)
            one = Parameters(grade_pd, rho, q, omega, loss.values, extra=extra)
            if isinstance(self.loss, MeanPart):
                one = replace(one, edges=one.edges[:, :0], family={"mean": ndtr(one.edges[:, 0])})
            found.append(one)
        return found

    def with_limits(self, draws: Parameters) -> Parameters:
        return draws


def _check(pool: Plan) -> None:
    if not pool.likelihood.loss.size or "q" in pool.unknown:
        reason = pool.unknown["q"].message if "q" in pool.unknown else "Its LGDs do not vary."
        raise DataError(f"The hierarchical model needs a q of the whole book. {reason}")
    if "mean" in pool.settings.fixed:
        raise ParameterError("The hierarchical model cannot hold mean, which it pools.")


def _same(first: Rates | None, second: Rates | None) -> bool:
    if first is None or second is None:
        return first is second
    pairs = (first.shares, second.shares), (first.sizes, second.sizes)
    return all(np.array_equal(np.array(x, float), np.array(y, float), True) for x, y in pairs)
