"""The downturn LGD of the predictive distribution, which mixes the model over its draws."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from lgdfit.estimate.solution import Solution
from lgdfit.model.factor_model import FactorModel

_POINTS = 2**19


def predictive_downturn_lgd(solution: Solution, alpha: float) -> float:
    """The default side stays at its estimates, so that the divisor is ``stress_default_rate``.

    Mixed over pd and rho as well, both quantiles would hang on the few draws with the highest
    rho, and their ratio would move by points from one seed to the next.
    """
    if solution.figures[["downturn_lgd", "stress_default_rate"]].isna().any():
        return np.nan
    best, draws = solution.model(), solution.sample()
    grade_pd, rho = (x.repeat(len(draws), axis=0) for x in (best.grade_pd, best.rho))
    loss = mixed_loss_quantile(
        replace(draws, grade_pd=grade_pd, rho=rho), alpha, solution.settings.seed
    )
    return loss / float(best.default_rate([ndtri(alpha)])[0, 0])


def mixed_loss_quantile(model: FactorModel, alpha: float, seed: int) -> float:
    """The alpha-quantile of DR(Z) LGD(V), with every draw equally likely.

    Each draw gets its own run of Sobol points, from a normal wide enough to reach the stress.
    """
    width, each = max(1.0, 0.75 * abs(ndtri(alpha))), 2 ** int(np.log2(_POINTS / len(model)))
    sobol = qmc.Sobol(2, seed=np.random.default_rng([seed, 5]))
    uniform = sobol.random(_POINTS)[: each * len(model)].reshape(len(model), each, 2)
    z, other = np.moveaxis(width * ndtri(np.clip(uniform, 1e-12, 1 - 1e-12)), 2, 0)
    weights = np.exp(-0.5 * (1 - width**-2) * (z * z + other * other)) * width**2
    omega = np.nan_to_num(model.omega)[:, None]
    losses = model.default_rate(z) * model.lgd(omega * z + np.sqrt(1 - omega**2) * other)
    known = np.isfinite(losses)
    order = np.argsort(-losses[known])
    losses, weights = losses[known][order], weights[known][order]
    return float(np.interp(1 - alpha, (np.cumsum(weights) - weights / 2) / len(losses), losses))
