"""Frye's *Depressing recoveries* (2000): the default side first, and then LGD given its factor.

Each period's factor is its posterior mean. Inverting the default rate would fail in a period
with no default, and its noise would pull the link towards zero.
"""

import numpy as np

from lgdfit.errors import DataError
from lgdfit.estimate.estimators.mle import corrected
from lgdfit.likelihood.integral import Likelihood
from lgdfit.likelihood.maximise import Optimum, maximise
from lgdfit.likelihood.parameters import Estimate
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import Problem
from lgdfit.likelihood.sides.base import Side
from lgdfit.likelihood.sides.shares import Exact


def estimate(plan: Plan) -> Estimate:
    default, loss, held = plan.likelihood.default, plan.likelihood.loss, plan.problem.held
    if not default.observed.any():
        raise DataError(
            "The estimator two-step starts from default rates that vary, and this history has "
            "none. Give the cohorts, or use the estimator mle."
        )
    absent: Side = Side(len(default.observed))
    alone = Problem(Likelihood(default, absent), {**held, "q": 0.0, "omega": 0.0})
    first = _solve(plan, alone)
    # With rho at 1/2 and pd at 1/2, a probit rate is the factor itself.
    given = {**held, "rho": 0.5}
    if first.natural[0, 0] > 0:
        z = alone.likelihood.factors(first.natural)[0, 0]
        factor: Side = Exact(np.where(default.observed, z, np.nan), {0: 0.0})
    else:
        factor, given = absent, {"omega": 0.0} | given
    second = _solve(plan, Problem(Likelihood(factor, loss), given, plan.problem.signed))
    (s, *_), theta = first.natural[0], first.natural[0, 4:]
    natural = np.concatenate(
        [[s], second.natural[0, 1:4], theta, second.natural[0, 4 + factor.size :]]
    )
    loglik = float(plan.likelihood.value(natural[None])[0])
    return Estimate(plan.parameters(natural[None]), loglik, first.converged and second.converged)


def _solve(plan: Plan, problem: Problem) -> Optimum:
    optimum = maximise(problem)
    return corrected(problem, optimum) if plan.settings.correct else optimum
