"""Whether LGD keeps to the model over the years: no drift, and no lag behind defaults."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.estimate.checks.sign import Sign
from lgdfit.estimate.checks.yearly_effects import Effects, slopes
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.problem import to_spread, to_stretch
from lgdfit.model.steps import Steps
from lgdfit.phrases import against, number, p_equals, percent, points
from lgdfit.wording import HEADER, YEARS, counted, option

FEWEST_YEARS = 7
_LAGS = (1, 2)
# A step needs this many years on each side, or one odd year would make one.
_SHORTEST_LEVEL = 2
# The share of the false alarms that the trend may have. All steps share the rest.
_OF_THE_TREND = 0.7


def drift(solution: Solution, default: Effects, loss: Effects) -> Sign:
    """Test a trend, and a step at each year, in the LGD effects given the default factor."""
    _need_years(loss, "LGDs")
    given = []
    if cyclical := len((both := loss.within(default.year)).year) >= FEWEST_YEARS:
        loss, factor = both, default.factor(both.year)
        given = [factor] if np.ptp(factor) > 1e-9 else []
    year, starts = loss.year, loss.year[_SHORTEST_LEVEL : 1 - _SHORTEST_LEVEL]
    shapes = np.column_stack([year, year[:, None] >= starts]).astype(float)
    found = slopes(loss, given + _the_break(solution, year), shapes, default)
    shares = np.append(_OF_THE_TREND, np.full(len(starts), (1 - _OF_THE_TREND) / len(starts)))
    chances = 2 * np.minimum(found.not_above, 1 - found.not_above)
    p_value, best = min((chances / shares).min(), 1.0), int(chances.argmin())
    # The fit's level is that of the years since its break, or else of all.
    since = year >= min(solution.settings.break_year or year[0], year[-1])
    stake = _moved(solution, found.slope[best] * (shapes[-1, best] - shapes[since, best].mean()))
    rises = found.slope[best] > 0
    shape = (
        f"a step {'up' if rises else 'down'} in {starts[best - 1]}"
        if best
        else f"a {'rising' if rises else 'falling'} trend"
    )
    evidence = (
        f"Over {year[0]} to {year[-1]} the likeliest change is {shape} ({p_equals(p_value)}), "
        f"which puts today's LGD {against(stake)} the fit's."
    )
    if not cyclical:
        evidence += " For want of default rates, a long cycle could pass for it."
    return Sign(abs(stake), p_value, evidence, _against_drift(solution, starts, best))


def _against_drift(solution: Solution, starts: Array, best: int) -> str:
    year = int(starts[best - 1]) if best else None
    ways = []
    if solution.plan.data.losses is not None:
        ways.append(f"name what changed in the loans with {option('drivers')}")
    if solution.settings.break_year is None:
        ways.append(f"mark a new policy or definition with {option('break_year', year)}")
    ways.append(f"keep only the later years with {option('years', f'{year}-' if year else YEARS)}")
    text = ", ".join(ways[:-1]) + ", or " * (len(ways) > 1) + ways[-1]
    return f"{text[0].upper()}{text[1:]}."


def lag(solution: Solution, default: Effects, loss: Effects) -> Sign:
    """Regress the LGD effects on the default factor of the same year and of an earlier one.

    The earlier one's slope must be above the same year's, and above 0.
    """
    if solution.plan.data.periods_per_year > 1:
        raise DataError(f"It needs years. Join the periods with {option('yearly')}.")
    own = loss.within(*(default.year + years for years in (0, *_LAGS)))
    _need_years(own, "LGDs and with default rates of that year and the two before")
    factors = np.array([default.factor(own.year - years) for years in (0, *_LAGS)])
    moments = np.cov([own.shift, *factors], aweights=1 / (own.variance + own.noise))
    if not (default.variance > 0 and moments.diagonal().min() > 1e-12):
        raise DataError("The default rates or the LGDs vary too little.")
    links = moments[0, 1:] / np.sqrt(moments[0, 0] * moments.diagonal()[1:])
    years, p_value, figures = _LAGS[links[1:].argmax()], 1.0, solution.figures
    if links[years] > max(links[0], 0):
        same, earlier, level = factors[0], factors[years], _the_break(solution, own.year)
        tests = (
            slopes(own, [x, *level], earlier[:, None], default) for x in (same + earlier, same)
        )
        p_value = min(len(_LAGS) * max(float(test.not_above[0]) for test in tests), 1.0)
    apart, free = figures["downturn_lgd_standalone"], "Use"
    if "omega" in solution.plan.problem.held:
        # Tied to the wrong year's defaults, q falls short of the years' own spread.
        loading = max(np.sqrt(loss.variance / (1 + loss.variance)), abs(_loading(solution)))
        apart = _steps(solution).conditional_mean(loading, [ndtri(solution.settings.alpha)])[0, 0]
        free = f"Fit with {option('factors', 2)} and omega free, and use"
    if not np.isfinite(stake := max(apart - figures["downturn_lgd"], 0.0)):
        raise DataError("The history gives no downturn LGD.")
    evidence = (
        f"LGD's correlation with the default factor is {number(links[0])} in the same year, and "
        f"{number(links[years])} at a lag of {counted(years, 'year')} ({p_equals(p_value)}). A lag "
        f"puts up to {points(stake)} at stake: in its own worst year LGD reaches {percent(apart)}."
    )
    action = (
        "Check that each LGD is dated by its default, not by the end of its workout "
        f"({option('columns', {'default_date': HEADER})}). {free} downturn_lgd_standalone for a "
        "downturn of several years: it does not rest on the timing."
    )
    return Sign(stake, p_value, evidence, action)


def _need_years(loss: Effects, what: str) -> None:
    if len(loss.year) < FEWEST_YEARS:
        raise DataError(
            f"It needs {FEWEST_YEARS} years with {what}, and there are {len(loss.year)}."
        )


def _the_break(solution: Solution, year: Array) -> list[Array]:
    """Its size was fitted to these same years, so a test must leave it free."""
    before = year < (solution.settings.break_year or year[0])
    return [before.astype(float)] if 0 < before.sum() < len(year) else []


def _loading(solution: Solution) -> float:
    return float(np.nan_to_num(solution.estimate.parameters.q[0]))


def _steps(solution: Solution) -> Steps:
    """Those of single loans, whose scores the yearly effects move."""
    within = solution.model("empirical").within if solution.settings.drivers else None
    return solution.model().steps if within is None else within.steps


def _moved(solution: Solution, shift: float) -> float:
    """What ``shift``, added to every year's effect, adds to the mean LGD."""
    steps, stretch = _steps(solution), to_stretch(to_spread(_loading(solution)))
    return float(replace(steps, edges=steps.edges - shift / stretch).mean()[0] - steps.mean()[0])
