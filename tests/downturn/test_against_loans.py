"""Each formula against simulated loans in the stress year, and against adaptive quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from lgdfit import downturn
from lgdfit.downturn.methods.pykhtin import match_defaulted_loans
from lgdfit.model.factor import default_rate

STRESS, PD, RHO, Q, LOANS = ndtri(0.999), 0.05, 0.2, 0.4, 400_000


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def defaulted(rng, z, loans=LOANS):
    """The factor, own shock and asset score of those borrowers who default."""
    z, own = np.broadcast_to(z, loans), rng.standard_normal(loans)
    score = np.sqrt(RHO) * z + np.sqrt(1 - RHO) * own
    failed = score > -ndtri(PD)
    return z[failed], own[failed], score[failed]


def lgd_scores(rng, z, gamma=0.0, loans=LOANS):
    z, own, _ = defaulted(rng, z, loans)
    return Q * z + gamma * own + np.sqrt(1 - Q**2 - gamma**2) * rng.standard_normal(len(z))


def mean_of(lgds):
    return pytest.approx(lgds.mean(), abs=4 * lgds.std() / np.sqrt(len(lgds)))


def test_frye_collateral(rng):
    amount = downturn.collateral_amount(PD, RHO, 0.2, 0.3, Q)
    any_year = lgd_scores(rng, rng.standard_normal(5 * LOANS), loans=5 * LOANS)
    usual, stressed = (
        np.maximum(0, 1 - amount * (1 - 0.3 * y)) for y in (any_year, lgd_scores(rng, STRESS))
    )
    assert mean_of(usual) == 0.2
    assert downturn.frye_collateral(PD, RHO, 0.2, 0.3, Q) == mean_of(stressed)


def test_frye_normal(rng):
    lgds = 0.4 + 0.35 * lgd_scores(rng, STRESS)
    assert downturn.frye_normal(0.4, 0.35, Q) == mean_of(lgds)
    censored = np.where(lgds >= 1, 1.1, np.maximum(lgds, 0))
    assert downturn.frye_normal(0.4, 0.35, Q, floor=0, top=1.1) == mean_of(censored)


@pytest.mark.parametrize("formula", [downturn.frye_beta, downturn.witzany_beta])
def test_u_shaped_beta_with_masses(rng, formula):
    def loss(u):
        return np.where(u > 0.9, 1.05, stats.beta.ppf(np.clip((u - 0.2) / 0.7, 0, 1), 0.3, 0.4))

    everywhere = loss((np.arange(20_000) + 0.5) / 20_000)
    figure = formula(everywhere.mean(), everywhere.std(), Q, p0=0.2, p1=0.1, top=1.05)
    assert figure == mean_of(loss(ndtr(lgd_scores(rng, STRESS))))


def test_kupiec(rng):
    steps = np.searchsorted([0.5, 0.8], ndtr(lgd_scores(rng, STRESS)))
    figure = downturn.kupiec([0.9, 0.0, 0.4], [0.2, 0.5, 0.3], Q)
    assert figure == mean_of(np.array([0.0, 0.4, 0.9])[steps])


def collateral_losses(y, mu, sigma, p1):
    partial = ndtri(np.minimum(ndtr(y) / (1 - p1), 1 - 1e-16))
    return np.where(ndtr(y) > 1 - p1, 1.0, np.maximum(0, 1 - np.exp(mu - sigma * partial)))


@pytest.mark.parametrize(("gamma", "p1"), [(0.0, 0.0), (0.5, 0.0), (0.9, 0.1)])
def test_pykhtin(rng, gamma, p1):
    lgds = collateral_losses(lgd_scores(rng, STRESS, gamma), -0.2, 0.4, p1)
    assert downturn.pykhtin(PD, RHO, -0.2, 0.4, Q, gamma, p1=p1) == mean_of(lgds)


def test_pykhtin_refit_keeps_the_losses_of_defaulted_loans(rng):
    given = {"pd": PD, "rho": RHO, "mu": -0.3, "sigma": 0.4, "q": Q, "p1": 0.05}
    refit = match_defaulted_loans({k: np.array([x]) for k, x in given.items()}, np.array([0.4]))
    before, after = (
        collateral_losses(
            lgd_scores(rng, rng.standard_normal(5 * LOANS), gamma, 5 * LOANS),
            *(p[name] for name in ("mu", "sigma", "p1")),
        )
        for p, gamma in ((given, 0.0), (refit, 0.4))
    )
    assert refit["mu"] > given["mu"] + 0.1
    for figure in (np.mean, np.std, lambda x: np.mean(x == 1), lambda x: np.mean(x == 0)):
        assert figure(after) == pytest.approx(figure(before), abs=0.005)


def test_tasche(rng):
    depth = 1 - ndtr(-defaulted(rng, STRESS)[2]) / PD
    assert downturn.tasche(PD, RHO, 0.4, 0.5) == mean_of(stats.beta.ppf(depth, 0.4, 0.6))


@pytest.mark.parametrize("formula", [downturn.frye_jacobs, downturn.witzany_binomial])
def test_all_or_nothing(rng, formula):
    lost = defaulted(rng, STRESS)[2] > -ndtri(PD * 0.4)
    assert formula(PD, RHO, 0.4) == mean_of(lost)


def test_witzany_lognormal(rng):
    logs = rng.multivariate_normal([-4, -1], [[0.36, 0.06], [0.06, 0.04]], 2_000_000)
    rates, lgds = np.exp(logs.T)
    figure = downturn.witzany_lognormal(rates.mean(), rates.std(), lgds.mean(), lgds.std(), 0.5)
    assert figure == pytest.approx(
        np.quantile(rates * lgds, 0.999) / np.quantile(rates, 0.999), rel=0.02
    )


@pytest.mark.parametrize("pd", [1e-5, 0.01, 0.5])
@pytest.mark.parametrize("v", [0.01, 0.25, 0.9])
def test_tasche_matches_the_published_integral_at_any_pd(pd, v):
    """Frye (2013), Table 1, integrated over the share of defaulters that lie deeper."""
    rate, size = default_rate(pd, RHO, STRESS), (1 - v) / v

    def loss(share):
        score = np.sqrt(RHO) * STRESS - np.sqrt(1 - RHO) * ndtri(share * rate)
        return stats.beta.isf(min(ndtr(-score) / pd, 1), 0.4 * size, 0.6 * size)

    direct = integrate.quad(loss, 0, 1, epsabs=1e-7, limit=200)[0]
    assert downturn.tasche(pd, RHO, 0.4, v) == pytest.approx(direct, abs=1e-6)


@pytest.mark.parametrize("pd", [1e-5, 0.01, 0.5])
@pytest.mark.parametrize(
    "curve",
    [
        lambda pd, alpha: downturn.frye_collateral(pd, RHO, 0.3, 0.2, Q, alpha=alpha),
        lambda pd, alpha: downturn.frye_jacobs(pd, RHO, 0.3, alpha=alpha),
        lambda pd, alpha: downturn.tasche(pd, RHO, 0.3, 0.8, alpha=alpha),
    ],
)
def test_elgd_is_the_mean_by_deal(pd, curve):
    z = np.linspace(-8, 8, 161)
    weights = stats.norm.pdf(z) * default_rate(pd, RHO, z)
    assert np.average(curve(pd, ndtr(z)), weights=weights) == pytest.approx(0.3, abs=1e-6)


@pytest.mark.parametrize("pd", [1e-5, 0.5])
def test_pykhtin_matches_the_closed_form_integrated_over_defaulters(pd):
    gamma, rest, rate = 0.5, np.sqrt(1 - Q**2 - 0.25), default_rate(pd, RHO, STRESS)

    def loss(share):
        mean, sd = -0.2 - 0.4 * (Q * STRESS - gamma * ndtri(share * rate)), 0.4 * rest
        return ndtr(-mean / sd) - np.exp(mean + sd**2 / 2) * ndtr(-mean / sd - sd)

    direct = integrate.quad(loss, 0, 1)[0]
    assert downturn.pykhtin(pd, RHO, -0.2, 0.4, Q, gamma) == pytest.approx(direct, abs=1e-6)


@pytest.mark.parametrize(("a", "b"), [(0.05, 0.05), (0.1, 2), (300, 500)])
@pytest.mark.parametrize("q", [-0.5, 0.3, 0.95])
def test_beta_matches_adaptive_quadrature(a, b, q):
    beta = stats.beta(a, b)
    w = np.linspace(-9, 9, 3601)
    lgds = beta.ppf(ndtr(np.clip(q * STRESS + np.sqrt(1 - q**2) * w, -7, 7)))
    direct = np.average(lgds, weights=stats.norm.pdf(w))
    assert downturn.frye_beta(beta.mean(), beta.std(), q) == pytest.approx(direct, abs=1e-6)
