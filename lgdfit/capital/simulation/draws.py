"""Drawing the losses of a finite portfolio, at a cost that follows the defaults, not the obligors.

A batch of scenarios leaves only a fine histogram behind, so memory does not grow with their number.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.capital.simulation.granular import Pool, rotate

BINS = 16_384
_STRESSED_SHARE = 0.15
_SCENARIOS_AT_ONCE = 2_000
_OBLIGORS_AT_ONCE = 256
_BAND = 0.08
# Beyond this intensity, the chance of surviving is below the precision of a float.
_CERTAIN = 37.0


@dataclass(frozen=True, eq=False)
class Sampler:
    """Importance sampling: some scenarios are moved by ``shift`` along ``angle``, and reweighted.

    The histogram's bins are even in asinh(loss / ``scale``).
    """

    pools: Sequence[Pool]
    scenarios: int
    angle: float
    shift: float
    scale: float

    def __call__(self, rng: np.random.Generator) -> Array:
        """(2, BINS): the probability of each bin, and the same times the mean loss in it."""
        histogram = np.zeros((2, BINS))
        for start in range(0, self.scenarios, _SCENARIOS_AT_ONCE):
            strata = np.arange(start, min(start + _SCENARIOS_AT_ONCE, self.scenarios))
            along, weight = self._stratified(strata, rng)
            z, w = rotate(along, rng.standard_normal(along.size), self.angle)
            loss = np.sum([_pool_loss(pool, z, w, rng) for pool in self.pools], axis=0)
            bins = self._bins(loss)
            histogram += [np.bincount(bins, values, BINS) for values in (weight, weight * loss)]
        return histogram / self.scenarios

    def _stratified(self, strata: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        u = (strata + rng.random(strata.size)) / self.scenarios
        stressed = u < _STRESSED_SHARE
        within = np.where(stressed, u / _STRESSED_SHARE, (1 - u) / (1 - _STRESSED_SHARE))
        along = ndtri(np.clip(within, 1e-16, 1 - 1e-16)) + self.shift * stressed
        odds = np.exp(self.shift * (along - self.shift / 2))
        return along, 1 / (1 - _STRESSED_SHARE + _STRESSED_SHARE * odds)

    def _bins(self, loss: Array) -> Array:
        # An uncensored normal LGD can be negative, so the bins reach a little below zero.
        low = -1.0
        high = np.arcsinh(max(pool.steps.levels.max() for pool in self.pools) / self.scale)
        position = (np.arcsinh(loss / self.scale) - low) / (high - low)
        return np.clip((position * BINS).astype(int), 0, BINS - 1)


def _pool_loss(pool: Pool, z: Array, w: Array, rng: np.random.Generator) -> Array:
    thresholds = ndtri(pool.pd) / np.sqrt(1 - pool.rho)
    stress = np.sqrt(pool.rho / (1 - pool.rho)) * z
    common = pool.q * pool.lgd_factor(z, w)
    levels, edges = pool.steps.levels[0], pool.steps.edges[0]
    loss = np.zeros_like(z)
    for block in _blocks(thresholds):
        scenario, obligor = draw_defaults(thresholds[block], stress, rng)
        score = common[scenario] + np.sqrt(1 - pool.q**2) * rng.standard_normal(scenario.size)
        lost = levels[np.searchsorted(edges, score)] * pool.share[block][obligor]
        loss += np.bincount(scenario, lost, z.size)
    return loss


def _blocks(thresholds: Array) -> Iterator[slice]:
    """Runs of obligors with nearly the same PD."""
    start = 0
    while start < thresholds.size:
        alike = int(np.searchsorted(thresholds, thresholds[start] + _BAND, side="right"))
        stop = min(alike, start + _OBLIGORS_AT_ONCE)
        yield slice(start, stop)
        start = stop


def draw_defaults(
    thresholds: Array, stress: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Scenario and obligor of each default, whose chance is exactly N(threshold + stress).

    Lay the obligors of all scenarios end to end, each as long as -ln(1 - p), with p the highest
    default rate of its scenario. A Poisson process of rate 1 then hits each with probability p,
    and a hit on a safer obligor stands with the ratio of the two rates. ``thresholds`` rise.
    """
    count = thresholds.size
    length = np.clip(-log_ndtr(-(thresholds[-1] + stress)), 1e-300, _CERTAIN)
    ends = np.cumsum(count * length)
    # Sorted uniform points are the partial sums of exponentials, over their total.
    hits = np.cumsum(rng.standard_exponential(rng.poisson(ends[-1]) + 1))
    hits = hits[:-1] * (ends[-1] / hits[-1])
    per_scenario = np.diff(np.searchsorted(hits, ends), prepend=0)
    scenario = np.repeat(np.arange(stress.size), per_scenario)
    from_end = (ends[scenario] - hits[: scenario.size]) / length[scenario]
    obligor = np.minimum(from_end.astype(int), count - 1)
    stands = np.diff(scenario * count + obligor, prepend=-1) != 0
    if thresholds[0] < thresholds[-1]:
        chance = rng.random(scenario.size) * -np.expm1(-length)[scenario]
        # Most hits would stand even on the safest obligor, and need no rate of their own.
        unsure = np.flatnonzero(chance >= ndtr(thresholds[0] + stress)[scenario])
        own_rate = ndtr(thresholds[obligor[unsure]] + stress[scenario[unsure]])
        stands[unsure] &= chance[unsure] < own_rate
    return scenario[stands], obligor[stands]
