"""Profile likelihood intervals: each quantity's range where the likelihood is near its peak."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.estimate.intervals.ends import deviance, held_at
from lgdfit.estimate.intervals.no_defaults import empty_grades, upper_limits
from lgdfit.estimate.quantities import (
    MIX_FIGURES,
    all_values,
    figure_values,
    limits_of,
    mix_figures,
    parameter_values,
)
from lgdfit.likelihood.integral import NODES
from lgdfit.likelihood.maximise import maximise, search_objective
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import LARGEST_LOADING, LARGEST_RHO
from lgdfit.model.factor_model import FIGURES
from lgdfit.parallel import Run

_LEVEL_DRAWS = 1000


def profile_limits(
    plan: Plan, names: Iterable[str], level: float, run: Run
) -> dict[str, tuple[float, float]]:
    """NaN is a limit that the search could not find."""
    z, wanted = float(ndtri(0.5 + level / 2)), list(names)
    found = {name: _link_limits(plan, name, z) for name in plan.problem.free}
    # The links' limits lie on the region's edge, and make good starts where the peak is at an end.
    starts = [plan.problem.coordinates(plan.optimum.point)] + [
        plan.problem.coordinates(
            maximise(held_at(plan.problem, name, _reachable(name, end)), plan.optimum.point).point
        )
        for name, ends in found.items()
        for end in ends
    ]
    noise = _level_noise(plan, level)
    for done, name in enumerate(wanted):
        if name not in found:
            found[name] = _limits(plan, name, z, np.array(starts), noise[name])
        run.tell("Profiling", done + 1, len(wanted))
    for grade in empty_grades(plan):
        found[plan.pd_names[grade]] = 0.0, upper_limits(plan, grade, np.array([0.5 + level / 2]))[0]
    return {name: found[name] for name in wanted}


def _reachable(name: str, value: float) -> float:
    largest = {"rho": LARGEST_RHO, "q": LARGEST_LOADING, "omega": 1.0}[name]
    return float(np.clip(value, -largest, largest))


def _link_limits(plan: Plan, name: str, z: float) -> tuple[float, float]:
    best = float(np.nan_to_num(getattr(plan.best_parameters, name)[0]))

    def excess(value: float) -> float:
        return min(np.sqrt(deviance(plan, name, value)), 50.0) - z

    def towards(end: float) -> float:
        inner = best
        for share in (0.1, 0.3, 0.6, 1.0):
            outer = best + share * (_reachable(name, end) - best)
            if excess(outer) > 0:
                return float(brentq(excess, inner, outer, xtol=1e-6))
            inner = outer
        return end

    low, high = limits_of(plan, name)
    return towards(low), towards(high)


def _level_noise(plan: Plan, level: float) -> dict[str, Array]:
    """The centre and limits of each quantity from the noise within the steps alone."""
    many = plan.parameters(np.repeat(plan.optimum.natural, _LEVEL_DRAWS, axis=0))
    chances = [0.5, 0.5 - level / 2, 0.5 + level / 2]
    with np.errstate(invalid="ignore"):
        values = all_values(plan, many, plan.settings.seed)
        return {name: np.quantile(x, chances) for name, x in values.items()}


def _limits(plan: Plan, name: str, z: float, starts: Array, noise: Array) -> tuple[float, float]:
    def quantity(x: Array) -> Array:
        parameters = plan.parameters(plan.problem.upright(plan.problem.natural(x)))
        if name in MIX_FIGURES:
            return mix_figures(plan, parameters, names=[name])[name]
        model = plan.model(parameters)
        if name in FIGURES:
            return figure_values(plan, model, [name])[name]
        return parameter_values(plan, parameters, model)[name]

    best = quantity(plan.optimum.x[None])[0]
    if np.isnan(best):
        return np.nan, np.nan
    reach = np.array([_extreme(plan, quantity, sign, z, starts) for sign in (-1, 1)]) - best
    # The likelihood does not see the steps' levels, so their noise is added in squares.
    low, high = best + np.array([-1, 1]) * np.hypot(reach, noise[1:] - noise[0])
    return max(low, limits_of(plan, name)[0]), min(high, limits_of(plan, name)[1])


def _extreme(
    plan: Plan, quantity: Callable[[Array], Array], sign: int, z: float, starts: Array
) -> float:
    """The largest ``sign * quantity`` where the deviance is at most z², found by SLSQP."""
    at_starts = sign * quantity(starts)
    if not starts.size:
        return float(sign * at_starts[0])
    start, axes = starts[np.nanargmax(at_starts)], plan.optimum.axes
    objective, floor = search_objective(plan.problem), plan.optimum.loglik - z * z / 2
    steps = 1e-3 * np.vstack([0 * start, axes.T])

    def with_slope(y: Array) -> tuple[float, Array]:
        values = sign * quantity(start + axes @ y + steps)
        return values[0], (values[1:] - values[0]) / 1e-3

    def room(y: Array) -> float:
        return max(objective((start + axes @ y)[None], NODES)[0][0] - floor, -1e6)

    def room_slope(y: Array) -> Array:
        return objective((start + axes @ y)[None], NODES)[1][0] @ axes

    value, slope = with_slope(0 * start)
    if (scale := float(np.linalg.norm(slope))) < 1e-12:
        return sign * value
    y, reached = slope / scale / 10, np.inf
    for _ in range(3):
        with np.errstate(all="ignore"):
            found = minimize(
                lambda y: tuple(-part / scale for part in with_slope(y)),
                y,
                jac=True,
                method="SLSQP",
                constraints=[{"type": "ineq", "fun": room, "jac": room_slope}],
                options={"ftol": 1e-4, "maxiter": 30},
            )
        # On a flat ridge SLSQP can wander for ever, at a value that a new start no longer moves.
        if found.success or (abs(found.fun - reached) < 0.01 and abs(room(found.x)) < 0.01):
            return float(-sign * found.fun * scale)
        y, reached = found.x, found.fun
    return np.nan
