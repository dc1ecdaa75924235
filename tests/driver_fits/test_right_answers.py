"""Values from implementations independent of lgdfit, and the expansion against single loans."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp, ndtr

import lgdfit
from lgdfit.drivers.columns import loan_columns
from lgdfit.drivers.unseen import read_facilities
from lgdfit.likelihood.integral import Likelihood
from lgdfit.likelihood.sides.base import Side

FIGURES = ["elgd", "downturn_lgd"]


@pytest.fixture(scope="module")
def history(shared):
    return lgdfit.read_history(shared / "drivers/defaults.csv", shared / "drivers/cohorts.csv")


@pytest.fixture(scope="module")
def drifting(history):
    return lgdfit.fit(history, drivers=["ltv", "collateral"])


def check(fit, loglik, omega, others):
    assert fit.loglik == pytest.approx(loglik, abs=0.02)
    assert fit.params["omega"] == pytest.approx(omega, abs=0.01)
    assert dict(fit.solution.estimates[list(others)]) == pytest.approx(others, abs=0.002)


def test_the_drifting_book(drifting):
    coefficients = {"coef[ltv]": 2.01211, "coef[collateral=unsecured]": 0.87398}
    values = {"pd": 0.02137, "rho": 0.07154, "q": 0.15518, "elgd": 0.27286, "downturn_lgd": 0.34598}
    check(drifting, -11981.8806, 0.68426, values | coefficients)


def test_its_facilities(drifting):
    found = drifting.predict(
        pd.DataFrame({"ltv": [0.5, 1], "collateral": ["secured", "unsecured"]})
    )
    np.testing.assert_allclose(found[FIGURES], [[0.17804, 0.24237], [0.70205, 0.7727]], atol=0.002)
    own = drifting.predict(pd.DataFrame({"elgd": [0.1, 0.5, 0.9]}))
    np.testing.assert_allclose(own["downturn_lgd"], [0.14653, 0.58554, 0.93398], atol=0.002)


def test_bank_failures_on_their_size(fdic):
    fit = lgdfit.fit(fdic, drivers=["log(ead)"])
    values = {"pd": 0.00549, "rho": 0.23678, "q": 0.40515, "coef[log(ead)]": -0.12723}
    check(fit, -5433.1544, 0.60479, values)
    found = fit.predict(pd.DataFrame({"ead": [1e5, 1e7]}))[FIGURES]
    np.testing.assert_allclose(found, [[0.234, 0.29976], [0.16451, 0.22477]], atol=0.002)


def test_the_lgd_side_alone_agrees_with_clmm(shared):
    """R's search stops at -11861.480, a little short of the peak, so its errors are the measure."""
    fit = lgdfit.fit(lgdfit.read_history(shared / "drivers/defaults.csv"), drivers="ltv,collateral")
    table = fit.tidy().loc[["coef[ltv]", "coef[collateral=unsecured]"]]
    assert 0 < fit.loglik + 11861.480 < 0.02
    assert (np.abs(table["estimate"] - [2.01036, 0.87613]) / [0.0892, 0.0361] < 0.2).all()
    errors = (table["upper"] - table["lower"]) / 3.92
    assert list(errors) == pytest.approx([0.0892, 0.0361], rel=0.07)


@pytest.mark.parametrize("obligors", [500, 2500])
def test_the_expansion_is_the_likelihood_of_the_single_loans(obligors, tables, fitted):
    given = tables(obligors=obligors)
    fit, history = fitted(given=given), lgdfit.read_history(*given)
    plan, cuts = fit.plan, np.minimum(fit.plan.data.losses.cuts, 1 - 1e-15)
    design, step = plan.data.drivers.design, cuts.searchsorted(history.loans["lgd"])
    x, v = design.matrix(read_facilities(design, loan_columns(history))[0]), np.linspace(-8, 8, 801)
    member = np.equal.outer(np.arange(14), history.loans["period"].cat.codes.to_numpy())

    def exact(natural):
        edges, coefficients = np.split(natural[5:], [len(cuts)])
        limits = np.concatenate([[-np.inf], edges, [np.inf]])[:, None] - natural[1] * v
        low, high = (limits[step + k] - (coefficients @ x)[:, None] for k in (0, 1))
        by_year = member @ np.log(np.maximum(ndtr(high) - ndtr(low), 1e-300))
        return (logsumexp(by_year - v * v / 2, axis=1) - logsumexp(-v * v / 2)).sum()

    drawn = np.vstack([plan.optimum.natural, plan.natural(fit.draws.parameters)[:30]])
    ours = Likelihood(Side(14), plan.likelihood.loss).value(np.delete(drawn, 4, axis=1), 31)
    errors = np.abs(ours - [exact(row) for row in drawn])
    assert errors[0] < 0.005
    assert errors.mean() < 2 / np.sqrt(len(step))


def test_the_expansion_of_a_tiny_book_has_no_second_peak(fitted, tables):
    plan = fitted(given=tables(years=6, obligors=400)).plan
    rng, best = np.random.default_rng(0), plan.optimum
    far = best.x + rng.standard_t(1, (2000, 1)) * rng.normal(size=(2000, best.x.size))
    with np.errstate(all="ignore"):
        values = plan.likelihood.value(plan.problem.natural(far))
    assert values.max() < best.loglik + 0.01


def test_the_gradient_is_that_of_the_value(fitted):
    plan = fitted(break_year=2008).plan
    at = plan.optimum.natural + 0.01 * np.random.default_rng(1).normal(
        size=plan.optimum.natural.shape
    )
    moves = 1e-5 * np.eye(at.size)
    slopes = (plan.likelihood.value(at + moves) - plan.likelihood.value(at - moves)) / 2e-5
    np.testing.assert_allclose(plan.likelihood.with_gradient(at)[1][0], slopes, atol=2e-3)


def test_a_driver_that_varies_only_with_time_is_the_break(fitted, tables):
    """Two routes to one model, where there is no default side."""
    given = tables(early=(0, 0.6))[:1]
    marked = fitted("ltv,old", lambda d: d.assign(old=1.0 * (d["year"] < 2008)), given)
    broken = fitted("ltv", given=given, break_year=2008)
    assert marked.loglik == pytest.approx(broken.loglik, abs=0.01)
    assert marked.params["coef[old]"] == pytest.approx(broken.params["break_lgd"], abs=0.002)
    name = "downturn_lgd_standalone"
    assert marked.figures[name] == pytest.approx(broken.figures[name], abs=0.001)
