"""Every family goes through the same checks."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, ndtr

import lgdfit
from lgdfit.model.families.registry import FAMILIES
from lgdfit.model.simulation import named_family

PARAMS = {
    "beta": {"a": 0.6, "b": 0.9, "p0": 0.15, "p1": 0.1},
    "lognormal": {"mu": -0.4, "sigma": 0.5, "p1": 0.05},
    "normal": {"mu": 0.4, "sigma": 0.35},
    "logit_normal": {"mu": -0.5, "sigma": 1.3, "p0": 0.15, "p1": 0.1},
    "two_point": {"mean": 0.35},
}
GRID = (np.arange(40_000) + 0.5) / 40_000


def test_every_parametric_family_is_covered():
    assert {*PARAMS, "empirical"} == set(FAMILIES)


@pytest.fixture(params=PARAMS)
def name(request):
    return request.param


@pytest.fixture
def family(name):
    return named_family(name, PARAMS[name])


def test_steps_are_a_distribution(family):
    steps = family.steps()
    assert steps.probabilities.min() >= 0
    assert steps.probabilities.sum() == pytest.approx(1)
    assert steps.jumps.min() >= 0
    assert steps.levels[0, [0, -1]] == pytest.approx([0, 1], abs=1e-6)


def test_cdf_undoes_quantile(family):
    chances = GRID[::100]
    lgd = family.quantile(chances)[0]
    back, partial = family.cdf(lgd)[0], (lgd > 0) & (lgd < 1)
    assert (back >= chances - 1e-9).all()
    assert back[partial] == pytest.approx(chances[partial])


@pytest.mark.parametrize(("q", "v"), [(0, 0), (0.3, 3.09), (0.8, -1), (-0.5, 2)])
def test_conditional_mean_matches_a_direct_sum(family, q, v):
    direct = family.quantile(ndtr(q * v + np.sqrt(1 - q * q) * stats.norm.ppf(GRID))).mean()
    assert family.steps().conditional_mean([q], [v])[0, 0] == pytest.approx(direct, abs=5e-5)


def test_quantiles_follow_the_definitions():
    chances = np.array([0.3, 0.5, 0.8])
    partial, y = (chances - 0.15) / 0.75, stats.norm.ppf(chances)
    expected = {
        "beta": stats.beta.ppf(partial, 0.6, 0.9),
        "logit_normal": expit(-0.5 + 1.3 * stats.norm.ppf(partial)),
        "lognormal": 1 - np.exp(-0.4 - 0.5 * stats.norm.ppf(chances / 0.95)),
        "normal": 0.4 + 0.35 * y,
        "two_point": [0, 0, 1],
    }
    for name, values in expected.items():
        assert named_family(name, PARAMS[name]).quantile(chances)[0] == pytest.approx(values)


@pytest.mark.parametrize("estimator", ["mle", "joint-mle", "two-step", "moments"])
@pytest.mark.parametrize("factors", [1, 2])
@pytest.mark.filterwarnings("ignore:Every loss is exactly zero")  # One thin year of two_point.
def test_simulated_parameters_come_back(name, estimator, factors):
    links = {"rho": 0.1, "q": 0.3, "omega": 1.0 if factors == 1 else 0.6}
    tables = lgdfit.simulate(
        years=300, obligors=4000, pd=0.05, family=name, params=PARAMS[name], seed=3, **links
    )
    history = lgdfit.read_history(*tables)
    fit = lgdfit.fit(history, family=name, factors=factors, estimator=estimator)
    assert fit.converged
    # About three standard errors of 300 years.
    errors = {"pd": 0.006, "rho": 0.025, "q": 0.04, "omega": 0.13, "p0": 0.02, "p1": 0.02}
    for key, true in ({"pd": 0.05} | links | PARAMS[name]).items():
        assert fit.params[key] == pytest.approx(true, abs=errors.get(key, 0.08)), key
