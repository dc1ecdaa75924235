"""Both factors, linked to the economic series of a scenario file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.estimate.checks.yearly_effects import Effects, yearly_effects
from lgdfit.estimate.scenarios.paths import Paths
from lgdfit.estimate.scenarios.rates import years_ahead
from lgdfit.estimate.scenarios.series.regression import Regression, Solved
from lgdfit.estimate.scenarios.states import State
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.problem import to_spread
from lgdfit.macro.link import FEWEST_YEARS
from lgdfit.wording import counted, listed, option, quoted

SIDES = {"default_rate": "default rates", "lgd": "LGDs"}
DRAWS = 2000
WEAK_P = 0.05
_FIRST_LAG = 0.8
"""Its share of the test's level, in Bonferroni's allowance for several. The rest share the rest."""
# A loading of 0 would leave no factor to carry the link.
_LEAST_RHO, _LEAST_Q = 1e-6, 1e-3


@dataclass(frozen=True, eq=False)
class Link:
    """For each of the `SIDES`: its regression, (n, k) the series behind each row, and its test.

    ``lags`` are those that could be tried.
    """

    solution: Solution
    paths: Paths
    regressions: list[Regression]
    values: list[Array]
    p_values: list[float]
    lags: list[int]

    @cached_property
    def parameters(self) -> Parameters:
        """The fit's, on whose scale the states are."""
        best = self.solution.estimate.parameters
        q = np.where(np.abs(best.q) < _LEAST_Q, _LEAST_Q, best.q)
        return replace(best, rho=np.maximum(best.rho, _LEAST_RHO), q=q)

    @cached_property
    def state(self) -> State:
        return self._state([each.best for each in self.regressions], self._correlations[0])

    def drawn_state(self) -> State:
        """The sides' errors go together, and so do the errors of their coefficients."""
        rng = np.random.default_rng([self.solution.settings.seed, 8])
        of_rest, seen, count = self._correlations
        first, own = rng.standard_normal((2, DRAWS, max(r.own.shape[1] for r in self.regressions)))
        noises = zip(
            self.regressions, (first, seen * first + np.sqrt(1 - seen**2) * own), strict=True
        )
        drawn = [r.draws(rng.random(DRAWS), x[:, : r.own.shape[1]]) for r, x in noises]
        away = rng.standard_normal((DRAWS, 1)) / np.sqrt(max(count - 2, 1))
        return self._state(drawn, np.tanh(np.arctanh(np.clip(of_rest, -0.99, 0.99)) + away))

    @cached_property
    def long_run(self) -> State:
        """The factors over all years like the history's, which need not be as the fit has them."""
        first, second = self.regressions
        moments = [(r.fitted.mean(), r.fitted.var() + r.best.variance[0]) for r in (first, second)]
        x, y = (
            r.fitted[at] - r.fitted.mean()
            for r, at in zip(self.regressions, self._shared, strict=True)
        )
        rest = self._correlations[0] * np.sqrt(first.best.variance * second.best.variance)[0]
        found = (*moments[0], *moments[1], x @ y / max(len(x), 1) + rest)
        return self._of_shifts(*(np.full((1, 1), each) for each in found))

    def _state(self, solved: Sequence[Solved], correlation: Array | float) -> State:
        default, loss = (
            one.ahead(r.design(x), years_ahead(self.solution, self.paths, r.effects.year[-1]))
            for one, r, x in zip(solved, self.regressions, self.values, strict=True)
        )
        return self._of_shifts(*default, *loss, correlation * np.sqrt(default[1] * loss[1]))

    def _of_shifts(self, *moments: Array) -> State:
        """From the moments of the two shifts, in the order of a `State`."""
        s, r = to_spread(np.sqrt(self.parameters.rho)), to_spread(self.parameters.q)
        return State(
            *(x / unit for x, unit in zip(moments, (s, s * s, r, r * r, s * r), strict=True))
        )

    @cached_property
    def _shared(self) -> Sequence[Array]:
        """Where each side has the years that both have."""
        first, second = (each.effects.year for each in self.regressions)
        return np.intersect1d(first, second, return_indices=True)[1:]

    @cached_property
    def _correlations(self) -> tuple[float, float, int]:
        """Of what the two links leave: without the years' noise, with it, and its degrees."""
        (x, of_x), (y, of_y) = (
            [part[at] for part in each.residuals]
            for each, at in zip(self.regressions, self._shared, strict=True)
        )
        if (count := len(x) - self.regressions[0].own.shape[1]) < 2 or not (x @ x) * (y @ y) > 0:
            return 0.0, 0.0, 0
        scale, signal = np.sqrt((x @ x) * (y @ y)), of_x * of_y
        pure = (x * y) @ signal / max(signal @ signal, 1e-12) * len(x) / scale
        return float(np.clip(pure, -1, 1)), float(np.clip(x @ y / scale, -1, 1)), count

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per side and series. A slope is per unit of the series, on the probit scale."""
        rows = []
        for side, each, p_value in zip(SIDES, self.regressions, self.p_values, strict=True):
            slopes = each.best.coefficients[0, each.of_series] / each.values.std(axis=0)
            whole = {
                "constant": each.best.coefficients[0, 0] - slopes @ each.values.mean(axis=0),
                "lag": each.lag,
                "years": len(each.values),
                "explained": each.explained,
                "p_value": p_value,
                "residual_sd": float(np.sqrt(each.best.variance[0])),
                "residual_correlation": self._correlations[0],
                "persistence": float(each.best.persistence[0]),
            }
            names = zip(self.paths.series, slopes, strict=True)
            rows += [{"factor": side, "series": n, "slope": x, **whole} for n, x in names]
        return pd.DataFrame(rows)


def link_of(solution: Solution, paths: Paths, past: pd.DataFrame, lags: Sequence[int]) -> Link:
    """``past`` has the paths' series by year. A side leaves the first lag only for a clear link."""
    years = paths.calendar(int(solution.plan.data.time[-1]))
    lagged = {lag: _lagged(paths, past, years, lag) for lag in lags}
    if not (usable := [lag for lag in lags if np.isfinite(lagged[lag]).all()]):
        raise DataError(
            f"With a lag of {lags[0]}, the series' history must reach up to {years[0] - 1}, the "
            f"year before the paths. Add those years, or give {option('lags', 0)}."
        )
    chosen, p_values, start = [], [], solution.settings.break_year
    for noun, effects in zip(SIDES.values(), yearly_effects(solution), strict=True):
        found = [one for lag in usable if (one := _regression(effects, past, lag, start))]
        if not found:
            raise DataError(
                f"A link to {counted(past.shape[1], 'series', 'series')} needs "
                f"{_fewest(past)} years that have both the series and {noun}, and the history has "
                f"{len(_known(effects, past, usable[0])[1])}. Give fewer series, or more years."
            )
        later = len(found) - 1
        shares = [_FIRST_LAG, *[(1 - _FIRST_LAG) / later] * later] if later else [1.0]
        adjusted = np.minimum([one.p_value for one in found] / np.array(shares), 1.0)
        best = int(adjusted.argmin()) if adjusted.min() < WEAK_P else 0
        chosen.append(found[best])
        p_values.append(float(adjusted[best]))
    return Link(solution, paths, chosen, [lagged[each.lag] for each in chosen], p_values, usable)


def _lagged(paths: Paths, past: pd.DataFrame, years: Array, lag: int) -> Array:
    """Each path, led by the history's years before it."""
    own = paths.series.to_numpy().reshape(len(paths.names), len(years), -1)
    before = past.reindex(range(years[0] - lag, years[0])).to_numpy()
    whole = np.concatenate([np.broadcast_to(before, (len(own), *before.shape)), own], axis=1)
    return whole[:, : len(years)].reshape(paths.series.shape)


def _fewest(past: pd.DataFrame) -> int:
    return FEWEST_YEARS + past.shape[1]


def _known(effects: Effects, past: pd.DataFrame, lag: int) -> tuple[Effects, Array]:
    kept = effects.within(past.dropna().index.to_numpy() + lag)
    return kept, past.loc[kept.year - lag].to_numpy()


def _regression(
    effects: Effects, past: pd.DataFrame, lag: int, start: int | None
) -> Regression | None:
    kept, values = _known(effects, past, lag)
    if len(values) < _fewest(past):
        return None
    early = kept.year[:, None] < (start or 0)
    found = Regression(kept, values, lag, early[:, : int(early.any() and not early.all())])
    if not np.ptp(values, axis=0).all() or np.linalg.cond(found.own) > 1e4:
        raise DataError(
            f"Of the series {listed(map(quoted, past))}, one is constant over the history, or "
            "follows from the others. Take it out of the scenario file."
        )
    return found
