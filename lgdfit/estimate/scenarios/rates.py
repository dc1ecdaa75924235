"""A path of default rates fixes Z. V follows it by omega, and its own rest may last from today."""

from collections.abc import Iterator

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.estimate.checks.yearly_effects import normal_likelihoods
from lgdfit.estimate.facilities import Fitted
from lgdfit.estimate.scenarios.memory import carried, filtered
from lgdfit.estimate.scenarios.paths import Paths
from lgdfit.estimate.scenarios.states import State
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import to_spread
from lgdfit.wording import YEARS, counted, listed, option

_TINY = 1e-12


def years_ahead(solution: Solution, paths: Paths, known: int) -> Array:
    """(n,) from the year ``known`` to each row. Infinite for a row that starts from no state."""
    last = int(solution.plan.data.time[-1])
    years, lasting = paths.calendar(last), "persistence" in solution.estimate.parameters.extra
    return np.tile(np.where(lasting & (years > last), years - known, np.inf), len(paths.names))


def given_z(solution: Solution, parameters: Parameters, z: Array, paths: Paths) -> State:
    plan, omega = solution.plan, np.nan_to_num(parameters.omega)
    rest, variance = np.zeros(z.shape), (1 - omega**2)[:, None] + 0 * z
    if np.isfinite(ahead := years_ahead(solution, paths, plan.data.time[-1])).any():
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


def on_the_start(fit: Fitted, paths: Paths) -> Iterator[Note]:
    """Whether the paths reach into the history, and whether they start from today's state."""
    last = int(fit.solution.plan.data.time[-1])
    past = paths.calendar(last) <= last
    if past.any() and not past.all():
        message = (
            f"The history has {listed(paths.years[past])} already. Such a year is projected like "
            "the others, and counts in the sums: leave out a row that is only the starting point."
        )
        yield Note("paths_overlap", message, serious=True)
    if "persistence" not in fit.solution.estimate.parameters.extra:
        return
    if past.all():
        message = (
            f"No year of the paths is after the history's last, {last}, so none has its state."
        )
        yield Note("no_start", message)
        return
    first = int(np.argmin(past))
    message = (
        f"The fit's cycles last, so what the paths leave open starts from its state in {last}, and "
        f"fades. Their year {paths.years[first]} is "
        f"{counted(paths.calendar(last)[first] - last, 'year')} later."
    )
    yield Note("from_today", message)
    if any(note.code in ("open_left_out", "open_workouts") for note in fit.notes):
        message = (
            "The history has open workouts, which bias its latest LGDs and so today's state. "
            "Project them with `lgdfit workout`, or end the history with the last year whose "
            f"workouts are closed, by {option('years', YEARS)}."
        )
        yield Note("start_is_open", message, serious=True)
