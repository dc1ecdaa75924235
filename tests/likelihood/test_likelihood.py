import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp, ndtr, ndtri

import lgdfit
from lgdfit.likelihood import one_cohort
from lgdfit.likelihood.maximise import maximise, search_objective
from lgdfit.likelihood.observations import observe
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import Settings
from lgdfit.model.families.registry import FAMILIES

DEFAULTS, COHORTS = lgdfit.simulate(years=8, obligors=1500, seed=1)
MEANS = DEFAULTS.groupby("year")["lgd"].agg(mean_lgd="mean", lgd_sd="std", n_lgd="size")
SHAPES = {
    "loans": (DEFAULTS, COHORTS),
    "cohorts alone": (COHORTS,),
    "grades": (pd.concat([COHORTS.assign(grade="A"), COHORTS.assign(grade="B", obligors=900)]),),
    "defaults alone": (DEFAULTS,),
    "noisy means": (COHORTS.join(MEANS, "year"),),
}


def plan_of(tables, **settings):
    return Plan(*observe(lgdfit.read_history(*tables), Settings(**settings))[:2])


def assert_gradient_matches_differences(plan):
    objective, centre = search_objective(plan.problem), plan.optimum.x
    x = centre + plan.optimum.axes @ np.random.default_rng(0).normal(size=len(centre))
    steps = 1e-5 * np.eye(len(x))
    differences = (objective(x + steps, 25)[0] - objective(x - steps, 25)[0]) / 2e-5
    assert objective(x[None], 25)[1][0] == pytest.approx(differences, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("factors", [1, 2])
@pytest.mark.parametrize("shape", SHAPES)
def test_gradient_of_each_shape(shape, factors):
    assert_gradient_matches_differences(plan_of(SHAPES[shape], factors=factors))


@pytest.mark.parametrize("family", FAMILIES)
def test_gradient_of_each_family(family):
    assert_gradient_matches_differences(
        plan_of(SHAPES["loans"], family=family, estimator="joint-mle")
    )


@pytest.mark.parametrize("fixed", [{}, {"mu": 0.4}, {"sigma": 0.1}])
def test_gradient_of_fryes_regression(fixed):
    rates = COHORTS.eval("default_rate = defaults / obligors")[["year", "default_rate"]]
    table = rates.join(MEANS["mean_lgd"], "year")
    assert_gradient_matches_differences(plan_of([table], family="normal", factors=1, fixed=fixed))


def graded(count):
    pds, rng = np.geomspace(0.005, 0.2, count), np.random.default_rng(0)
    rates = ndtr((ndtri(pds) + 0.3 * rng.normal(size=(6, 1))) / np.sqrt(1 - 0.3**2))
    cells = pd.MultiIndex.from_product([range(2001, 2007), [f"G{k}" for k in range(count)]])
    counts = pd.DataFrame({"obligors": 900, "defaults": rng.binomial(900, rates).ravel()}, cells)
    return counts.reset_index(names=["year", "grade"])


@pytest.mark.parametrize("fixed", [{}, {"pd[G2]": 0.03}])
def test_gradient_of_several_grades(fixed):
    assert_gradient_matches_differences(plan_of([graded(5)], fixed=fixed))


def test_the_curvature_of_many_grades_takes_little_memory():
    problem = plan_of([graded(200)]).problem
    x = problem.coordinates(problem.first_guess())
    tracemalloc.start()
    try:
        search_objective(problem)(x + 1e-3 * np.eye(len(x)), 3)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # One array of a full Jacobian at each of these points takes 130 MB.
    assert peak < 30e6


def test_joint_loglik_matches_a_dense_grid_over_single_loans():
    fit = lgdfit.fit(
        lgdfit.read_history(DEFAULTS, COHORTS),
        family="beta",
        estimator="joint-mle",
        fixed={"omega": 0.5},
    )
    p, grid = fit.params, np.linspace(-6, 6, 241)
    prior = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).logpdf(
        np.stack(np.meshgrid(grid, grid, indexing="ij"), axis=-1)
    )
    rate = ndtr((ndtri(p["pd"]) + np.sqrt(p["rho"]) * grid) / np.sqrt(1 - p["rho"]))
    score = stats.norm(p["q"] * grid[:, None], np.sqrt(1 - p["q"] ** 2))
    beta, share, total = stats.beta(p["a"], p["b"]), 1 - p["p0"] - p["p1"], 0.0
    for _, lgd in DEFAULTS.groupby("year")["lgd"]:
        partial = lgd[(lgd > 0) & (lgd < 1)].to_numpy()
        y = ndtri(p["p0"] + share * beta.cdf(partial))
        loss = (score.logpdf(y) - stats.norm.logpdf(y) + np.log(share * beta.pdf(partial))).sum(1)
        loss += (lgd == 0).sum() * score.logcdf(ndtri(p["p0"]))[:, 0]
        loss += (lgd == 1).sum() * score.logsf(ndtri(1 - p["p1"]))[:, 0]
        default = stats.binom.logpmf(len(lgd), 1500, rate)
        total += logsumexp(prior + default[:, None] + loss) + 2 * np.log(0.05)
    assert fit.loglik == pytest.approx(total, abs=1e-5)


@pytest.mark.parametrize("obligors", [50_000, 50_000_000])
def test_a_large_book_gives_the_closed_form_of_exact_rates(obligors):
    probits = ndtri(0.05) + 0.3 * np.random.default_rng(2).normal(size=15)
    counts = np.round(obligors * ndtr(probits))
    cohorts = pd.DataFrame({"year": range(2001, 2016), "obligors": obligors, "defaults": counts})
    rho = lgdfit.fit(lgdfit.read_history(cohorts)).params["rho"]
    assert rho == pytest.approx(probits.var() / (1 + probits.var()), abs=10 / obligors + 1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_newtons_shortcut_finds_what_the_general_search_finds(seed, monkeypatch):
    obligors, rho, rng = 10 ** (2 + seed % 5), 0.02 * seed, np.random.default_rng(seed)
    rates = ndtr((ndtri(0.02) + np.sqrt(rho) * rng.normal(size=12)) / np.sqrt(1 - rho))
    counts = {"obligors": obligors, "defaults": rng.binomial(obligors, rates)}
    problem = plan_of([pd.DataFrame({"year": range(2001, 2013), **counts})]).problem
    assert one_cohort.suits(problem)
    quick = maximise(problem)
    monkeypatch.setattr(one_cohort, "suits", lambda problem: False)
    general = maximise(problem)
    assert quick.loglik == pytest.approx(general.loglik, abs=1e-5)
    assert quick.natural == pytest.approx(general.natural, abs=1e-3)
    errors = [np.linalg.norm(found.axes, axis=1) for found in (quick, general)]
    assert errors[0] == pytest.approx(errors[1], rel=0.1)
