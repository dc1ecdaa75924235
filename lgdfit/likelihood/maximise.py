"""The maximum of a problem's likelihood, at an end of a range if that is where it lies."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lgdfit.arguments import Array
from lgdfit.likelihood import one_cohort
from lgdfit.likelihood.climb import Objective, climb
from lgdfit.likelihood.integral import NODES
from lgdfit.likelihood.problem import Problem, to_stretch, with_jacobian
from lgdfit.likelihood.settings import LARGEST_LOADING

Penalty = Callable[[Array], Array]
"""An analytic function of natural parameters, added to the log likelihood."""

_MANY_NODES = 41
_SAME = 1e-5
_CELLS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Optimum:
    """``x`` and ``axes`` are in search coordinates; ``natural`` has shape (1, n)."""

    point: Array
    natural: Array
    x: Array
    axes: Array
    loglik: float
    converged: bool


def objective_of(problem: Problem, mapping: Callable[[Array], Array], first: int) -> Objective:
    """The log likelihood through ``mapping``, which gives natural parameters and a last column.

    That column, a penalty or a log prior, is added to it. The default side's `direct`
    coordinates begin at ``first``. They need no Jacobian, which for many grades would be vast.
    """
    direct = 4 + np.array(problem.likelihood.default.direct, int)
    own = first + np.arange(len(direct))

    def objective(x: Array, nodes: int) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            others = np.delete(np.arange(x.shape[1]), own)
            mapped, jacobian = with_jacobian(mapping, x, others)
            value, gradient = problem.likelihood.with_gradient(mapped[:, :-1], nodes)
            slope = np.empty(x.shape)
            slope[:, own] = gradient[:, direct]
            slope[:, others] = (jacobian[..., :-1] @ gradient[..., None])[..., 0] + jacobian[
                ..., -1
            ]
            value = value + mapped[:, -1]
            usable = np.isfinite(value + slope.sum(axis=1))
        return np.where(usable, value, -np.inf), np.where(usable[:, None], slope, 0.0)

    def in_pieces(x: Array, nodes: int) -> tuple[Array, Array]:
        pieces = np.array_split(x, 1 + x.size // _CELLS_AT_ONCE)
        values, slopes = zip(*(objective(piece, nodes) for piece in pieces), strict=True)
        return np.concatenate(values), np.concatenate(slopes)

    return in_pieces


def search_objective(problem: Problem, penalty: Penalty | None = None) -> Objective:
    """The log likelihood in search coordinates."""

    def mapping(x: Array) -> Array:
        natural = problem.natural(x)
        return np.column_stack([natural, penalty(natural) if penalty else 0 * natural[:, 0]])

    return objective_of(problem, mapping, len(problem.free) + 1)


def maximise(
    problem: Problem, start: Array | None = None, penalty: Penalty | None = None
) -> Optimum:
    """Search from the point ``start``. One factor has a peak for each sign of q, so try both."""
    first = problem.first_guess() if start is None else start
    if penalty is None and one_cohort.suits(problem) and (top := one_cohort.peak(problem, first)):
        return _at_peak(problem, *top)
    starts = [first]
    if problem.signed and "q" in problem.free and problem.held.get("rho") != 0:
        starts.append(np.concatenate([first[:1], -first[1:2], first[2:]]))
    found = [_from(problem, point, penalty) for point in starts]
    if "omega" in problem.free and not found[0].point[:2].all():
        # At a loading of 0 omega has no slope, and either of its ends may lead higher.
        rest = found[0].point[3:]
        found += [_from(problem, np.append([*first[:2], end], rest), penalty) for end in (-1, 1)]
    return max(found, key=lambda optimum: optimum.loglik + _SAME * optimum.converged)


def _at_peak(problem: Problem, point: Array, covariance: Array) -> Optimum:
    x = problem.coordinates(point)
    natural, jacobian = with_jacobian(problem.natural, x[None])
    axes = np.linalg.cholesky(covariance) / jacobian[0, [0, 1], [0, 4]][:, None]
    loglik = float(problem.likelihood.value(natural, _MANY_NODES)[0])
    return Optimum(problem.point(x), natural, x, axes, loglik, True)


def _from(problem: Problem, start: Array, penalty: Penalty | None) -> Optimum:
    objective = search_objective(problem, penalty)
    optimum, error = _climb(problem, objective, problem.coordinates(start), NODES)
    if not _ran_away(problem, optimum) and (error > 1e-3 or not optimum.converged):
        # Years with no default make lopsided peaks when rho is high, and those need more nodes.
        optimum, _ = _climb(problem, objective, problem.coordinates(optimum.point), _MANY_NODES)
    return replace(optimum, converged=optimum.converged and not _ran_away(problem, optimum))


def _ran_away(problem: Problem, optimum: Optimum) -> bool:
    """Whether a loading has gone to its cap, towards a peak at 1 that the model does not have."""
    spreads = optimum.natural[0, :2][[name in problem.free for name in ("rho", "q")]]
    return bool((np.abs(spreads) / to_stretch(spreads) > LARGEST_LOADING - 0.005).any())


def _climb(problem: Problem, objective: Objective, x: Array, nodes: int) -> tuple[Optimum, float]:
    """The optimum, and how far its log likelihood moves with twice the nodes."""
    summit = climb(objective, x, nodes)
    x = _at_ends(problem, objective, summit.x, nodes)
    natural = problem.upright(problem.natural(x[None]))
    rough, loglik = (float(problem.likelihood.value(natural, n)[0]) for n in (nodes, 2 * nodes + 1))
    converged = summit.converged and np.isfinite(loglik)
    optimum = Optimum(problem.point(x), natural, x, summit.axes, loglik, bool(converged))
    return optimum, abs(loglik - rough)


def _at_ends(problem: Problem, objective: Objective, x: Array, nodes: int) -> Array:
    """Put each of rho, q and omega exactly on a nearby end, if the fit there is as good."""
    for position in range(len(problem.free)):
        end = x.copy()
        end[position] = np.pi * np.round(x[position] / np.pi)
        if abs(end[position] - x[position]) < 0.2:
            if problem.free[position] != "omega":
                end[position] = 0.0
            here, there = objective(np.array([x, end]), nodes)[0]
            x = end if there > here - _SAME else x
    return x
