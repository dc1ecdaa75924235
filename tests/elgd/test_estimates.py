import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from scipy.special import ndtr, roots_genlaguerre, roots_hermitenorm

import lgdfit
from lgdfit.model.factor import default_rate
from lgdfit.yearly.averages import lgd_window

pytestmark = pytest.mark.filterwarnings("ignore::lgdfit.LgdfitWarning")
A, B = -2.06520, 0.49860


def rates_alone(z, pd_=0.005, rho=0.21, a=A, b=B):
    """Frye's (2004) infinite book, whose ELGD is 10%."""
    rates = {"default_rate": default_rate(pd_, rho, z), "mean_lgd": ndtr(a + b * z)}
    frame = pd.DataFrame({"year": 1901 + np.arange(len(z)), **rates})
    return lgdfit.read_history(frame, units=dict.fromkeys(rates, "fraction"))


@pytest.fixture(scope="module")
def book():
    return lgdfit.read_history(*lgdfit.simulate(years=10, obligors=3000, rho=0.15, seed=2))


@pytest.fixture(scope="module")
def fit(book):
    return lgdfit.downturn.compare_in_full(book).fit


def test_fdic_computed(shared):
    history = lgdfit.read_history(shared / "fdic/defaults.csv", shared / "fdic/cohorts.csv")
    found = lgdfit.estimate_elgd(history)
    assert found.iloc[:3].tolist() == pytest.approx([0.20525, 0.22766, 0.16454], abs=5e-6)
    assert found["model"] == pytest.approx(0.23979, abs=0.001)
    assert found["default_weighted"] < found["bias_corrected"] < 1.1 * found["default_weighted"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("years", "computed", "converged"),
    [
        (5, [(6.4, 5.7), (9.9, 7.8), (8.6, 6.1), (9.9, 4.2), (10.3, 3.0)], [5.79, 8.06]),
        (10, [(7.7, 5.2), (10.1, 6.5), (9.4, 4.6), (10.0, 2.9), (10.2, 2.1)], [5.05, 6.34]),
    ],
)
def test_corrections_in_fryes_setting_computed(years, computed, converged):
    """Mean and RMSE in percent, over a Gauss rule for the factors' sample mean and variance.

    A fit sees only those two, so one fit serves every history that shares them. The
    reference's RMSEs are noisy: even the plain mean's, which owes nothing to lgdfit, is 3% off at
    ten years. ``converged`` has the first two from a million random histories or more.
    """
    shapes = stats.zscore(np.random.default_rng(0).standard_normal((40_000, years)), axis=1)
    centres, squares = roots_hermitenorm(5), roots_genlaguerre(4, (years - 3) / 2)
    rows, weights = [], np.outer(centres[1], squares[1]).ravel()
    for centre, square in itertools.product(centres[0], squares[0]):
        z = (centre + shapes * np.sqrt(2 * square)) / np.sqrt(years)
        means = np.average(ndtr(A + B * z), axis=1, weights=default_rate(0.005, 0.21, z))
        plain, with_pd, with_rho = (
            lgdfit.estimate_elgd(rates_alone(z[0]), **known)
            for known in ({}, {"pd": 0.005}, {"rho": 0.21})
        )
        assert plain["default_weighted"] == pytest.approx(means[0])
        corrected = means * plain["bias_corrected"] / means[0]
        models = (found["model"] for found in (plain, with_pd, with_rho))
        rows.append(np.broadcast_arrays(means, corrected, *models))
    found, (means, errors) = 100 * np.array(rows), np.transpose(computed)
    mean = np.average(found.mean(axis=2), axis=0, weights=weights)
    error = np.sqrt(np.average(((found - 10) ** 2).mean(axis=2), axis=0, weights=weights))
    assert mean[1] == pytest.approx(10, abs=0.5)
    assert mean == pytest.approx(means, abs=0.3)
    assert error[:2] == pytest.approx(converged, abs=0.05)
    # One reference value is not reproduced: 7.8 for the correction at five years, against 8.06.
    reproduced = [0, 2, 4] if years == 5 else [0, 1, 2, 4]
    assert error[reproduced] == pytest.approx(errors[reproduced], abs=0.2)
    # Under maximum likelihood a known pd also narrows rho, so the error is below the reference's.
    assert error[3] < errors[3]


def test_the_factor_takes_the_variance_with_divisor_t_minus_1():
    z = np.array([-1.0, 0.3, 1.5, -0.2, -0.6])
    found = lgdfit.estimate_elgd(rates_alone(z / z.std(ddof=1)))
    factor = lgdfit.elgd_bias(5, 0.21)["factor"].item()
    assert found["bias_corrected"] / found["default_weighted"] == pytest.approx(factor, abs=0.003)


def test_a_fit_can_stand_in_and_known_values_refit(book, fit):
    plain = lgdfit.estimate_elgd(book)
    assert lgdfit.estimate_elgd(fit).equals(plain)
    assert lgdfit.estimate_elgd(book, fit=fit).equals(plain)
    steep = lgdfit.estimate_elgd(book, rho=0.4, fit=fit)
    assert steep["model"] == pytest.approx(lgdfit.fit(book, fixed={"rho": 0.4}).figures["elgd"])
    assert steep["bias_corrected"] > plain["bias_corrected"]
    with pytest.raises(lgdfit.ParameterError, match="give the history"):
        lgdfit.estimate_elgd(fit, rho=0.4)


def test_intervals_hold_the_estimates_and_widen_with_the_level(fit):
    wide, narrow = (lgdfit.elgd_intervals(fit, level=level) for level in (0.95, 0.5))
    assert "ead" in wide.loc["exposure_weighted", "reason"]
    ran = wide["reason"].isna()
    assert ran.sum() == 4
    assert ((wide["lower"] < wide["estimate"]) & (wide["estimate"] < wide["upper"]))[ran].all()
    assert ((wide["lower"] < narrow["lower"]) & (narrow["upper"] < wide["upper"]))[ran].all()


def test_what_a_history_cannot_give():
    defaults, cohorts = lgdfit.simulate(years=5, obligors=2000)
    assert "cohorts" in lgdfit.elgd_intervals(lgdfit.read_history(defaults)).loc["model", "reason"]
    with pytest.raises(lgdfit.DataError, match="no LGDs"):
        lgdfit.estimate_elgd(lgdfit.read_history(cohorts))
    with pytest.raises(lgdfit.ParameterError, match="read_history"):
        lgdfit.estimate_elgd(defaults)


def test_a_default_without_lgd_adds_no_weight():
    loans = {"year": [2001, 2002, 2003, 2003], "lgd": [0.1, 0.2, 0.9, None], "ead": [1, 1, 2, 96]}
    found = lgdfit.estimate_elgd(lgdfit.read_history(pd.DataFrame(loans)))
    assert found["exposure_weighted"] == pytest.approx((0.1 + 0.2 + 1.8) / 4)


def test_equal_lgds_do_not_ask_for_cohorts_that_are_there():
    defaults, cohorts = lgdfit.simulate(years=5, obligors=2000)
    table = lgdfit.elgd_intervals(lgdfit.read_history(defaults.assign(lgd=0.4), cohorts))
    assert "does not identify" in table.loc["model", "reason"]


def test_a_tiny_book_has_a_bounded_interval():
    history = lgdfit.read_history(*lgdfit.simulate(years=3, obligors=500))
    row = lgdfit.elgd_intervals(history).loc["bias_corrected"]
    assert 0 <= row["lower"] < row["estimate"] < row["upper"] <= 1


def test_years_before_lgds_were_collected_do_not_count():
    periods = pd.DataFrame(
        {"defaults": [0, 5, 4, 0, 3], "mean_lgd": [np.nan, np.nan, 0.3, np.nan, 0.4]}
    ).assign(default_rate=np.nan)
    assert lgd_window(periods).tolist() == [False, False, True, True, True]


def test_the_two_distributions_match_simulated_years(fit):
    model, table = fit.model(), lgdfit.lgd_distributions(fit)
    assert table["mean"].tolist() == pytest.approx(
        fit.figures[["mean_annual_lgd", "elgd"]].tolist()
    )
    assert table.loc["yearly", "q0.999"] == pytest.approx(
        fit.figures["downturn_lgd_standalone"], abs=1e-5
    )
    rng, omega = np.random.default_rng(0), model.omega[0]
    z, other = rng.standard_normal((2, 100_000))
    rates = model.default_rate(z)[0]
    deals = rng.choice(
        model.lgd(omega * z + np.sqrt(1 - omega**2) * other)[0], 100_000, p=rates / rates.sum()
    )
    simulated = [deals.std(), *np.quantile(deals, [0.05, 0.5, 0.95])]
    assert table.loc["by_deal", ["sd", "q0.05", "q0.5", "q0.95"]].tolist() == pytest.approx(
        simulated, abs=0.004
    )


def test_frye_2004_features_of_the_two_distributions():
    """His functions are not given, so these have his PD, stress rates and mean annual LGD."""
    z = stats.norm.ppf((np.arange(40) + 0.5) / 40)
    fit = lgdfit.fit(rates_alone(z / z.std(), pd_=0.05, rho=0.1275, a=-1.1548, b=0.5920))
    table, densities = lgdfit.lgd_distributions(fit), lgdfit.lgd_densities(fit)
    assert fit.figures["stress_default_rate"] == pytest.approx(0.28, abs=0.005)
    assert table.loc["yearly", ["mean", "q0.999"]].tolist() == pytest.approx(
        [0.16, 0.75], abs=0.005
    )
    assert table.loc["by_deal", "mean"] > table.loc["yearly", "mean"] + 0.05
    # A probit-normal variable has its mode at N(a / (1 - b²)).
    assert table.loc["yearly", "mode"] == pytest.approx(ndtr(-1.1548 / (1 - 0.592**2)), abs=0.001)
    assert np.trapezoid(densities.iloc[:, 1:], densities["lgd"], axis=0) == pytest.approx(
        1, abs=0.001
    )
    assert len(lgdfit.downturn.plot_distributions(densities, Figure().subplots()).lines) == 2


def test_steady_lgds_without_default_rates_have_no_corrected_interval():
    loans = pd.DataFrame({"year": np.repeat(range(2001, 2009), 30), "lgd": [0.1, 0.4, 0.8] * 80})
    history = lgdfit.read_history(loans)
    table = lgdfit.downturn.compare_in_full(history, methods="model").elgd
    assert table.loc["bias_corrected", ["lower", "upper"]].isna().all()
    assert table.loc["default_weighted", "estimate"] == pytest.approx(1.3 / 3)
