"""Histories simulated from draws, with the real cohorts and the real numbers of LGDs."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.bayes.model.book import persistences
from lgdfit.likelihood.observations import Rates
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.model.factor import default_rate
from lgdfit.model.steps import step_probabilities

_CELLS_AT_ONCE = 500_000


def observed(plan: Plan) -> dict[str, Array]:
    """Each period's default rate and mean LGD. As in `replicate`, a loan has its step's LGD."""
    data, found = plan.data, {}
    if data.defaults is not None:
        found["default_rate"] = _pooled(data.defaults.shares, data.defaults)
    if data.means is not None:
        found["mean_lgd"] = data.means.shares[:, 0]
    if data.losses is not None:
        found["mean_lgd"] = _mean(data.losses.counts, data.losses.levels)
    return found


def replicate(plan: Plan, draws: Parameters, rng: np.random.Generator) -> dict[str, Array]:
    """As `observed`, shape (B, T), with new factors for each draw."""
    data, found = plan.data, {}
    rho, q, omega = np.nan_to_num([draws.rho, draws.q, draws.omega])[..., None]
    z, other = _factors(data.time, np.array(persistences(draws.extra, 0 * rho[:, 0])), rng)
    shift, stretch = q * (omega * z + np.sqrt(1 - omega**2) * other), (1 - q * q) ** -0.5
    early_default, early_loss = plan.break_shifts(draws)
    mean, variance = np.zeros((2, len(data.time), 1))
    if data.drivers and data.drivers.evidence:
        # Each period keeps its own loans, whose scores are taken as normal.
        mean, variance = np.nan_to_num(data.drivers.evidence.periods[1:, :, None])
    if data.defaults is not None:
        rates = default_rate(np.nan_to_num(draws.grade_pd)[:, None], rho[..., None], z[..., None])
        if plan.shifted[0]:
            rates = ndtr(ndtri(rates) + early_default[..., None])
        if (sizes := data.defaults.sizes) is not None:
            rates = rng.binomial(np.round(sizes).astype(int), rates) / sizes
        found["default_rate"] = _pooled(rates, data.defaults)
    if data.means is not None:
        means = ndtr((ndtri(draws.family["mean"])[:, None] + shift) * stretch + early_loss)
        if data.means.sizes is not None:
            weight = np.maximum(data.means.sizes[:, 0] - 1, 1e-3)
            means = rng.beta(means * weight + 1e-300, (1 - means) * weight + 1e-300)
        found["mean_lgd"] = means + 0 * data.means.shares[:, 0]
    if (losses := data.losses) is not None:
        loans, pieces = losses.counts.sum(axis=1).astype(int), []
        size = max(1, _CELLS_AT_ONCE // losses.counts.size)
        for part in (slice(start, start + size) for start in range(0, len(q), size)):
            edges = (draws.edges[part, None] - shift[part, :, None]) * stretch[part, None]
            edges = (edges - early_loss[part, :, None] - mean) / np.sqrt(1 + variance)
            chances = np.maximum(step_probabilities(edges), 0)
            pieces.append(_mean(rng.multinomial(loans, chances), losses.levels))
        found["mean_lgd"] = np.concatenate(pieces)
    return found


def _factors(time: Array, persistence: Array, rng: np.random.Generator) -> Array:
    """(2, B, T): two independent factors, each an AR(1) with its ``persistence`` (2, B)."""
    x = rng.standard_normal((*persistence.shape, len(time)))
    for t, lag in enumerate(np.diff(time).astype(int), 1):
        kept = persistence**lag
        x[..., t] = kept * x[..., t - 1] + np.sqrt(1 - kept * kept) * x[..., t]
    return x


def _pooled(shares: Array, rates: Rates) -> Array:
    if rates.sizes is None:
        return shares[..., 0] + 0 * rates.shares[:, 0]
    return np.nansum(shares * rates.sizes, axis=-1) / rates.sizes.sum(axis=1)


def _mean(counts: Array, levels: Array) -> Array:
    return counts @ levels / counts.sum(axis=-1)


def _correlation(x: Array, y: Array) -> Array:
    x, y = (one - np.nanmean(one, axis=-1, keepdims=True) for one in (x + 0 * y, y + 0 * x))
    return np.nansum(x * y, axis=-1) / np.sqrt(np.nansum(x * x, -1) * np.nansum(y * y, -1))


def statistics(series: Mapping[str, Array], time: Array) -> dict[str, Array]:
    """What a predictive check compares, over the last axis."""
    earlier = np.flatnonzero(np.diff(time) == 1)
    kinds: dict[str, Callable[[Array], Array]] = {
        "mean": lambda x: np.nanmean(x, axis=-1),
        "sd": lambda x: np.nanstd(x, axis=-1),
        "worst": lambda x: np.nanmax(x, axis=-1),
        "autocorrelation": lambda x: _correlation(x[..., earlier], x[..., earlier + 1]),
    }
    found = {f"{name}_{kind}": of(x) for name, x in series.items() for kind, of in kinds.items()}
    return found | ({"correlation": _correlation(*series.values())} if len(series) == 2 else {})
