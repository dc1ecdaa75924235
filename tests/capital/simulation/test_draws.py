"""The simulation and its granular limit, against direct calculations."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import binom, norm

from lgdfit.capital.simulation.distribution import simulate
from lgdfit.capital.simulation.draws import draw_defaults
from lgdfit.capital.simulation.granular import GranularLoss
from lgdfit.capital.simulation.pools import make_pool
from lgdfit.model.factor import default_rate, normal_nodes
from lgdfit.model.factor_model import FactorModel
from lgdfit.model.families.empirical import Empirical

LEVELS, EDGES = np.array([0.0, 0.3, 1.0]), np.array([-0.5, 0.8])


def model(rho=0.15, q=0.35, omega=0.6, levels=LEVELS, pd=0.02):
    family = Empirical(levels[None], EDGES[None])
    return FactorModel(np.array([[pd]]), np.ones(1), *np.array([[rho], [q], [omega]]), family)


def even(size, **parameters):
    return [make_pool(model(**parameters), np.full(size, 0.02), np.full(size, 1 / size))]


@pytest.mark.parametrize(
    ("rho", "q", "omega"),
    [
        (0.15, 0.35, 0.6),
        (0.15, 0.35, 1),
        (0.1, 0.3, -0.5),
        (0.1, -0.2, 1),
        (0, 0.3, 0),
        (0.2, 0, 0),
    ],
)
def test_the_granular_figures_are_the_models(rho, q, omega):
    found, own = (
        GranularLoss(even(1, rho=rho, q=q, omega=omega)).figures(0.999),
        model(rho, q, omega),
    )
    stress_loss = own.figure("stress_default_rate") * own.downturn_lgd()
    assert found["var"] == pytest.approx(stress_loss[0], rel=2e-4)
    assert found["expected_loss"] == pytest.approx(0.02 * own.elgd()[0], rel=1e-4)


def test_granular_shortfall_by_integration():
    own = model(omega=1)
    tail = quad(
        lambda z: (own.default_rate([z]) * own.lgd([z])).item() * norm.pdf(z), norm.ppf(0.99), 9
    )
    found = GranularLoss(even(1, omega=1)).figures(0.99)
    assert found["expected_shortfall"] == pytest.approx(tail[0] / 0.01, rel=1e-4)


def test_each_obligor_defaults_at_its_own_rate_and_only_once():
    thresholds, stress = np.array([-2.0, -1.5, -0.3]), np.repeat([0.0, 2.0], 100_000)
    scenario, obligor = draw_defaults(thresholds, stress, np.random.default_rng(0))
    hit = np.zeros((stress.size, 3))
    np.add.at(hit, (scenario, obligor), 1)
    assert hit.max() == 1
    calm, stressed = hit.reshape(2, -1, 3)
    for part, shift in ((calm, 0), (stressed, 2)):
        assert_allclose(part.mean(axis=0), norm.cdf(thresholds + shift), atol=0.005)
        assert_allclose(np.corrcoef(part.T), np.eye(3), atol=0.012)


def test_a_small_book_with_fixed_lgd_against_the_binomial_mixture():
    z, weights = normal_nodes(120)
    counts = np.arange(51)
    chance = binom.pmf(counts[:, None], 50, default_rate(0.02, 0.15, z)) @ weights
    var = counts[np.argmax(np.cumsum(chance) >= 0.999)]
    shortfall = var + np.maximum(counts - var, 0) @ chance / 0.001
    figures, _ = simulate(even(50, levels=np.ones(3)), 4000, 0.999, seed=0)
    assert figures.loc["var", "simulated"] == pytest.approx(var / 50)
    found, error = figures.loc["expected_shortfall", ["simulated", "standard_error"]]
    assert abs(found - shortfall / 50) < 3 * error < 0.02 * found


def test_an_uneven_book_against_plain_monte_carlo():
    rng = np.random.default_rng(1)
    pd, share, n = rng.uniform(0.003, 0.08, 30), rng.dirichlet(np.ones(30)), 300_000
    z, w = rng.standard_normal((2, n, 1))
    defaults = 0.15**0.5 * z + 0.85**0.5 * rng.standard_normal((n, 30)) > -norm.ppf(pd)
    score = 0.35 * (0.6 * z + 0.8 * w) + (1 - 0.35**2) ** 0.5 * rng.standard_normal((n, 30))
    loss = np.sort((defaults * LEVELS[np.searchsorted(EDGES, score)]) @ share)
    figures, _ = simulate([make_pool(model(), pd, share)], 4000, 0.99, seed=0)
    assert_allclose(
        figures["simulated"], [loss.mean(), loss[-3000], loss[-3000:].mean()], rtol=0.02
    )


@pytest.mark.slow
def test_the_simulation_converges_to_the_analytic_figure():
    runs = [simulate(even(size), 1000, 0.999, seed=0)[0] for size in (30, 300, 3000, 20_000)]
    for name in ("var", "expected_shortfall"):
        add_ons = [run.loc[name, "add_on"] / run.loc[name, "granular"] for run in runs]
        # In theory the add-on falls as 1 / size; the last is within Monte Carlo error of 0.
        assert add_ons[0] > 4 * add_ons[1] > 16 * abs(add_ons[2])
        assert abs(add_ons[3]) < 0.005


def test_the_standard_error_is_the_spread_over_seeds():
    rng = np.random.default_rng(0)
    pools = [make_pool(model(), np.full(100, 0.02), rng.dirichlet(np.ones(100)))]
    runs = [simulate(pools, 200, 0.999, seed=seed)[0] for seed in range(20)]
    spread = np.std([run["simulated"] for run in runs], axis=0, ddof=1)
    stated = np.mean([run["standard_error"] for run in runs], axis=0)
    assert_allclose(stated, spread, rtol=0.4)


def test_memory_does_not_grow_with_scenarios():
    peaks = []
    for per_batch in (2000, 20_000):
        tracemalloc.start()
        simulate(even(20), per_batch, 0.999, seed=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # Keeping the million losses of the second run would take 8 MB.
    assert peaks[1] < peaks[0] + 1e6
