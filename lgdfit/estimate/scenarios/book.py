"""Today's performing facilities along the paths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.drivers.columns import Columns, in_default
from lgdfit.drivers.unseen import facilities_in
from lgdfit.errors import DataError, Note
from lgdfit.estimate.facilities import Fitted, Scored, scored
from lgdfit.estimate.scenarios.projection import Projection
from lgdfit.estimate.scenarios.states import State, among_defaults, frye_jacobs
from lgdfit.likelihood.problem import to_spread
from lgdfit.model.factor import default_rate, merged_pds, normal_log_density
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.normal_cdf import normal_cdf

MOST_CELLS = 50_000_000
_PD_STEP, _MEANS = 0.005, 33


@dataclass(frozen=True, eq=False)
class Part:
    """The facilities of one fit. One whose ``pd`` is NaN defaults as the fit's book does."""

    scored: Scored
    pd: Array
    ead: Array

    @property
    def fit(self) -> Fitted:
        return self.scored.fit

    def defaulting(self, z: Array) -> Array:
        """The exposure that defaults at each (n,) ``z``."""
        model, (pds, sizes) = self.fit.solution.model(), self._grades
        rest = self.ead[np.isnan(self.pd)].sum() * model.default_rate(z)[0]
        return np.asarray(default_rate(pds, model.rho[0], z[:, None]) @ sizes + rest)

    @cached_property
    def _grades(self) -> tuple[Array, Array]:
        """PDs within about 1% share their mean, which is right to a millionth."""
        given = ~np.isnan(self.pd)
        return merged_pds(self.pd[given], self.ead[given], _PD_STEP)

    def along(self, projection: Projection) -> Callable[[int], tuple[Array, Array]]:
        """For a row of the paths, each facility's default rate and LGD."""
        parameters, model, state = projection.parameters, projection.model, projection.state
        table, rho = replace(self.scored.table, parameters=parameters), float(parameters.rho[0])
        loans, own, thresholds = self.scored, self.scored.own, np.nan_to_num(ndtri(self.pd))
        if projection.link is not None:
            # A facility's own PD and ELGD are its means over the link's cycle.
            usual = projection.link.long_run
            thresholds = thresholds * usual.spread(rho)[0, 0] - np.sqrt(rho) * usual.z[0, 0]
            if not np.isnan(loans.elgd).all():
                elgds = table.model.lgd(*among_defaults(model, usual)[1:])
                loans = loans.with_elgd_by(table.through(elgds[:, 0]))
        rates, means, variances = (x[0] for x in among_defaults(model, state))
        by_score = table.model.lgd(means, variances[None]) if own.any() else None
        given = ~np.isnan(self.pd)

        def row(k: int) -> tuple[Array, Array]:
            at = state.row(k)
            distance = at.distance(thresholds, rho)
            rate, away = normal_cdf(distance), np.zeros(1)
            if at.covariance:
                # A safe borrower defaults mostly in the worst years, when V is high too.
                mean = at.v + at.tilt(rho) * np.exp(normal_log_density(distance)) / rate
                away = np.where(given, mean - means[k], 0.0)
            lgd = np.nan if own.all() else _of_the_mix(model, means[k] + away, variances[k])
            if by_score is not None:
                scores = loans.scores + to_spread(parameters.q) * away
                lgd = loans._replace(scores=scores).each(table.through(by_score[:, k]), lgd)
            return np.where(given, rate, rates[k]), lgd + 0 * rate

        return row

    def frye_jacobs(self, defaulting: Array, state: State) -> Array:
        """Their loss in each row, from the facilities' mean PD and ELGD."""
        model, total = self.fit.solution.model(), self.ead.sum()
        if not (usual := self.ead * np.nan_to_num(self.pd, nan=model.pd[0])).sum() > 0:
            return 0 * defaulting
        elgd = np.full(len(usual), model.elgd()[0])
        if self.scored.own.any():
            elgd = self.scored.each(self.scored.table.figure("elgd"), elgd)
        pd, mean = usual.sum() / total, float(np.average(elgd, weights=usual))
        return total * frye_jacobs(defaulting / total, pd, mean, state.spread(model.rho[0])[0])


def _of_the_mix(model: FactorModel, means: Array, variance: float) -> Array:
    few = np.linspace(means.min(), means.max(), _MEANS)
    return np.interp(means, few, model.lgd(few, variance)[0])


@dataclass(frozen=True, eq=False)
class Book:
    """``performing`` marks those of the ``facilities`` that the ``parts`` and ``ead`` are of.

    Without exposures, each facility counts as 1 and there are no ``amounts``.
    """

    facilities: Columns
    performing: Array
    parts: Sequence[Part]
    ead: Array
    amounts: bool

    def default_rate(self, z: Array) -> Array:
        return np.asarray(sum(part.defaulting(z) for part in self.parts) / self.ead.sum())

    def on_the_rates(self, fit: Fitted) -> Note:
        """What a given default rate means, which the PDs settle."""
        sums = (p.ead @ np.nan_to_num(p.pd, nan=p.fit.solution.model().pd[0]) for p in self.parts)
        basis = "exposure" if self.amounts else "number"
        message = (
            f"The paths' default rates are taken as this portfolio's, by {basis}. Its mean PD is "
            f"{sum(sums) / self.ead.sum():.2%}, and the history's "
            f"{fit.solution.model().pd[0]:.2%}. A margin in the PDs would make a path look milder."
        )
        return Note("rates_of_the_portfolio", message)

    @cached_property
    def segments(self) -> tuple[list[str | None], Array]:
        """Their names, and each performing facility's position among them."""
        if not self.facilities.has("segment"):
            return [None], np.zeros(len(self.ead), int)
        labels = self.facilities.values("segment", True).cat
        used, places = np.unique(labels.codes.to_numpy()[self.performing], return_inverse=True)
        return [None if code < 0 else str(labels.categories[code]) for code in used], places


def book_of(fit: Fitted, facilities: Columns, rows: int) -> tuple[Book, list[Note]]:
    if len(facilities) * rows > MOST_CELLS:
        raise DataError(
            f"{len(facilities):,} facilities under {rows:,} scenario years are more than the limit "
            f"of {MOST_CELLS:,} figures. Split the portfolio by segment, or give fewer scenarios."
        )
    performing, notes = ~in_default(facilities), []
    if not performing.all():
        message = f"In default already, and so left out: {facilities_in(~performing)}."
        notes.append(Note("defaulted", message))
    live = facilities if performing.all() else facilities.take(performing)
    ead, pd = np.ones(len(live)), np.full(len(live), np.nan)
    if amounts := live.has("ead"):
        ead = live.values("ead").to_numpy()
        live.refuse(np.isnan(ead), "ead", "it is empty. Fill it in.")
    if not ead.sum() > 0:
        raise DataError(f"{facilities.name} has no performing exposure.")
    if live.has("pd"):
        pd = live.values("pd").to_numpy()
    if (lacking := np.isnan(pd)).any():
        message = f"No pd, so with the default rate of the fit's book: {facilities_in(lacking)}."
        notes.append(Note("no_pd", message))
    found, said = scored(fit, live)
    parts = [Part(each, pd[each.rows], ead[each.rows]) for each in found]
    return Book(facilities, performing, parts, ead, amounts), [*notes, *said, *facilities.notes]
