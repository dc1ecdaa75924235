"""Frye (2004): why the mean of a few years' LGDs falls short of ELGD, and by how much.

Bad years hold many of all LGDs but are no likelier to be in the sample than good ones. Frye
simulates the shortfall. Here it is an integral: with 1 / S = ∫ exp(-s S) ds for the total number
of defaults S, the years become independent factors, and one year's moments are enough.
"""

import itertools

import numpy as np
import pandas
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from lgdfit.arguments import ALPHA, Array, in_range, probability, whole_number
from lgdfit.errors import ParameterError
from lgdfit.model.factor import bivariate_normal_cdf, default_rate
from lgdfit.model.factor_model import FactorModel

_STATES = np.linspace(-8.0, 8.0, 321)
_CHANCES = np.exp(-(_STATES**2) / 2) / np.exp(-(_STATES**2) / 2).sum()


def expected_mean(rates: Array, lgds: Array, years: int, obligors: float) -> float:
    """The expected default-weighted mean LGD of ``years`` years, given at least one default.

    ``rates`` and ``lgds`` are the default rate and the expected LGD at each of `_STATES`.
    ``obligors`` may be infinite.
    """
    rarest = max(float(np.interp(-5.0, _STATES, rates)), 1e-60)
    x = np.exp(np.arange(-np.log(years) - 20, np.log(min(1 / rarest, obligors)) + 20, 0.25))
    # w = obligors (1 - exp(-s)) runs from 0 to the number of obligors.
    w = x / (1 + x / obligors)
    if np.isinf(obligors):
        all_loans = others = np.exp(-np.outer(w, rates))
    else:
        log_one = np.log1p(-np.outer(x / (obligors + x), np.minimum(rates, 1 - 1e-15)))
        all_loans, others = np.exp(obligors * log_one), np.exp((obligors - 1) * log_one)
    weights = _CHANCES * rates * (w**2 / x * (all_loans @ _CHANCES) ** (years - 1) @ others)
    return float(weights @ lgds / weights.sum())


def bias_factor(model: FactorModel, years: int, obligors: float, stretch: float = 1.0) -> float:
    """ELGD over the mean that such a history is expected to show, with the factor's standard
    deviation at ``stretch``."""
    rates = model.default_rate(stretch * _STATES)[0]
    lgds = model.lgd_given_default_factor(stretch * _STATES)[0]
    if not np.isfinite(rates + lgds).all() or not rates.any():
        return np.nan
    shown = expected_mean(rates, lgds, years, obligors)
    return float(np.average(lgds, weights=_CHANCES * rates)) / shown if shown > 0 else 1.0


def simulated_factors(
    draws: FactorModel, years: int, obligors: float, within: float, rng: np.random.Generator
) -> Array:
    """ELGD over the mean of one simulated history, for each draw of the parameters.

    ``within`` is the variance of single LGDs in a year. A history with no default is left out.
    """
    z, other = rng.standard_normal((2, len(draws), years))
    omega = np.where(draws.q == 0, 0.0, draws.omega)[:, None]
    weights, lgds = draws.default_rate(z), draws.lgd(omega * z + np.sqrt(1 - omega**2) * other)
    if np.isfinite(obligors):
        weights = rng.binomial(round(obligors), np.nan_to_num(weights))
    total = weights.sum(axis=1)
    # A simulated mean next to 0 gives an infinite factor, which the caller caps.
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        means = (weights * lgds).sum(axis=1) / total
        if np.isfinite(obligors) and within > 0:
            # A gamma variable keeps a mean of few LGDs positive.
            shape = np.maximum(np.nan_to_num(means**2 * total / within), 1e-3)
            means = means * rng.gamma(shape, 1 / shape)
        return (draws.elgd() / means)[total > 0]


def lgd_function(
    pd: float, rho: float, elgd: float, stress_lgd: float, alpha: float = ALPHA
) -> tuple[float, float]:
    """a and b of the yearly LGD N(a + b Z) that has this mean by deal and this stress value."""
    from scipy.optimize import brentq

    def intercept(b: float) -> float:
        return float(ndtri(stress_lgd) - b * ndtri(alpha))

    def excess(b: float) -> float:
        scale = np.hypot(1, b)
        joint = bivariate_normal_cdf(ndtri(pd), intercept(b) / scale, np.sqrt(rho) * b / scale)
        return float(joint) / pd - elgd

    if stress_lgd == elgd:
        return intercept(0.0), 0.0
    # A very steep function raises ELGD again, so take the first crossing.
    slopes = np.linspace(0, 4, 201)
    high = next((b for b in slopes if excess(b) < 0), 0.0)
    if not high:
        raise ParameterError(
            f"At rho {rho:g}, no LGD that rises with defaults has elgd {elgd:g} and stress_lgd "
            f"{stress_lgd:g}. Keep stress_lgd at or above elgd, and bring the two closer."
        )
    b = brentq(excess, high - slopes[1], high, xtol=1e-12)
    return intercept(b), b


def elgd_bias(
    years: ArrayLike = (1, 2, 3, 5, 7, 10, 15, 20, 30),
    rho: ArrayLike = (0.05, 0.21),
    *,
    pd: float = 0.005,
    elgd: float = 0.10,
    stress_lgd: float = 0.30,
    obligors: int | None = None,
    alpha: float = ALPHA,
) -> pandas.DataFrame:
    """The bias of the default-weighted mean LGD by years and rho. The defaults give his Figure 4.

    A year's LGD is N(a + b Z), with the mean by deal ``elgd`` and the value ``stress_lgd`` at
    confidence ``alpha``. Without ``obligors`` the book is infinite.

    Returns:
        A row per ``rho`` and ``years``, with the ``expected_mean`` and the ``factor`` that takes
        it to ``elgd``.

    Example:
        >>> print(lgdfit.elgd_bias(years=[5, 20], rho=[0.1]).round(3))
           rho  years  expected_mean  factor
        0  0.1      5          0.083   1.205
        1  0.1     20          0.095   1.057
    """
    for name, value in {"pd": pd, "elgd": elgd, "stress_lgd": stress_lgd, "alpha": alpha}.items():
        probability(name, value)
    size = np.inf if obligors is None else whole_number("obligors", obligors, 1)
    spans = [whole_number("years", span, 1) for span in np.ravel(years).tolist()]
    rhos = np.ravel(in_range("rho", rho, 0, 0.9)).tolist()
    lines = {r: lgd_function(pd, r, elgd, stress_lgd, alpha) for r in rhos}
    rows = []
    for (r, (a, b)), span in itertools.product(lines.items(), spans):
        mean = expected_mean(default_rate(pd, r, _STATES), ndtr(a + b * _STATES), span, size)
        rows.append((r, span, mean, elgd / mean))
    return pandas.DataFrame(rows, columns=["rho", "years", "expected_mean", "factor"])
