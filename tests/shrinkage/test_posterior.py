"""The draws of the estimator shrinkage against slow, direct calculations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp, ndtr, ndtri

import lgdfit
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import Settings
from lgdfit.shrinkage.priors import BETAS, SPREADS

SHRUNK = Settings(estimator="shrinkage")


def prior_draws(count, rng):
    s, r = (median * np.exp(sd * rng.standard_normal(count)) for median, sd in SPREADS.values())
    return s, r, 2 * rng.beta(*BETAS["omega"], count) - 1, rng.beta(*BETAS["persistence"], count)


def assert_moments(draws, values, log_weights):
    """Within a tenth of a posterior deviation."""
    weights = np.exp(log_weights - logsumexp(log_weights))
    assert 1 / (weights @ weights) > 2000
    for name, x in values.items():
        mean = weights @ x
        sd = np.sqrt(weights @ (x - mean) ** 2)
        assert (draws[name].mean(), draws[name].std()) == pytest.approx((mean, sd), abs=sd / 10), (
            name
        )


@pytest.mark.slow
def test_exact_rates_with_a_gap_and_a_break_give_the_normal_posterior():
    """Generalised least squares on the dense covariance, with the four levels integrated out."""
    rng, year = np.random.default_rng(0), np.array([1, 2, 3, 4, 7, 8, 9, 10, 11, 12])
    z = np.array([-1.2, -0.6, 0.5, 1.6, 0.9, 0.1, -0.9, -1.1, 0.2, 1.0])
    y = np.concatenate([-2 + 0.3 * z, -0.2 + 0.2 * z + 0.15 * rng.standard_normal(10)])
    rates = {"year": 2000 + year, "default_rate": ndtr(y[:10]), "mean_lgd": ndtr(y[10:])}
    settings = Settings(estimator="shrinkage", break_year=2004)
    fit = fit_history(lgdfit.read_history(pd.DataFrame(rates)), settings)

    s, r, omega, phi = prior_draws(50_000, rng)
    across = np.stack([s * s, s * r * omega, s * r * omega, r * r], axis=1).reshape(-1, 2, 2)
    along = phi[:, None, None] ** np.abs(np.subtract.outer(year, year))
    covariance = np.einsum("bij,bst->bisjt", across, along).reshape(-1, 20, 20)
    levels = np.kron(np.eye(2), np.column_stack([np.ones(10), year < 4]))
    inverse = np.linalg.inv(covariance)
    information = levels.T @ inverse @ levels
    best = np.linalg.solve(information, (levels.T @ inverse @ y)[..., None])[..., 0]
    rest = y - best @ levels.T
    volume = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
    log_weights = -0.5 * (volume + np.einsum("bi,bij,bj->b", rest, inverse, rest))
    noise = np.linalg.cholesky(np.linalg.inv(information)) @ rng.standard_normal((len(s), 4, 1))
    drawn = best + noise[..., 0]
    values = {"rho": s * s / (1 + s * s), "q": r / np.hypot(1, r), "omega": omega}
    values |= {"persistence": phi, "break_default": drawn[:, 1], "break_lgd": drawn[:, 3]}
    values["mean"] = ndtr(drawn[:, 2] / np.hypot(1, r))
    assert_moments(fit.drawn_values, values, log_weights)


@pytest.mark.slow
def test_years_without_defaults_get_their_exact_likelihood():
    """Plain Monte Carlo over the prior and the years' factors, for two sparse grades."""
    rng, defaults = np.random.default_rng(1), np.array([[0, 0, 1, 2, 0, 0], [0, 1, 3, 5, 1, 0]])
    cohorts = {"year": np.tile(2001 + np.arange(6), 2), "grade": np.repeat(["A", "B"], 6)}
    history = lgdfit.read_history(
        pd.DataFrame(cohorts).assign(obligors=100, defaults=defaults.ravel())
    )
    fit = fit_history(history, SHRUNK)

    s, _, _, phi = prior_draws(count := 1_000_000, rng)
    z = rng.standard_normal((6, count))
    for t in range(1, 6):
        z[t] = phi * z[t - 1] + np.sqrt(1 - phi**2) * z[t]
    # The flat prior is drawn round each path's own mean, where the likelihood lies.
    noise = rng.standard_normal((2, count))
    thresholds = np.array([[-2.7], [-2.2]]) - s * z.mean(axis=0) + 0.3 * noise
    chances = ndtr(thresholds[:, None] + s * z)
    log_weights = stats.binom.logpmf(defaults[..., None], 100, chances).sum(axis=(0, 1))
    draws = fit.drawn_values | {name: ndtri(fit.drawn_values[name]) for name in ("pd[A]", "pd[B]")}
    values = dict(zip(("pd[A]", "pd[B]"), thresholds / np.hypot(1, s), strict=True))
    values |= {"rho": s * s / (1 + s * s), "persistence": phi}
    assert_moments(draws, values, log_weights + 0.5 * (noise**2).sum(axis=0))


def test_the_fdic_history_agrees_with_pymc(fdic):
    """The exact model of ``benchmarks/shrinkage.py``, 10,000 draws."""
    found = fit_history(fdic, SHRUNK).tidy().loc["downturn_lgd"]
    assert found["estimate"] == pytest.approx(0.261, abs=0.01)
    assert found[["lower", "upper"]].tolist() == pytest.approx([0.192, 0.354], abs=0.02)


def test_a_long_history_outweighs_the_prior():
    true = {"rho": 0.05, "q": 0.45, "omega": 0.2, "persistence": 0.7}
    history = lgdfit.read_history(*lgdfit.simulate(years=150, obligors=3000, **true))
    fit = fit_history(history, SHRUNK)
    limits = fit.conf_int(0.99).loc[list(true)]
    assert ((limits["lower"] < pd.Series(true)) & (pd.Series(true) < limits["upper"])).all()
    assert limits.loc["persistence", "lower"] > 0.5
    assert fit.diagnostics["effective_draws"] > 1000


def test_forty_defaults_get_a_wide_answer_and_no_false_precision():
    """With one step of partial losses, maximum likelihood has no downturn LGD at all."""
    tables = lgdfit.simulate(years=10, obligors=300, pd=0.01, params={"a": 2, "b": 3})
    assert len(tables[0]) <= 40
    history = lgdfit.read_history(*tables)
    fit = fit_history(history, SHRUNK)
    figure, lower, upper = fit.tidy().loc["downturn_lgd"]
    assert np.isnan(fit_history(history, Settings()).figures["downturn_lgd"])
    assert figure > fit.figures["elgd"] + 0.05
    assert upper - lower > 0.2
