"""Tasche (2004), as in Stroomer's (23) to (27): one score decides both default and its severity."""

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FormulaMethod, Outcome, Parameters, add_notes
from lgdfit.downturn.methods.frye_jacobs import default_side_and_elgd, share_of_defaults
from lgdfit.downturn.quadrature import nodes_for
from lgdfit.errors import Note
from lgdfit.model.families.beta import Beta
from lgdfit.yearly.averages import averages, pooled_variance

USUAL_V = 0.25


@formula()
def tasche(
    pd: Values, rho: Values, elgd: Values, v: Values = USUAL_V, *, alpha: Values = ALPHA
) -> Array:
    """The mean LGD of a stress year's defaults, where a deeper default loses more.

    LGD by deal is beta with mean ``elgd`` and variance ``v elgd (1 - elgd)``. A loss above x is
    then a default at the smaller PD ``pd P(LGD > x)``, and the integral of its stress rate
    over x is the stress loss. At v = 1 this is `frye_jacobs`, and at v = 0 it is ``elgd``.

    Example:
        >>> round(lgdfit.downturn.tasche(pd=0.02, rho=0.15, elgd=0.45), 3)
        0.534
    """
    z, size = ndtri(alpha), (1 - v) / v
    steps = Beta({"a": elgd * size, "b": (1 - elgd) * size}).steps(nodes_for(np.sqrt(rho)))
    above = share_of_defaults(pd[:, None], ndtr(-steps.edges), rho[:, None], z[:, None])
    stressed = np.where(v == 0, elgd, (steps.jumps * above).sum(axis=1))
    all_or_nothing = (v == 1) | (elgd == 0) | (elgd == 1)
    return np.where(all_or_nothing, share_of_defaults(pd, elgd, rho, z), stressed)


def _observed_v(evidence: Evidence) -> float:
    mean = float(averages(evidence.periods)["default_weighted"][0])
    variance, fit = pooled_variance(evidence.periods), evidence.fit
    if fit is not None and fit.plan.data.losses is not None and evidence.today:
        # The history's LGDs are not those of today's book, whose steps stand in for them.
        steps = fit.model("empirical").steps
        mean = float(steps.mean()[0])
        variance = float(steps.probabilities[0] @ (steps.levels[0] - mean) ** 2)
    return variance / (mean * (1 - mean)) if 0 < mean < 1 else np.nan


def _from_fit(evidence: Evidence) -> Parameters:
    parameters, v = default_side_and_elgd(evidence), _observed_v(evidence)
    return {**parameters, "v": USUAL_V if np.isnan(v) else min(v, 1.0)}


def _remarks(evidence: Evidence, outcome: Outcome) -> Outcome:
    v, used = _observed_v(evidence), outcome.parameters["v"]
    if np.isnan(v) and used == USUAL_V:
        message = f"The history does not show how single LGDs vary, so v is set to {USUAL_V}."
    elif v > 1 + 1e-9 and used == 1:
        message = f"The LGDs vary more than a beta can (v = {v:.2f}), so v is set to 1."
    else:
        return outcome
    return add_notes(outcome, Note("tasche_v", message))


TASCHE = FormulaMethod(
    "tasche",
    "stress",
    "Beta LGD; the deeper the default, the larger the loss",
    tasche,
    _from_fit,
    remarks=_remarks,
)
