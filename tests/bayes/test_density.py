"""The PyMC model's density, against the MLE likelihood and against direct calculations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import lgdfit
from lgdfit.arguments import from_keywords
from lgdfit.bayes.checks import _new_book
from lgdfit.bayes.libraries import quiet
from lgdfit.bayes.model.latent import memory
from lgdfit.bayes.posterior import likelihood_of
from lgdfit.bayes.sampling.geometry import Geometry
from lgdfit.likelihood.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")

SEGMENTS = {"a": (0.3, 0.8, 300), "b": (0.4, 1.2, 25)}


def geometry_of(history, **options):
    with quiet():
        settings = from_keywords(Settings, options, estimator="bayes").with_sampling(options)
        return Geometry(likelihood_of(_new_book(history, settings), list(history.periods.index)))


def typical(geometry):
    return np.random.default_rng(0).standard_normal(geometry.size)


def evaluate(model, scores):
    """The log density and the named parameters, as a user of the model would get them."""
    with quiet():
        import pytensor

        outputs = [model.logp(), *model.replace_rvs_by_values(model.deterministics)]
        logp, *values = pytensor.function(model.value_vars, outputs, mode="FAST_COMPILE")(scores)
    return logp, {x.name: float(v) for x, v in zip(model.deterministics, values, strict=True)}


def assert_likelihood_plus_priors(history, **options):
    geometry = geometry_of(history, **options)
    scores = geometry.scores(typical(geometry)[None])[0]
    logp, values = evaluate(lgdfit.bayes.pymc_model(history, **options), scores)
    values = {
        name: x
        for name, x in values.items()
        if name != "pd" or len(geometry.book.plan.pd_names) == 1
    }
    if options.get("factors") == 1:
        del values["omega"]
    held = {name: x for name, x in values.items() if not (name in ("p0", "p1") and x == 0)}
    mle = lgdfit.fit(history, estimator="joint-mle", **options | {"fixed": held})
    assert logp == pytest.approx(mle.loglik + stats.norm.logpdf(scores).sum(), abs=0.01)


@pytest.mark.parametrize("factors", [1, 2])
@pytest.mark.parametrize("family", ["empirical", "beta", "lognormal", "normal", "logit_normal"])
def test_the_density_is_the_mle_likelihood_plus_the_priors(history, family, factors):
    assert_likelihood_plus_priors(history, family=family, factors=factors)


@pytest.mark.parametrize("file", ["sp/cohorts.csv", "altman/annual.csv", "fdic/defaults.csv"])
def test_so_it_is_for_each_shape_of_history(shared, file):
    assert_likelihood_plus_priors(lgdfit.read_history(shared / file))


def test_a_stated_prior_has_its_stated_range(history):
    priors = {"rho": (0.05, 0.25), "omega": {"between": [-0.2, 0.7], "sure": 0.5}}
    model = lgdfit.bayes.pymc_model(history, priors=priors)
    labels = np.array(model.coords["unknown"])
    for sign, rho, omega in ((-1, 0.05, -0.2), (1, 0.25, 0.7)):
        scores = sign * (ndtri(0.95) * (labels == "rho") + ndtri(0.75) * (labels == "omega"))
        values = evaluate(model, scores)[1]
        assert (values["rho"], values["omega"]) == pytest.approx((rho, omega))


@pytest.mark.parametrize(
    "options",
    [
        {"persistent": True},
        {"persistent": True, "family": "beta", "factors": 1},
        {"hierarchical": True},
        {"hierarchical": True, "persistent": True},
        {"fixed": {"rho": 0.1}},
    ],
    ids=str,
)
def test_the_samplers_gradient_matches_differences(segmented, options):
    geometry = geometry_of(segmented(SEGMENTS, years=6), **options)
    with quiet():
        from lgdfit.bayes.sampling.graph import log_density

        density, y = log_density(geometry.likelihood), typical(geometry)
        moves = 1e-4 * np.random.default_rng(1).standard_normal((6, len(y)))
        up, down = (
            np.array([geometry.density(density, x)[0] for x in y + s * moves]) for s in (1, -1)
        )
        gradient = geometry.density(density, y)[1]
    np.testing.assert_allclose((up - down) / 2e-4, moves @ gradient / 1e-4, atol=0.02)


@pytest.mark.parametrize("options", [{}, {"hierarchical": True, "persistent": True}], ids=str)
def test_the_change_of_variables_has_the_right_jacobian(segmented, options):
    geometry, gaps = geometry_of(segmented(SEGMENTS, years=6), **options), []
    for y in np.random.default_rng(2).standard_normal((2, geometry.size)):
        moves = 1e-5 * np.eye(len(y))
        jacobian = (geometry.scores(y + moves) - geometry.scores(y - moves)) / 2e-5
        claimed = geometry.density(lambda scores: (0.0, 0 * scores), y)[0]
        gaps.append(claimed - np.linalg.slogdet(jacobian)[1])
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-5)


@pytest.mark.parametrize("persistence", [-0.6, 0.0, 0.9])
def test_memory_allows_for_gaps_in_time(persistence):
    time = np.array([2001, 2002, 2005, 2006, 2010])
    root = memory(time, persistence)
    expected = persistence ** np.abs(np.subtract.outer(time, time))
    np.testing.assert_allclose(root @ root.T, expected, atol=1e-12)


def test_the_persistent_density_is_that_of_a_direct_calculation():
    defaults = np.array([3, 9, 20, 12, 0, 4])
    cohorts = pd.DataFrame({"year": range(2001, 2007), "obligors": 500, "defaults": defaults})
    model = lgdfit.bayes.pymc_model(lgdfit.read_history(cohorts), persistent=True)
    scores = np.random.default_rng(3).standard_normal(len(model.coords["unknown"])) / 2
    logp, values = evaluate(model, scores)
    z, phi, rho = scores[-6:].copy(), values["persistence"], values["rho"]
    for t in range(1, 6):
        z[t] = phi * z[t - 1] + np.sqrt(1 - phi**2) * z[t]
    rates = ndtr((ndtri(values["pd"]) + np.sqrt(rho) * z) / np.sqrt(1 - rho))
    direct = stats.binom.logpmf(defaults, 500, rates).sum() + stats.norm.logpdf(scores).sum()
    assert logp == pytest.approx(direct, abs=1e-8)


def test_the_model_does_not_grow_with_the_loans(simulated):
    small, large = (lgdfit.bayes.pymc_model(simulated(obligors=n)) for n in (2000, 200_000))
    assert small.coords["unknown"] == large.coords["unknown"]


@pytest.mark.slow
def test_pymc_itself_samples_the_model_with_a_users_addition():
    cohorts = pd.DataFrame(
        {"year": range(2001, 2006), "obligors": 500, "defaults": [3, 9, 20, 12, 4]}
    )
    model = lgdfit.bayes.pymc_model(lgdfit.read_history(cohorts))
    with quiet():
        import pymc as pm
        import pytensor

        with model, pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
            pm.Normal("study", model["rho"], 0.01, observed=0.3)
            step = pm.NUTS()
            found = pm.sample(60, tune=60, chains=1, step=step, random_seed=0, progressbar=False)
    assert float(found["posterior"]["rho"].mean()) == pytest.approx(0.3, abs=0.01)
