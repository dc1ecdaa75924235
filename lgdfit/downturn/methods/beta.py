"""Beta LGD on a normal factor: Frye's Collateral damage (9), and Witzany's (11).

The formula is one. From a fit, Frye stresses the default factor and Witzany the LGD's own.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FormulaMethod, Parameters
from lgdfit.downturn.quadrature import nodes_for
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.families.beta import Beta
from lgdfit.model.steps import Steps

_IMPOSSIBLE = (
    "no beta distribution has this mean and standard deviation. Without masses, lgd_sd must "
    "lie strictly between 0 and sqrt(lgd_mean (1 - lgd_mean))."
)


@formula(_IMPOSSIBLE)
def frye_beta(
    lgd_mean: Values,
    lgd_sd: Values,
    q: Values,
    *,
    p0: Values = 0.0,
    p1: Values = 0.0,
    top: Values = 1.0,
    alpha: Values = ALPHA,
) -> Array:
    """E[F⁻¹(N(q G(alpha) + sqrt(1 - q²) e))], with F beta: Frye's (9).

    ``lgd_mean`` and ``lgd_sd`` are those of F, a single loan's LGD over all years. F may have a
    mass ``p0`` at 0 and ``p1`` at ``top``, which its mean and sd then include.

    Example:
        >>> round(lgdfit.downturn.frye_beta(lgd_mean=0.4, lgd_sd=0.25, q=0.3), 3)
        0.633
    """
    return _stressed_beta(lgd_mean, lgd_sd, q, p0, p1, top, alpha)


@formula(_IMPOSSIBLE)
def witzany_beta(
    lgd_mean: Values,
    lgd_sd: Values,
    q: Values,
    *,
    p0: Values = 0.0,
    p1: Values = 0.0,
    top: Values = 1.0,
    alpha: Values = ALPHA,
) -> Array:
    """Witzany's (11), which is `frye_beta`. His correlation r is q².

    Example:
        >>> round(lgdfit.downturn.witzany_beta(lgd_mean=0.4, lgd_sd=0.25, q=0.3), 3)
        0.633
    """
    return _stressed_beta(lgd_mean, lgd_sd, q, p0, p1, top, alpha)


def _stressed_beta(
    mean: Array, sd: Array, q: Array, p0: Array, p1: Array, top: Array, alpha: Array
) -> Array:
    partial = np.where(p0 + p1 < 1, 1 - p0 - p1, np.nan)
    middle = (mean - p1 * top) / partial
    variance = (sd**2 + mean**2 - p1 * top**2) / partial - middle**2
    # Witzany's (13).
    size = np.where((variance > 0) & (sd > 0), middle * (1 - middle) / variance - 1, np.nan)
    size = np.where(size > 0, size, np.nan)
    shapes = np.array([middle * size, (1 - middle) * size, p0, p1, top])
    steps = _steps(shapes.tobytes(), nodes_for(q))
    return steps.conditional_mean(q, ndtri(alpha)[:, None])[:, 0]


@lru_cache(maxsize=2)
def _steps(shapes: bytes, nodes: int) -> Steps:
    """Nearly all the work, and the same for both methods: one entry each for estimate and draws."""
    a, b, p0, p1, top = np.frombuffer(shapes).reshape(5, -1)
    return Beta({"a": a, "b": b, "p0": p0, "p1": p1}, top).steps(nodes)


def _moments(model: FactorModel) -> Parameters:
    assert model.family is not None
    a, b, p0, p1 = (model.family.params[name] for name in ("a", "b", "p0", "p1"))
    top, partial = model.family.top, (1 - p0 - p1) * a / (a + b)
    mean = partial + p1 * top
    square = partial * (a + 1) / (a + b + 1) + p1 * top**2
    return {"lgd_mean": mean, "lgd_sd": np.sqrt(square - mean**2), "p0": p0, "p1": p1, "top": top}


def _frye_from_fit(evidence: Evidence) -> Parameters:
    model = evidence.model("beta")
    return {**_moments(model), "q": model.loading}


def _witzany_from_fit(evidence: Evidence) -> Parameters:
    model = evidence.lgd_model("beta")
    return {**_moments(model), "q": model.q}


FRYE_BETA = FormulaMethod(
    "frye_beta",
    "stress",
    "Beta LGD, moved by the default factor",
    frye_beta,
    _frye_from_fit,
    family="beta",
)
WITZANY_BETA = FormulaMethod(
    "witzany_beta",
    "stress",
    "Beta LGD at its own factor's worst, as if omega were 1",
    witzany_beta,
    _witzany_from_fit,
    family="beta",
)
