"""How strongly the data speak against each end of the ranges of rho, q and omega."""

import numpy as np

from lgdfit.likelihood.maximise import maximise
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import Problem


def held_at(problem: Problem, name: str, value: float) -> Problem:
    """The problem with one more link held. With a loading at 0, omega drops out of the model."""
    idle = {"omega": 0.0} if value == 0 and name != "omega" and "omega" in problem.free else {}
    return problem.holding(**{name: value} | idle)


def impossible(problem: Problem, name: str, value: float) -> bool:
    """Whether rates taken as exact rule a value out altogether."""
    default, loss = problem.likelihood.default, problem.likelihood.loss
    if name == "omega":
        return abs(value) == 1 and default.exact and loss.exact
    return value == 0 and (default if name == "rho" else loss).exact


def deviance(plan: Plan, name: str, value: float) -> float:
    """Twice the log likelihood lost by holding one of the links at ``value``."""
    if impossible(plan.problem, name, value):
        return np.inf
    held = maximise(held_at(plan.problem, name, value), plan.optimum.point)
    return max(2 * (plan.optimum.loglik - held.loglik), 0.0)


def ends_of(problem: Problem) -> list[tuple[str, float]]:
    ends = [("rho", 0.0), ("omega", -1.0), ("omega", 1.0)]
    if not problem.signed:
        ends.append(("q", 0.0))
    return [(name, value) for name, value in ends if name in problem.free]
