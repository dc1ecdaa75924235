"""Maximum likelihood, on the steps or with a parametric family in the likelihood."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.likelihood.maximise import Optimum, maximise
from lgdfit.likelihood.parameters import Estimate, Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import Problem
from lgdfit.likelihood.sides.density import Density

STRAY_LGD, STRAY_Q, STRAY_PD = 0.03, 0.1, 0.2
"""How far a parametric likelihood may move an LGD figure, q, and pd in proportion."""


def estimate(plan: Plan) -> Estimate:
    optimum = corrected(plan.problem, plan.optimum) if plan.settings.correct else plan.optimum
    notes = stray_notes(plan, plan.best_parameters)
    return Estimate(plan.parameters(optimum.natural), optimum.loglik, optimum.converged, notes)


def corrected(problem: Problem, optimum: Optimum) -> Optimum:
    """Cox and Reid's (1987) adjustment for having estimated the mean PD and LGD.

    It is REML for this model: on exact yearly rates, it turns the divisor T into T - 1.
    """
    default, loss = problem.likelihood.default, problem.likelihood.loss
    estimated = np.array([default.located, loss.located or isinstance(loss, Density)])
    precisions = problem.likelihood.precisions(optimum.natural) * estimated[:, None]

    def adjustment(natural: Array) -> Array:
        first, second, cross = problem.location_covariance(natural, precisions)
        return 0.5 * np.log(first * second - cross * cross)

    return maximise(problem, optimum.point, adjustment)


def stray_notes(plan: Plan, parameters: Parameters) -> tuple[Note, ...]:
    """A warning if a parametric likelihood has moved the factors to mend the family's shape."""
    if plan.on_steps is plan:
        return ()
    assert plan.data.losses is not None
    if "q" in plan.on_steps.unknown or plan.data.losses.partial_steps < 2:
        message = (
            f"There are too few LGDs to check the {plan.settings.family} family against the "
            "steps, so the result rests on that shape being right."
        )
        return (Note("shape_unchecked", message, serious=True),)
    joint, steps = plan.model(parameters), plan.on_steps.model(plan.on_steps.best_parameters)
    pairs = {"pd": (joint.pd, steps.pd, STRAY_PD * steps.pd), "q": (joint.q, steps.q, STRAY_Q)}
    for name in ("mean_annual_lgd", "elgd", "downturn_lgd"):
        both = (model.figure(name, plan.settings.alpha) for model in (joint, steps))
        pairs[name] = (next(both), next(both), STRAY_LGD)
    apart = [
        f"{name} {ours[0]:{form}} against {theirs[0]:{form}}"
        for name, (ours, theirs, limit) in pairs.items()
        if (np.abs(ours - theirs) > limit).any()
        for form in [{"q": ".2f", "pd": ".2%"}.get(name, ".1%")]
    ]
    if not apart:
        return ()
    message = (
        f"{plan.settings.estimator} strays from mle: {'; '.join(apart)}. The likelihood has moved "
        f"the yearly factors to make up for the {plan.settings.family} family's shape. "
        "Use the estimator mle, or the family empirical."
    )
    return (Note("strays_from_mle", message, serious=True),)
