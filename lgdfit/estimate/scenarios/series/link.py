"""Both factors, linked to the economic series of a scenario file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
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
_CYCLE = ("pd", "rho", "q", "omega")
WEAK_P, WEAK_SHARE = 0.05, 0.25
_FIRST_LAG = 0.8
"""Its share of the test's level, in Bonferroni's allowance for several. The rest share the rest."""
# A loading of 0 would leave no factor to carry the link.
_LEAST_RHO, _LEAST_Q = 1e-6, 1e-3


@dataclass(frozen=True, eq=False)
class Link:
    """For each of the `SIDES`: its regression, (n, k) the series behind each row, and its test."""

    solution: Solution
    paths: Paths
    regressions: list[Regression]
    values: list[Array]
    p_values: list[float]
    notes: list[Note]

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
        first, own = rng.standard_normal((2, DRAWS, self.regressions[0].own.shape[1]))
        noises = first, seen * first + np.sqrt(1 - seen**2) * own
        drawn = [
            r.draws(rng.random(DRAWS), x) for r, x in zip(self.regressions, noises, strict=True)
        ]
        away = rng.standard_normal((DRAWS, 1)) / np.sqrt(max(count - 2, 1))
        return self._state(drawn, np.tanh(np.arctanh(np.clip(of_rest, -0.99, 0.99)) + away))

    def _state(self, solved: Sequence[Solved], correlation: Array | float) -> State:
        spreads = to_spread(np.sqrt(self.parameters.rho)), to_spread(self.parameters.q)
        moments = []
        for one, each, values, spread in zip(
            solved, self.regressions, self.values, spreads, strict=True
        ):
            ahead = years_ahead(self.solution, self.paths, each.effects.year[-1])
            mean, variance = one.ahead(each.design(values), ahead)
            moments += [mean / spread, variance / spread**2]
        z, z_variance, v, v_variance = moments
        covariance = correlation * np.sign(spreads[1]) * np.sqrt(z_variance * v_variance)
        return State(z, z_variance, v, v_variance, covariance)

    @cached_property
    def _correlations(self) -> tuple[float, float, int]:
        """Of what the two links leave: without the years' noise, with it, and its degrees."""
        first, second = self.regressions
        _, *shared = np.intersect1d(first.effects.year, second.effects.year, return_indices=True)
        (x, of_x), (y, of_y) = (
            [part[at] for part in each.residuals]
            for each, at in zip(self.regressions, shared, strict=True)
        )
        if (count := len(x) - first.own.shape[1]) < 2 or not (x @ x) * (y @ y) > 0:
            return 0.0, 0.0, 0
        scale, signal = np.sqrt((x @ x) * (y @ y)), of_x * of_y
        pure = (x * y) @ signal / max(signal @ signal, 1e-12) * len(x) / scale
        return float(np.clip(pure, -1, 1)), float(np.clip(x @ y / scale, -1, 1)), count

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per side and series. A slope is per unit of the series, on the probit scale."""
        rows = []
        for side, each, p_value in zip(SIDES, self.regressions, self.p_values, strict=True):
            slopes = each.best.coefficients[0, 1:] / each.values.std(axis=0)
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

    def weaknesses(self) -> Iterator[Note]:
        for row in self.table.drop_duplicates("factor").to_dict("records"):
            if row["p_value"] >= WEAK_P or row["explained"] < WEAK_SHARE:
                message = (
                    f"The link to the {SIDES[row['factor']]} is weak: the series explain "
                    f"{row['explained']:.0%} of how they moved over {row['years']} years "
                    f"(p = {row['p_value']:.2g}). The differences between the scenarios may be "
                    "chance. Use other series, or give paths of default rates."
                )
                yield Note("weak_link", message, serious=True)

    def extrapolations(self) -> Iterator[Note]:
        """Beyond the range of one series, or else in a combination that the years never showed."""
        sides, seen = list(zip(self.regressions, self.values, strict=True)), False
        for k, name in enumerate(self.paths.series):
            found = [(r.values[:, k], x[:, k]) for r, x in sides]
            far = [np.maximum(past.min() - x, x - past.max()) for past, x in found]
            side, row = np.unravel_index(np.argmax(far), np.shape(far))
            seen |= (outside := np.max(far, axis=0) > 0)
            if outside.any():
                past, x = found[side]
                message = (
                    f"{name} lies outside its history, {past.min():.4g} to {past.max():.4g}, for "
                    f"{counted(outside.sum(), 'row')}, and farthest at {x[row]:.4g} "
                    f"({self.paths.label(int(row))}). The link is extrapolated there."
                )
                yield Note("path_outside_history", message, serious=True)
        ratios = [r.leverage(r.design(x)) / r.leverage(r.own).max() for r, x in sides]
        if (odd := (np.max(ratios, axis=0) > 1 + 1e-9) & ~seen).any():
            message = (
                f"No year of the history had the series together as {counted(odd.sum(), 'row')} "
                f"have them, first {self.paths.label(int(odd.argmax()))}. The link is extrapolated "
                "there."
            )
            yield Note("path_outside_history", message, serious=True)


def link_of(solution: Solution, paths: Paths, past: pd.DataFrame, lags: Sequence[int]) -> Link:
    """``past`` has the paths' series by year. A side leaves the first lag only for a clear link."""
    years = paths.calendar(int(solution.plan.data.time[-1]))
    lagged = {lag: _lagged(paths, past, years, lag) for lag in lags}
    if not (usable := [lag for lag in lags if np.isfinite(lagged[lag]).all()]):
        raise DataError(
            f"With a lag of {lags[0]}, the series' history must reach up to {years[0] - 1}, the "
            f"year before the paths. Add those years, or give {option('lags', 0)}."
        )
    message = (
        f"Only a lag of {listed(usable)} was tried: for a longer one, the series' history must "
        f"have the years before the paths, up to {years[0] - 1}."
    )
    chosen, p_values, notes = [], [], [Note("lag_not_tried", message)] * (len(usable) < len(lags))
    for noun, effects in zip(SIDES.values(), yearly_effects(solution), strict=True):
        found = [one for lag in usable if (one := _regression(effects, past, lag))]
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
    if held := [name for name in solution.settings.fixed if name.partition("[")[0] in _CYCLE]:
        message = (
            f"{listed(held)} {'is' if len(held) == 1 else 'are'} held in the fit, but the link "
            "follows the history's own years. For the held values to count, give default rates."
        )
        notes.append(Note("held_not_linked", message, serious=True))
    return Link(solution, paths, chosen, [lagged[each.lag] for each in chosen], p_values, notes)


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


def _regression(effects: Effects, past: pd.DataFrame, lag: int) -> Regression | None:
    kept, values = _known(effects, past, lag)
    if len(values) < _fewest(past):
        return None
    found = Regression(kept, values, lag)
    if not np.ptp(values, axis=0).all() or np.linalg.cond(found.own) > 1e4:
        raise DataError(
            f"Of the series {listed(map(quoted, past))}, one is constant over the history, or "
            "follows from the others. Take it out of the scenario file."
        )
    return found
