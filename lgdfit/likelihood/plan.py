"""From observations and settings to a problem, and between its terms and the users'."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array, one_of
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.likelihood.identification import unidentified
from lgdfit.likelihood.integral import Likelihood
from lgdfit.likelihood.loans.record import Drivers
from lgdfit.likelihood.maximise import Optimum, maximise
from lgdfit.likelihood.observations import Observations, Rates
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.problem import LINKS, Problem, to_spread, to_stretch
from lgdfit.likelihood.settings import Settings
from lgdfit.likelihood.sides.base import Side
from lgdfit.likelihood.sides.density import Density
from lgdfit.likelihood.sides.expansion import Loans
from lgdfit.likelihood.sides.regression import Regression
from lgdfit.likelihood.sides.shares import Binomial, Exact
from lgdfit.likelihood.sides.shifted import with_break
from lgdfit.likelihood.sides.step_counts import StepCounts
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.families.base import Family
from lgdfit.model.families.continuous import ContinuousFamily
from lgdfit.model.families.registry import FAMILIES
from lgdfit.model.mixture import Mixture
from lgdfit.wording import option

BREAKS = ("break_default", "break_lgd")
"""How much higher the default threshold and the LGD score were before the break."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Everything that follows from the data and the settings, worked out when first needed."""

    data: Observations
    settings: Settings

    def check(self) -> None:
        """Refuse a held parameter that this history's model lacks, or that it contradicts."""
        fixed, losses = self.settings.fixed, self.data.losses
        names = ["pd", *self.pd_names, *LINKS]
        if losses is not None or self.data.means is not None:
            names += list(FAMILIES[self.settings.family].domains or self.edge_names)
        for name in fixed:
            one_of("parameter", name, dict.fromkeys(names))
        if (np.diff([fixed[name] for name in self.edge_names if name in fixed]) <= 0).any():
            raise ParameterError("The edges that are held must rise with their numbers.")
        for name, seen in (("p0", "has_zero"), ("p1", "has_total")):
            if fixed.get(name) == 0 and getattr(losses, seen):
                raise DataError(f"{name} cannot be held at 0: the history has such LGDs.")
        default, loss = self.sides
        if isinstance(loss, Regression) and self.settings.break_year is not None:
            raise DataError("Frye's regression cannot take a break. Use two factors.")
        overlap = (default.observed & loss.observed).any()
        uncounted = self.data.defaults is not None and not self.data.defaults.counted
        if uncounted and loss.exact and overlap and abs(self.problem.held.get("omega", 0)) == 1:
            raise DataError(
                "One factor, or omega at 1 or -1, would need the yearly default rates and mean "
                "LGDs to lie exactly on one curve. Use two factors, or add 'obligors', "
                "'n_lgd' and 'lgd_sd', so that sampling noise can explain the scatter. Or fit "
                f"Frye's regression, with {option('family', 'normal')} and {option('factors', 1)}."
            )
        for name, side in (("rho", default), ("q", loss)):
            if side.exact and fixed.get(name) == 0:
                raise DataError(f"{name} cannot be held at 0: the yearly rates are taken as exact.")

    @property
    def pd_names(self) -> list[str]:
        return [f"pd[{grade}]" for grade in self.data.grades] or ["pd"]

    @property
    def edge_names(self) -> list[str]:
        count = 0 if self.data.losses is None else len(self.data.losses.cuts)
        return [f"edge[{k + 1}]" for k in range(count)]

    @cached_property
    def settled_pd(self) -> Array:
        """(G,) each grade's PD where it is held, or is 0 or 1 in every period; else NaN."""
        given = np.array([self.settings.fixed.get(name, np.nan) for name in self.pd_names])
        return np.where(np.isnan(given), _constant_ends(self.data.defaults), given)

    @cached_property
    def grades_in_use(self) -> Array:
        """(G,) which grades the likelihood holds. One with a PD of 0 or 1 adds nothing to it."""
        return ~np.isin(self.settled_pd, (0, 1)) & (self.data.defaults is not None)

    @cached_property
    def sides(self) -> tuple[Side, Side]:
        """The default side and the LGD side, without any break."""
        default = self._shares(self.data.defaults, self.settled_pd, self.grades_in_use)
        return default, self._loss_side()

    @cached_property
    def before(self) -> Array:
        """(T,) which periods come before the break."""
        year = self.settings.break_year
        return self.data.time // self.data.periods_per_year < (-np.inf if year is None else year)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(*(with_break(side, self.before) for side in self.sides))

    @property
    def shifted(self) -> tuple[bool, bool]:
        """Whether each side has a break, which is then the last of its ``theta``."""
        default, loss = self.sides
        return self.likelihood.default is not default, self.likelihood.loss is not loss

    def break_shifts(self, parameters: Parameters) -> Array:
        """(2, B, T): what the break adds to each side's shifts."""
        sizes = [parameters.extra.get(name, np.zeros(len(parameters.rho))) for name in BREAKS]
        return np.array(sizes)[..., None] * self.before

    def loss_theta(self, natural: Array) -> Array:
        return natural[:, 4 + self.likelihood.default.size :][:, : self.sides[1].size]

    def coefficients(self, parameters: Parameters) -> Array:
        """(B, p): those of the design's matrix."""
        if self.data.drivers is None:
            return np.empty((len(parameters.rho), 0))
        design = self.data.drivers.design
        return np.array([parameters.extra[n] for n in design.coefficient_names]).T * design.scale

    def described_by(self, drivers: Drivers) -> Plan:
        """With another record of the same expansion, so that the maximum stands."""
        plan = Plan(replace(self.data, drivers=drivers), self.settings)
        vars(plan)["optimum"] = self.optimum
        return plan

    def _shares(self, rates: Rates | None, settled: Array, used: Array) -> Side:
        if rates is None or not used.any():
            return Side(len(self.data.time))
        held = {k: ndtri(value) for k, value in enumerate(settled[used]) if not np.isnan(value)}
        if rates.sizes is None:
            return Exact(ndtri(rates.shares[:, 0]), held)
        return Binomial(rates.shares[:, used], rates.sizes[:, used], held)

    @cached_property
    def _settled_mean(self) -> Array:
        given = self.settings.fixed.get("mean")
        return _constant_ends(self.data.means) if given is None else np.array([given])

    @cached_property
    def _steps_in_use(self) -> Array:
        """Which steps hold a loan: all, except in a resample."""
        return np.ones(1, bool) if self.data.losses is None else self.data.losses.counts.sum(0) > 0

    def _loss_side(self) -> Side:
        losses, fixed = self.data.losses, self.settings.fixed
        if self.data.means is not None and self.settings.family == "normal":
            return Regression(self.data.means.shares[:, 0], fixed)
        if losses is None:
            mean = self._settled_mean
            return self._shares(self.data.means, mean, ~np.isin(mean, (0, 1)))
        if self.data.drivers is not None:
            return Loans(losses.counts, self.data.drivers.expansion)
        if self.data.nodes is not None:
            family = self.on_steps.model(self.on_steps.best_parameters).family
            assert isinstance(family, ContinuousFamily)
            return Density(losses, self.data.nodes, family, fixed)
        if self._steps_in_use.sum() < 2:
            return Side(len(self.data.time))
        held = {k: fixed[name] for k, name in enumerate(self.edge_names) if name in fixed}
        if held and not self._steps_in_use.all():
            raise DataError("An edge is held, and a step beside it has no loans.")
        return StepCounts(losses.counts[:, self._steps_in_use], held)

    @cached_property
    def on_steps(self) -> Plan:
        """The same plan with the step likelihood, which a parametric one is checked against."""
        return (
            self if self.data.nodes is None else replace(self, data=replace(self.data, nodes=None))
        )

    @cached_property
    def unknown(self) -> dict[str, Note]:
        """Those of `LINKS` that these data cannot identify, with the reason."""
        return unidentified(self.data, self.settings, self.likelihood)

    @cached_property
    def problem(self) -> Problem:
        """What is unknown is held at 0, where it has no effect on the rest."""
        fixed, one = self.settings.fixed, self.settings.factors == 1
        held = {name: fixed[name] for name in LINKS if name in fixed} | (
            {"omega": 1.0} if one else {}
        )
        return Problem(self.likelihood, held | dict.fromkeys(self.unknown, 0.0), signed=one)

    @cached_property
    def optimum(self) -> Optimum:
        start = self.problem.first_guess()
        if self.on_steps is not self and not self.on_steps.unknown.keys() - self.unknown.keys():
            shared = 3 + self.problem.split
            start[:shared] = self.on_steps.optimum.point[:shared]
        return maximise(self.problem, start)

    @property
    def best_parameters(self) -> Parameters:
        return self.parameters(self.optimum.natural)

    def parameters(self, natural: Array) -> Parameters:
        """The users' terms from upright natural parameters."""
        s, r, omega = natural.T[:3]
        default, loss = natural[:, 4 : 4 + self.sides[0].size], self.loss_theta(natural)
        extra: dict[str, Array] = {}
        if self.data.drivers is not None:
            design = self.data.drivers.design
            loss, scaled = np.hsplit(loss, [len(self.edge_names)])
            extra |= zip(design.coefficient_names, (scaled / design.scale).T, strict=True)
        places = zip(BREAKS, (4 + self.sides[0].size, -1), self.shifted, strict=True)
        extra |= {name: natural[:, place] for name, place, used in places if used}
        grade_pd = np.tile(self.settled_pd, (len(s), 1))
        grade_pd[:, self.grades_in_use] = ndtr(default / to_stretch(s)[:, None])
        links = {"rho": s * s / (1 + s * s), "q": r / to_stretch(r), "omega": omega}
        if "omega" in self.problem.free:
            links["omega"] = np.where(s * r == 0, np.nan, omega)
        known = dict(self.problem.held) | dict.fromkeys(self.unknown, np.nan)
        links |= {name: np.full(len(s), value) for name, value in known.items()}
        edges, family = self._loss_terms(loss, to_stretch(r)[:, None])
        grade_pd = np.where(np.isnan(self.settled_pd), grade_pd, self.settled_pd)
        return Parameters(grade_pd, links["rho"], links["q"], links["omega"], edges, family, extra)

    def _loss_terms(self, theta: Array, stretch: Array) -> tuple[Array, dict[str, Array]]:
        side, losses, rows = self.sides[1], self.data.losses, len(theta)
        if losses is None and self.data.means is None:
            return theta, {}
        if isinstance(side, Regression):
            return theta[:, :0], {"mu": theta[:, 0], "sigma": theta[:, 1] * stretch[:, 0]}
        if losses is None:
            settled = np.repeat(self._settled_mean, rows)
            mean = ndtr(theta / stretch)[:, 0] if np.isnan(settled[0]) else settled
            return theta[:, :0], {"mean": mean}
        if isinstance(side, Density):
            family = side.family.from_line(side.names, theta)
            return family.score(losses.cuts[None]), family.params
        # An empty step has two equal edges, or an infinite one at either end.
        padded = np.column_stack([np.full(rows, -np.inf), theta / stretch, np.full(rows, np.inf)])
        return padded[:, np.cumsum(self._steps_in_use)[:-1]], {}

    def natural(self, parameters: Parameters) -> Array:
        """The inverse of `parameters`."""
        rho, q, cos = np.nan_to_num([parameters.rho, parameters.q, parameters.omega])
        s, r, side = to_spread(np.sqrt(rho)), to_spread(q), self.sides[1]
        default = ndtri(parameters.grade_pd[:, self.grades_in_use]) * to_stretch(s)[:, None]
        if isinstance(side, Density):
            loss = type(side.family)(parameters.family).to_line(side.names)
        elif isinstance(side, Regression):
            mu, sigma = parameters.family["mu"], parameters.family["sigma"]
            loss = np.column_stack([mu, sigma / to_stretch(r)])
        elif self.data.losses is None and side.size:
            loss = ndtri(parameters.family["mean"])[:, None] * to_stretch(r)[:, None]
        else:
            between = np.flatnonzero(self._steps_in_use)[:-1]
            loss = parameters.edges[:, between] * to_stretch(r)[:, None]
        early, late = ([parameters.extra[n]] if n in parameters.extra else [] for n in BREAKS)
        sides = [default, *early, loss, self.coefficients(parameters), *late]
        return np.column_stack([s, r, cos, np.sqrt(1 - cos * cos), *sides])

    def model(
        self,
        parameters: Parameters,
        family: str | None = None,
        seed: int | None = None,
        mix: str | None = "today",
    ) -> FactorModel:
        """The model with the fit's own family, or another. ``seed`` adds the steps' own noise.

        With drivers it is that of one of their mixes, or with no ``mix`` that of the edges alone.
        """
        p, name = parameters, family or self.settings.family
        if self.data.drivers is None or mix is None:
            fitted = self._family(p, name, seed)
            return FactorModel(p.grade_pd, self.data.mix, p.rho, p.q, p.omega, fitted)
        loans = self.data.drivers.mixes[mix]
        scores = (
            self.coefficients(p) @ loans.drivers.T * np.sqrt(1 - np.nan_to_num(p.q) ** 2)[:, None]
        )
        mixture = Mixture(p.edges[:, None, :] - scores[..., None], loans.weights)
        pooled = replace(p, edges=mixture.pooled_edges)
        steps = self.model(pooled, "empirical", seed, None)
        model = steps if name == "empirical" else self.model(pooled, name, seed, None)
        within = mixture.within(steps.steps)
        return replace(model, q=p.q * within.dilution, within=within if model is steps else None)

    def _family(self, parameters: Parameters, name: str, seed: int | None) -> Family | None:
        one_of("family", name, FAMILIES)
        losses, own = self.data.losses, name == self.settings.family
        if losses is None:
            if self.data.means is not None and not own:
                raise DataError(
                    f"It needs the {name} family, which takes the LGDs of single loans; "
                    "this history has only yearly means."
                )
            # Frye's regression is not censored.
            masses = (False, False) if name == "normal" else (True, True)
            return FAMILIES[name](parameters.family, 1.0, masses) if parameters.family else None
        family, weighted = losses.check_family(name), losses.weighted(name, parameters.edges, seed)
        if own and parameters.family:
            return family(parameters.family, weighted.top, (losses.has_zero, losses.has_total))
        held = {k: v for k, v in self.settings.fixed.items() if own and k in family.domains}
        return family.fit(weighted, held)


def _constant_ends(rates: Rates | None) -> Array:
    """0 for a column of zeros, 1 for a column of ones, and NaN for any other."""
    if rates is None:
        return np.full(1, np.nan)
    some, short = (rates.shares > 0).any(axis=0), (rates.shares < 1).any(axis=0)
    return np.where(some, np.where(short, np.nan, 1.0), 0.0)
