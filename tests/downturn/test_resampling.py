import numpy as np
import pytest
from scipy import stats

from lgdfit.downturn.resampling import convolved_mean, mixture_quantile, simulated_ratio


def quantile(*years, tail=0.001):
    return mixture_quantile(years, tail)


@pytest.mark.parametrize("size", [1, 7, 50, 1000, 10**6, 10**8])
@pytest.mark.parametrize("chance", [0.002, 0.4])
def test_all_or_nothing_losses_are_binomial(size, chance):
    year = convolved_mean(np.array([0.0, 1.0]), np.array([1 - chance, chance]), size)
    assert quantile(year) == pytest.approx(stats.binom.ppf(0.999, size, chance) / size, abs=2e-6)


@pytest.mark.parametrize("size", [1, 10, 5000])
def test_gamma_losses_have_a_gamma_mean(size):
    losses = stats.gamma.ppf((np.arange(100_000) + 0.5) / 100_000, 2) / 10
    year = convolved_mean(losses, np.full(100_000, 1e-5), size)
    assert quantile(year) == pytest.approx(stats.gamma.ppf(0.999, 2 * size) / 10 / size, abs=1e-3)


def test_years_are_equally_likely():
    years = [convolved_mean(np.array([lgd]), np.ones(1), 5) for lgd in (0.1, 0.2, 0.3, 0.9)]
    assert [quantile(*years, tail=t) for t in (0.2, 0.3, 0.6)] == pytest.approx([0.9, 0.3, 0.2])


@pytest.mark.parametrize(("loans", "size"), [(3, 20), (3, 600), (400, 100), (400, 600)])
def test_weighted_portfolios_match_a_plain_bootstrap(loans, size):
    rng = np.random.default_rng(1)
    lgds, exposures = rng.beta(0.8, 1.2, loans), rng.lognormal(0, 1.5, loans)
    picks = rng.integers(loans, size=(20_000, size))
    plain = (lgds * exposures)[picks].sum(axis=1) / exposures[picks].sum(axis=1)
    ours = simulated_ratio(lgds, exposures, size, 20_000, rng)
    assert stats.ks_2samp(ours.values.round(9), plain.round(9)).statistic < 0.025
    assert quantile(ours, tail=0.01) == pytest.approx(
        np.quantile(plain, 0.99), abs=0.2 * plain.std()
    )
