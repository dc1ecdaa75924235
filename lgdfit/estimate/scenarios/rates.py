"""A path of default rates fixes Z. V follows it by omega, and its own rest may last from today."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.estimate.checks.yearly_effects import normal_likelihoods
from lgdfit.estimate.scenarios.memory import carried, filtered
from lgdfit.estimate.scenarios.paths import Paths
from lgdfit.estimate.scenarios.states import State
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import to_spread

_TINY = 1e-12


def years_ahead(solution: Solution, paths: Paths, known: int) -> Array:
    """(n,) from the year ``known`` to each row. Infinite, unless the fit starts from today."""
    last = int(solution.plan.data.time[-1])
    starts = "persistence" in solution.estimate.parameters.extra and paths.ahead(last)
    ahead = paths.calendar(last) - known if starts else np.full(len(paths.years), np.inf)
    return np.tile(ahead, len(paths.names))


def given_z(solution: Solution, parameters: Parameters, z: Array, paths: Paths) -> State:
    plan, omega = solution.plan, np.nan_to_num(parameters.omega)
    rest, variance = np.zeros(z.shape), (1 - omega**2)[:, None] + 0 * z
    if np.isfinite(ahead := years_ahead(solution, paths, plan.data.time[-1])).all():
        persistence = parameters.extra["persistence"]
        rest, variance = carried(*_today(plan, parameters), 1 - omega**2, persistence, ahead)
    return State(z, 0 * z, omega[:, None] * z + rest, variance, 0 * z)


def _today(plan: Plan, parameters: Parameters) -> tuple[Array, Array]:
    """(B,) the mean and variance of V - omega Z in the history's last year."""
    omega, factors = np.nan_to_num(parameters.omega)[:, None], []
    spreads = (to_spread(x)[:, None] for x in (np.sqrt(parameters.rho), parameters.q))
    for (pull, precision), spread in zip(
        normal_likelihoods(plan, parameters), spreads, strict=True
    ):
        information = precision * spread**2 + _TINY
        factors.append((pull * spread / information, 1 / information))
    (z, z_noise), (v, v_noise) = factors
    # A year that shows little of Z leaves it as uncertain as any year's, and no more.
    z, z_noise = z / (1 + z_noise), z_noise / (1 + z_noise)
    found = filtered(
        plan.data.time,
        (v - omega * z)[..., None],
        v_noise + omega**2 * z_noise,
        1 - omega[:, 0] ** 2,
        parameters.extra["persistence"],
    )
    return found.last[:, 0], found.last_variance


def on_the_start(solution: Solution, paths: Paths) -> list[Note]:
    """Whether a persistent fit starts from today's state."""
    if "persistence" not in solution.estimate.parameters.extra:
        return []
    last = int(solution.plan.data.time[-1])
    if not paths.ahead(last):
        message = (
            f"The paths do not start after the history's last year, {last}, so that year's state "
            "is not carried into them."
        )
        return [Note("no_start", message)]
    message = (
        f"The fit's cycles last, so what the paths leave open starts from its state in {last}, and "
        f"fades. Their first year is taken as {paths.calendar(last)[0]}."
    )
    return [Note("from_today", message)]
