"""Each formula against its paper. "Computed" values are those of an independent implementation."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import norm

from lgdfit import downturn
from lgdfit.downturn.methods.witzany_lognormal import log_sd
from lgdfit.model.factor import default_rate

STRESS = ndtri(0.999)


def alpha_at(rate, pd, rho):
    """The state of the economy in which the default rate is ``rate``."""
    return ndtr((np.sqrt(1 - rho) * ndtri(rate) - ndtri(pd)) / np.sqrt(rho))


@pytest.mark.parametrize(
    ("pd", "elgd", "amount", "rate", "lgd", "capital", "conventional"),
    [
        (0.05, 0.1, 1.08104, 0.4542, 0.2607, 0.1184, 0.045),
        (0.01, 0.5, 0.57687, 0.1835, 0.6014, 0.1104, 0.092),
    ],
)
def test_collateral_damage_table_a(pd, elgd, amount, rate, lgd, capital, conventional):
    given = {"pd": pd, "rho": 0.25, "elgd": elgd, "sigma": 0.2, "q": 0.5}
    outcome = downturn.evaluate("frye_collateral", **given)
    assert downturn.collateral_amount(**given) == pytest.approx(amount, abs=1e-5)
    assert outcome.downturn_lgd == pytest.approx(lgd, abs=5e-5)
    assert outcome.figures["stress_default_rate"] == pytest.approx(rate, abs=5e-5)
    assert outcome.figures["stress_loss_rate"] == pytest.approx(capital, abs=5e-5)
    assert outcome.figures["stress_default_rate"] * elgd == pytest.approx(conventional, abs=5e-4)


def test_kupiec_table_3():
    figures = downturn.kupiec([1 / 3, 2 / 3, 1], [1 / 3] * 3, np.sqrt([0.05, 0.10]))
    assert figures == pytest.approx([0.8268, 0.8829], abs=5e-5)
    # His rise in capital, under AIRB and under his (26) with a yield of 10%.
    assert figures[1] / (2 / 3) - 1 == pytest.approx(0.324, abs=5e-4)
    assert (0.1 + figures[1]) / (0.1 + 2 / 3) - 1 == pytest.approx(0.282, abs=5e-4)


@pytest.mark.parametrize("formula", [downturn.witzany_beta, downturn.frye_beta])
def test_witzany_11_computed(formula):
    assert formula([0.2, 0.45], [0.3, 0.284], 0.1**0.5) == pytest.approx([0.5140, 0.7164], abs=5e-5)


@pytest.mark.parametrize(
    ("mean", "sd", "computed"), [(0.315, 0.244, 0.0746), (0.45, 0.284, 0.0878)]
)
def test_witzany_exhibit_7_computed(mean, sd, computed):
    states = np.linspace(-7, 7, 141)
    lgds = downturn.witzany_beta(mean, sd, 0.1**0.5, alpha=ndtr(states))
    assert np.average(lgds, weights=norm.pdf(states)) == pytest.approx(mean, abs=1e-7)
    spread = np.sqrt(np.average((lgds - mean) ** 2, weights=norm.pdf(states)))
    assert spread == pytest.approx(computed, abs=5e-5)


def lognormal_var(pd_mean, pd_sd, lgd_mean, lgd_sd, correlation, printed):
    """His VaR_PDLR and VaR_LR: quantile less mean, without and with LGD risk."""
    of_pd, of_lgd = log_sd(pd_mean, pd_sd, printed), log_sd(lgd_mean, lgd_sd, printed)
    rate = pd_mean * np.exp(STRESS * of_pd - of_pd**2 / 2)
    lgd = downturn.witzany_lognormal(
        pd_mean, pd_sd, lgd_mean, lgd_sd, correlation, as_printed=printed
    )
    mean = pd_mean * lgd_mean * np.exp(correlation * of_pd * of_lgd)
    return (rate - pd_mean) * lgd_mean, rate * lgd - mean


@pytest.mark.parametrize(
    ("row", "printed"),
    [
        ((0.02, 0.015, 0.6, 0.15, 0.15), (0.120, 0.146)),
        ((0.04, 0.025, 0.3, 0.10, 0.10), (0.070, 0.097)),
        ((0.04, 0.025, 0.3, 0.10, 0.25), (0.070, 0.112)),
        ((0.06, 0.040, 0.6, 0.15, 0.15), (0.251, 0.315)),
        ((0.10, 0.050, 0.5, 0.15, 0.15), (0.177, 0.263)),
    ],
)
def test_witzany_exhibit_6(row, printed):
    assert lognormal_var(*row, printed=True) == pytest.approx(printed, abs=5e-4)


def test_true_lognormal_moments_are_the_default():
    row = (0.02, 0.015, 0.6, 0.15, 0.15)
    assert downturn.witzany_lognormal(*row) == pytest.approx(0.7402, abs=5e-5)
    assert lognormal_var(*row, printed=False)[1] == pytest.approx(0.0810, abs=5e-5)


def test_witzany_binomial_and_add_ons_computed():
    outcome = downturn.evaluate("witzany_binomial", pd=0.02, rho=0.15, elgd=0.45)
    assert outcome.downturn_lgd == pytest.approx(0.58101, abs=5e-6)
    assert outcome.figures["add_on_23"] == pytest.approx(0.42735, abs=5e-6)
    extra_loss = (0.58101 - 0.45) * outcome.figures["stress_default_rate"]
    assert outcome.figures["add_on_22"] == pytest.approx(extra_loss / 0.02, abs=1e-4)
    assert downturn.witzany_add_on(1 - 1e-12, 0.15, 0.45) == pytest.approx(0.42735, abs=5e-6)


def test_pykhtin_computed():
    figures = downturn.pykhtin(0.02, 0.15, -0.3, 0.4, 0.3, [0, 0.3])
    assert figures == pytest.approx([0.45711, 0.54305], abs=1e-5)
    assert downturn.pykhtin(0.02, 0.15, -0.3, 0.4, 0.3) == pytest.approx(0.45711, abs=1e-5)
    # With the parameters of Frye (2013), Table 1, two standard deviations into a downturn.
    assert downturn.pykhtin(0.03, 0.1, -0.384, 0.3, 0.251, alpha=ndtr(2)) == pytest.approx(
        0.393026, abs=1e-6
    )


def test_tasche_computed():
    figures = downturn.tasche(0.02, 0.15, 0.45, [0, 0.25, 0.99999, 1])
    assert figures == pytest.approx([0.45, 0.53370, 0.58101, 0.58101], abs=1e-5)


@pytest.mark.parametrize(
    ("rate", "pd", "elgd", "computed"),
    [(0.05, 0.08, 0.40, 0.319740), (0.10, 0.09, 0.45, 0.415111), (0.15, 0.10, 0.50, 0.497094)],
)
def test_frye_jacobs_mathworks_examples(rate, pd, elgd, computed):
    figure = downturn.frye_jacobs(pd, 0.2, elgd, alpha=alpha_at(rate, pd, 0.2))
    assert figure == pytest.approx(computed, abs=1e-6)


def test_frye_2013_examples():
    outcome = downturn.evaluate("frye_jacobs", pd=0.03, rho=0.1, elgd=1 / 3, alpha=0.98)
    rate, loss = outcome.figures["stress_default_rate"], outcome.figures["stress_loss_rate"]
    assert rate == pytest.approx(0.0972, abs=5e-5)
    assert ndtri(rate) - ndtri(loss) == pytest.approx(0.470, abs=5e-4)
    # He prints 65.9%, from inputs that were not yet rounded.
    assert downturn.frye_jacobs(0.0224, 0.176, 1.34 / 2.24, alpha=0.98) == pytest.approx(
        0.657, abs=5e-4
    )
    figures = downturn.evaluate("frye_jacobs", pd=0.0224, rho=0.176, elgd=1.34 / 2.24).figures
    k = ndtri(figures["stress_default_rate"]) - ndtri(figures["stress_loss_rate"])
    assert k == pytest.approx(0.2290, abs=5e-5)


@pytest.mark.parametrize(
    ("sigma", "pd", "rates", "lgds"),
    [
        (0.32, 0.02, (0.017, 0.148), (0.28, 0.52)),
        (0.32, 0.002, (0.002, 0.029), (0.27, 0.51)),
        (0.25, 0.02, (0.017, 0.148), (0.28, 0.47)),
        (0.25, 0.002, (0.002, 0.029), (0.28, 0.47)),
    ],
)
def test_depressing_recoveries_table_b(sigma, pd, rates, lgds):
    p, q, z = 0.23, 0.17, np.array([0, 4.5])
    mu = 0.307 - sigma * q * p * norm.pdf(ndtri(pd)) / pd
    assert default_rate(pd, p**2, z) == pytest.approx(rates, abs=5e-4)
    assert downturn.frye_normal(mu, sigma, q, alpha=ndtr(z)) == pytest.approx(lgds, abs=5e-3)


def test_five_models_on_the_parameters_of_frye_2013_table_1():
    alpha = alpha_at(np.array([0.01, 0.03, 0.06, 0.10]), 0.03, 0.1)
    curves = [
        downturn.frye_jacobs(0.03, 0.1, 1 / 3, alpha=alpha),
        downturn.frye_normal(1 - 0.696, 0.447, 0.1, alpha=alpha),
        downturn.pykhtin(0.03, 0.1, -0.384, 0.3, 0.251, alpha=alpha),
        downturn.tasche(0.03, 0.1, 1 / 3, 0.999, alpha=alpha),
        downturn.tasche(0.03, 0.1, 1 / 3, 0.25, alpha=alpha),
    ]
    computed = [
        [0.2587, 0.3125, 0.3577, 0.3996],
        [0.2579, 0.3176, 0.3614, 0.3980],
        [0.2571, 0.3177, 0.3616, 0.3975],
        [0.2587, 0.3125, 0.3577, 0.3996],
        [0.2889, 0.3207, 0.3478, 0.3733],
    ]
    assert np.array(curves) == pytest.approx(np.array(computed), abs=6e-5)


def test_supervisory_rules():
    assert downturn.us_mapping([0, 0.45, 1]) == pytest.approx([0.08, 0.494, 1])
    assert downturn.eba_fallback([0.3, 0.95]) == pytest.approx([0.45, 1.05])
