"""Frye (2000), Depressing recoveries, in the form of Stroomer's (17): LGD is normal."""

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FormulaMethod, Parameters
from lgdfit.model.factor import normal_log_density


@formula(mu=(-10, 10, "[]"))
def frye_normal(
    mu: Values,
    sigma: Values,
    q: Values,
    *,
    floor: Values = -np.inf,
    top: Values = np.inf,
    alpha: Values = ALPHA,
) -> Array:
    """mu + sigma q G(alpha), where a loan's LGD is normal with mean ``mu`` and sd ``sigma``.

    ``mu`` is a mean LGD over all years; Frye's own mu is the recovery, 1 - mu. As published, LGD
    is unbounded. ``floor`` censors it from below, and ``top`` puts every LGD from 1 up at ``top``.

    Example:
        >>> round(lgdfit.downturn.frye_normal(mu=0.4, sigma=0.25, q=0.3), 3)
        0.632
    """
    mean, sd = mu + sigma * q * ndtri(alpha), sigma * np.sqrt(1 - q**2)
    raised = positive_part(floor - mean, sd)
    lowered = positive_part(mean - 1, sd) - (top - 1) * ndtr((mean - 1) / np.maximum(sd, 1e-100))
    return mean + np.where(np.isinf(floor), 0, raised) - np.where(np.isinf(top), 0, lowered)


def positive_part(mean: Array, sd: Array) -> Array:
    """E[max(0, X)] for a normal X."""
    score = mean / np.maximum(sd, 1e-100)
    return mean * ndtr(score) + sd * np.exp(normal_log_density(score))


def _from_fit(evidence: Evidence) -> Parameters:
    model = evidence.model("normal")
    assert model.family is not None
    at_zero, at_top = model.family.masses
    return {
        **model.family.params,
        "q": model.loading,
        **({"floor": 0.0} if at_zero else {}),
        **({"top": model.family.top} if at_top else {}),
    }


FRYE_NORMAL = FormulaMethod(
    "frye_normal",
    "stress",
    "Normal LGD, moved by the default factor",
    frye_normal,
    _from_fit,
    family="normal",
)
