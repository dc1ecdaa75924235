"""Frye and Jacobs: the loss rate has Vasicek's distribution, with the default rate's rho."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FormulaMethod, Parameters


@formula()
def frye_jacobs(pd: Values, rho: Values, elgd: Values, *, alpha: Values = ALPHA) -> Array:
    """N(G(DR) - k) / DR at the stress default rate, with k = (G(pd) - G(pd elgd)) / sqrt(1 - rho).

    ``elgd`` is the mean by deal. This is (4) in Frye (2013).

    Example:
        >>> round(lgdfit.downturn.frye_jacobs(pd=0.02, rho=0.15, elgd=0.45), 3)
        0.581
    """
    return share_of_defaults(pd, elgd, rho, ndtri(alpha))


def share_of_defaults(pd: Array, share: Array, rho: Array, z: Array) -> Array:
    """DR(z) at a PD of ``pd * share``, over DR(z) at ``pd``; in logs, as both can be tiny."""
    shift, rest = np.sqrt(rho) * z, np.sqrt(1 - rho)
    part, whole = (log_ndtr((ndtri(p) + shift) / rest) for p in (pd * share, pd))
    return np.exp(part - whole)


def default_side_and_elgd(evidence: Evidence) -> Parameters:
    model = evidence.model()
    return {"pd": model.pd, "rho": model.rho, "elgd": evidence.elgd()}


FRYE_JACOBS = FormulaMethod(
    "frye_jacobs",
    "stress",
    "Losses vary as defaults do, so rho alone sets the rise",
    frye_jacobs,
    default_side_and_elgd,
)
