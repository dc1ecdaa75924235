"""The Bayesian model of one book: from standard normal scores to all of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.bayes.model.parts import DefaultPart, Terms, loss_part, named, stretch_of
from lgdfit.bayes.model.scores import FromScores, Source, Survey, Unknown
from lgdfit.bayes.prior_file import priors_of, sampling_of
from lgdfit.bayes.priors import Priors, mean_default_rate
from lgdfit.estimate.intervals.no_defaults import with_empty_grades
from lgdfit.likelihood.integral import Likelihood
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import BREAKS, Plan
from lgdfit.likelihood.settings import COEFFICIENT_SD
from lgdfit.likelihood.sides.base import Side
from lgdfit.likelihood.sides.shifted import Shifted


class State(NamedTuple):
    """B parameter sets. ``omega`` and each of ``extra`` have shape (B, 1)."""

    defaults: list[Terms]
    losses: list[Terms]
    omega: Array
    extra: dict[str, Array]


class Book:
    """What is held or cannot be identified is treated as in maximum likelihood.

    Attributes:
        plans: Those that get a result: here the one, and in a hierarchy the segments'.
        tags: For each plan, what its labels end with.
        elsewhere: Parameters whose priors serve another model of the same fit.
    """

    def __init__(self, plan: Plan, elsewhere: tuple[str, ...] = ()) -> None:
        self.plan, self.sampling, self.elsewhere = plan, sampling_of(plan.settings), elsewhere
        self.plans, self.tags = [plan], [""]
        self.held = plan.problem.held
        linked = plan.likelihood.default.observed.any() and self.held.get("rho") != 0
        self.priors = Priors(
            priors_of(plan.settings),
            plan.settings.family,
            bool(plan.problem.signed and linked),
            mean_default_rate(plan),
        )
        rates, with_empty = plan.data.defaults, "rho" not in plan.unknown
        self.defaults = [DefaultPart(plan, rates, self.priors, with_empty)]
        self.loss = loss_part(plan, self.priors)
        self._breaks = {
            name: Unknown([name], 0.0, COEFFICIENT_SD, plan.best_parameters.extra[name])
            for name in compress(BREAKS, plan.shifted)
        }
        self._named = {
            name: named(self.priors, [name])._replace(start=self._start(name))
            for name in [*plan.problem.free, *self._extra_names()]
        }

    def _extra_names(self) -> list[str]:
        """What LGD's factor has beyond Z persists at its own rate: tied to Z's, it biases omega."""
        if not self.sampling.persistent:
            return []
        held, likelihood = self.held, self.plan.likelihood
        both = likelihood.default.observed.any() and likelihood.loss.observed.any()
        apart = 0 not in (held.get("rho"), held.get("q")) and abs(held.get("omega", 0)) < 1
        return ["persistence", "lgd_persistence"] if both and apart else ["persistence"]

    def _start(self, name: str) -> float | None:
        if name not in ("rho", "q", "omega"):
            return None
        best = getattr(self.plan.best_parameters, name)[0]
        scale = self.priors[name].scale
        margin = 0.002 if name == "rho" else 0.05
        return float(scale.to_line(np.clip(best, scale.low + margin, 0.8)))

    @property
    def prior_names(self) -> list[str]:
        """The parameters whose prior the user can state."""
        of_defaults = [name for part in self.defaults for name in part.names]
        return list(dict.fromkeys([*of_defaults, *self._named, *self.loss.names]))

    @property
    def sides(self) -> list[Side]:
        """The default sides and then the LGD sides, in the order of `State`."""
        both = zip((self.defaults[0].side, self.loss.side), self.plan.shifted, strict=True)
        return [Shifted(side, self.plan.before) if shifted else side for side, shifted in both]

    def sides_of(self, k: int) -> list[int]:
        """Where in `sides` the two of the plan at position ``k`` are."""
        return [0, 1]

    @property
    def latent(self) -> bool:
        """Whether the factors are sampled, because they cannot be integrated out year by year."""
        return self.sampling.persistent

    @cached_property
    def survey(self) -> Survey:
        found = Survey()
        self.walk(found)
        return found

    def value(self, take: Source, name: str, tag: str = "") -> Array:
        """(B, 1) a parameter that is held, or has a prior of its own."""
        if name in self.held:
            return np.full((take.rows, 1), self.held[name])
        unknown = self._named[name]
        line = take(unknown._replace(labels=[name + tag]) if tag else unknown)
        return self.priors[name].scale.from_line(line)

    def walk(self, take: Source) -> State:
        default = self.defaults[0].walk(take, np.sqrt(self.value(take, "rho")))
        loss = self.loss.walk(take, self.value(take, "q"))
        default, loss = (
            terms.joined(take(self._breaks[name])) if name in self._breaks else terms
            for terms, name in zip((default, loss), BREAKS, strict=True)
        )
        extra = {name: self.value(take, name) for name in self._extra_names()}
        return State([default], [loss], self.value(take, "omega"), extra)

    def state(self, scores: Array) -> State:
        return self.walk(FromScores(scores))

    def mixing(self, state: State) -> Array:
        """(B, J, K): each side's factor as a sum of K independent ones, a side's own each."""
        omega = state.omega
        rows = [1 + 0 * omega, 0 * omega, omega, np.sqrt(1 - omega * omega)]
        return np.concatenate(rows, axis=1).reshape(-1, 2, 2)

    def natural(self, state: State) -> Array:
        """The parameters as `Likelihood` takes them."""
        (default,), (loss,), omega = state[:3]
        spreads = [terms.loading * stretch_of(terms.loading) for terms in (default, loss)]
        columns = [*spreads, omega, np.sqrt(1 - omega * omega), default.theta, loss.theta]
        return np.concatenate(columns, axis=1)

    def parameters(self, scores: Array) -> list[Parameters]:
        """The users' terms, for each of `plans`."""
        state = self.state(scores)
        (default,) = state.defaults
        in_use = np.ones(default.theta.shape[1], bool)
        in_use[: default.values.shape[1]] = self.plan.grades_in_use[self.defaults[0].used]
        known = state._replace(defaults=[default._replace(theta=default.theta[:, in_use])])
        found, rows = self.plan.parameters(self.natural(known)), len(scores)
        found = replace(
            found,
            # A family with every parameter held comes as a single set.
            edges=found.edges + np.zeros((rows, 1)),
            family={name: values + np.zeros(rows) for name, values in found.family.items()},
            grade_pd=self.defaults[0].grade_pd(default),
            extra={**found.extra, **{name: x[:, 0] for name, x in state.extra.items()}},
        )
        return [found]

    def period_logliks(self, draws: Parameters) -> Array:
        """(B, T): each period's log likelihood, with the periods taken as independent."""
        natural, size = self.plan.natural(draws), self.plan.sides[0].size
        stretch = np.sqrt(1 + natural[:, :1] ** 2)
        default = ndtri(draws.grade_pd[:, self.defaults[0].used]) * stretch
        natural = np.column_stack([natural[:, :4], default, natural[:, 4 + size :]])
        return Likelihood(*self.sides).by_period(natural)

    def with_limits(self, draws: Parameters) -> Parameters:
        """Without a rho, a grade that has no defaults gets no posterior and no upper limit."""
        if "rho" not in self.plan.unknown:
            return draws
        return with_empty_grades(self.plan, draws, np.random.default_rng(self.plan.settings.seed))


def persistences(extra: Mapping[str, Array], zero: Array) -> tuple[Array, Array]:
    """The autocorrelation of Z, and of the part of V that is independent of Z."""
    first = extra.get("persistence", zero)
    return first, extra.get("lgd_persistence", first)
