"""Where a family's shape, and not the data, sets part of a figure."""

import numpy as np
from scipy.special import ndtri

from lgdfit.errors import Note
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.model.families.base import DiscreteFamily
from lgdfit.model.steps import Steps
from lgdfit.wording import counted, option

_MISFIT, _GROSS_MISFIT = 0.01, 0.05
_HIDDEN, _PLAUSIBLE_Q = 0.02, 0.3
_FEW_PARTIAL = 0.05


def shape_remarks(plan: Plan, parameters: Parameters) -> list[Note]:
    losses, name = plan.data.losses, plan.settings.family
    if losses is None or not losses.partial_steps:
        return []
    own, steps = (plan.model(parameters, family) for family in (name, "empirical"))
    if not isinstance(own.family, DiscreteFamily):
        # A likelihood with the family in it has its own check, against the fit on the steps.
        return misfit(name, own.steps, steps.steps) if plan.on_steps is plan else []
    if np.isnan(own.q[0]):
        return []
    return _all_or_nothing(plan) if own.family.domains else _coarse(plan, steps.steps, own.q[0])


def misfit(family: str, fitted: Steps, data: Steps) -> list[Note]:
    """A likelihood fit does not keep the mean, and a poor shape then shifts the whole curve."""
    own, steps = float(fitted.mean()[0]), float(data.mean()[0])
    if not abs(own - steps) > _MISFIT:
        return []
    message = (
        f"The {family} family's mean LGD is {own:.1%} against the data's {steps:.1%}, so part "
        "of the figure comes from a shape that does not fit."
    )
    return [Note("family_misfit", message, serious=abs(own - steps) > _GROSS_MISFIT)]


def _all_or_nothing(plan: Plan) -> list[Note]:
    assert plan.data.losses is not None
    share = plan.data.losses.partial_losses / plan.data.losses.counts.sum()
    message = (
        f"The {plan.settings.family} family takes every loss as none or total, but {share:.0%} of "
        "these are partial. That overstates how far LGD moves in a stress. Use another family."
    )
    return [Note("partial_losses", message, serious=share > _FEW_PARTIAL)]


def _coarse(plan: Plan, steps: Steps, q: float) -> list[Note]:
    """A stress moves loans between steps and never within one, which caps what few steps show.

    The steps are compared with their own blocks, at a loading that the upper limits would reach.
    """
    losses = plan.data.losses
    assert losses is not None
    owner = losses.block_step.astype(int)
    shares = losses.block_size / np.bincount(owner, losses.block_size)[owner]
    finer = Steps.from_levels(losses.block_moments[0], steps.probabilities[0, owner] * shares)
    at = [max(abs(q), _PLAUSIBLE_Q)], [ndtri(plan.settings.alpha)]
    hidden = (finer.conditional_mean(*at) - steps.conditional_mean(*at)).item()
    if not (losses.varied and (losses.partial_steps == 1 or hidden > _HIDDEN)):
        return []
    message = (
        f"The {losses.partial_losses:,} partial losses fill only "
        f"{counted(losses.partial_steps, 'step')}, too few to show how much worse they get in a "
        "stress. The stress figures and their upper limits are too low for that. Use a "
        f"parametric family, such as {option('family', 'beta')}, or pool with a similar book."
    )
    return [Note("coarse_steps", message, serious=True)]
