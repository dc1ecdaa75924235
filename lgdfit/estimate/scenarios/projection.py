"""One fit along the paths: the states of its factors, and the figures of its own book."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from lgdfit.arguments import ALPHA, Array
from lgdfit.errors import DataError, Note
from lgdfit.estimate.facilities import Fitted
from lgdfit.estimate.scenarios.paths import Paths
from lgdfit.estimate.scenarios.rates import given_z
from lgdfit.estimate.scenarios.series.link import Link
from lgdfit.estimate.scenarios.states import Rates, State, expected, factor_at
from lgdfit.likelihood.parameters import Parameters
from lgdfit.model.factor_model import FactorModel
from lgdfit.wording import VALUE, counted, option


@dataclass(frozen=True, eq=False)
class Projection:
    """Either the ``link`` to the series, or the (n,) ``z`` of the default rates."""

    fit: Fitted
    paths: Paths
    link: Link | None
    z: Array | None

    @property
    def parameters(self) -> Parameters:
        return self.link.parameters if self.link else self.fit.solution.estimate.parameters

    @cached_property
    def model(self) -> FactorModel:
        solution = self.fit.solution
        return solution.plan.model(self.link.parameters) if self.link else solution.model()

    @cached_property
    def state(self) -> State:
        if self.link is not None:
            return self.link.state
        assert self.z is not None
        return given_z(self.fit.solution, self.parameters, self.z[None], self.paths)

    @cached_property
    def figures(self) -> Rates:
        return Rates(*(x[0] for x in expected(self.model, self.state)))

    def draws(self) -> tuple[Rates, list[Note]]:
        """(B, n). The link's own uncertainty holds that of the levels and the loadings.

        Given default rates, each draw of the fit has its own Z for them.
        """
        solution = self.fit.solution
        if self.link is not None:
            return expected(self.model, self.link.drawn_state()), []
        rates = self.figures.default_rate[None]
        try:
            model, (drawn, notes) = solution.sample(), solution.draws
        except DataError as error:
            return Rates(rates, rates * np.nan), [Note("no_intervals", str(error), serious=True)]
        state = given_z(solution, drawn, factor_at(model.default_rate, rates), self.paths)
        return Rates(rates + 0 * state.z, model.lgd(state.v, state.v_variance)), list(notes)

    def rarities(self) -> Iterator[Note]:
        """Default rates beyond those of the history."""
        if self.link is not None:
            return
        seen, rates = self.fit.periods["default_rate"].max(), self.figures.default_rate
        rarity, worst = ndtr(-self.state.z[0]), int(rates.argmax())
        if (beyond := (rates > seen) | (rarity < 1 - ALPHA - 1e-9)).any():
            once = f"{1 / rarity[worst]:,.0f}" if rarity[worst] > 1e-6 else "over a million"
            message = (
                f"In {counted(beyond.sum(), 'row')} the default rate is beyond the history's, and "
                "LGD rests on the model alone. The fit expects a year as bad as "
                f"{self.paths.label(worst)} once in {once} years."
            )
            rare = bool(rarity[worst] < 1 - ALPHA - 1e-9)
            yield Note("path_outside_history", message + " Check the unit." * rare, rare)


def check_fit(fit: Fitted, *, rated: bool) -> None:
    """Series need no omega, since each factor has a link of its own."""
    solution, lead = fit.solution, f"Segment {fit.segment_name}: " * (fit.segment_name is not None)
    if solution.plan.data.periods_per_year != 1:
        raise DataError(
            "Scenarios are by year, but this fit is on shorter periods. Fit whole years, with "
            f"{option('yearly')}."
        )
    model = solution.model()
    needed = {"pd": model.pd, "rho": model.rho, "q": model.q}
    if model.family is None:
        raise DataError(f"{lead}The fit has no LGDs. Fit a history with losses.")
    if rated and model.rho[0] != 0:
        needed["omega"] = np.where(model.q == 0, 0, model.omega)
    if unknown := [name for name, value in needed.items() if np.isnan(value[0])]:
        raise DataError(
            f"{lead}The fit has no {', '.join(unknown)}. Scenarios need a history with default "
            f"rates and LGDs, or values from outside, as in {option('fixed', {unknown[0]: VALUE})}."
        )
