"""The downturn LGD of the predictive distribution, which mixes the model over its draws."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from lgdfit.arguments import Array, probability
from lgdfit.model.factor_model import FactorModel

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

_POINTS = 2**19


def predictive_downturn_lgd(fit: Fit, alpha: float | None) -> float:
    alpha = fit.settings.alpha if alpha is None else probability("alpha", alpha)
    if fit.figures[["downturn_lgd", "stress_default_rate"]].isna().any():
        return np.nan
    loss, rate = mixed_quantiles(fit.sample(), alpha, fit.settings.seed)
    return loss / rate


def mixed_quantiles(model: FactorModel, alpha: float, seed: int) -> tuple[float, float]:
    """The alpha-quantiles of DR(Z) LGD(V) and of DR(Z), with every draw equally likely.

    Each draw gets its own run of Sobol points, from a normal wide enough to reach the stress.
    """
    width, each = max(1.0, 0.75 * abs(ndtri(alpha))), 2 ** int(np.log2(_POINTS / len(model)))
    sobol = qmc.Sobol(2, seed=np.random.default_rng([seed, 5]))
    uniform = sobol.random(_POINTS)[: each * len(model)].reshape(len(model), each, 2)
    z, other = np.moveaxis(width * ndtri(np.clip(uniform, 1e-12, 1 - 1e-12)), 2, 0)
    weights = np.exp(-0.5 * (1 - width**-2) * (z * z + other * other)) * width**2
    omega = np.nan_to_num(model.omega)[:, None]
    rates = model.default_rate(z)
    losses = rates * model.lgd(omega * z + np.sqrt(1 - omega**2) * other)
    known = np.isfinite(losses)
    return _upper(losses[known], weights[known], alpha), _upper(rates[known], weights[known], alpha)


def _upper(values: Array, weights: Array, alpha: float) -> float:
    order = np.argsort(-values)
    beyond = (np.cumsum(weights[order]) - weights[order] / 2) / len(values)
    return float(np.interp(1 - alpha, beyond, values[order]))
