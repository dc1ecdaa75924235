"""Kupiec (2006): any LGD distribution as a step function of a normal score."""

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, CHANCE_ROUNDING, Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FormulaMethod, Parameters
from lgdfit.errors import ParameterError
from lgdfit.model.steps import Steps


@formula("the probabilities must sum to 1.")
def kupiec(levels: Values, probabilities: Values, q: Values, *, alpha: Values = ALPHA) -> Array:
    """The lowest level, plus each step up times N((G(P(above it)) + q G(alpha)) / sqrt(1 - q²)).

    These are his (23) and (24), whose rho_Y is q². ``levels`` and their ``probabilities`` over
    all years run along the last axis, in any order. Probabilities whose sum misses 1 by
    rounding, up to 0.002, are read as proportions.

    Example:
        >>> round(lgdfit.downturn.kupiec([0, 0.5, 1], probabilities=[0.4, 0.3, 0.3], q=0.3), 3)
        0.778
    """
    if levels.shape[1] != probabilities.shape[1] or not levels.shape[1]:
        raise ParameterError(
            f"kupiec has {levels.shape[1]} levels and {probabilities.shape[1]} probabilities. "
            "Give one probability for each level."
        )
    total = probabilities.sum(axis=1, keepdims=True)
    order = np.argsort(levels, axis=1)
    steps = Steps.from_levels(
        np.take_along_axis(levels, order, 1), np.take_along_axis(probabilities / total, order, 1)
    )
    stressed = steps.conditional_mean(q, ndtri(alpha)[:, None])[:, 0]
    return np.where(np.abs(total[:, 0] - 1) <= CHANCE_ROUNDING, stressed, np.nan)


def _from_fit(evidence: Evidence) -> Parameters:
    model = evidence.model("empirical")
    steps = model.steps
    return {"levels": steps.levels, "probabilities": steps.probabilities, "q": model.loading}


KUPIEC = FormulaMethod(
    "kupiec", "stress", "The data's own LGD steps, moved by the default factor", kupiec, _from_fit
)
