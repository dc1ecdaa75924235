"""Results at the ends of the ranges, and what a history cannot identify."""

import numpy as np
import pandas as pd
import pytest

import lgdfit

YEARS = np.arange(2001, 2011)
COUNTS = [20, 35, 18, 90, 60, 25, 12, 30, 45, 22]
COHORTS = pd.DataFrame({"year": YEARS, "obligors": 2000, "defaults": COUNTS})


def fit(*tables, **options):
    return lgdfit.fit(lgdfit.read_history(*tables), **options)


def losses(powers):
    """Each year's LGDs evenly spread, and raised to that year's power."""
    lgd = [((np.arange(n) + 0.5) / n) ** power for n, power in zip(COUNTS, powers, strict=True)]
    return pd.DataFrame({"year": np.repeat(YEARS, COUNTS), "lgd": np.concatenate(lgd)})


def test_rho_at_zero():
    with pytest.warns(lgdfit.LgdfitWarning, match="rho is 0, the end of its range"):
        result = fit(COHORTS.assign(defaults=20))
    lower, upper = result.conf_int().loc["rho"]
    assert result.converged
    assert result.params["rho"] == lower == 0 < upper


@pytest.mark.filterwarnings("ignore:.*count different defaults")
def test_q_at_zero_leaves_omega_without_a_value():
    alike = pd.DataFrame({"year": np.repeat(YEARS, 12), "lgd": np.tile(np.arange(12) / 11, 10)})
    with pytest.warns(lgdfit.LgdfitWarning, match="q is 0, the end of its range"):
        result = fit(alike, COHORTS)
    limits = result.conf_int()
    assert result.params["q"] == limits.loc["q", "lower"] == 0 < limits.loc["q", "upper"]
    assert np.isnan([result.params["omega"], *limits.loc["omega"]]).all()
    assert any("omega has no value when q is 0" in message for message in result.warnings)
    assert result.figures["downturn_lgd"] == pytest.approx(result.figures["elgd"])
    assert limits.loc["downturn_lgd", "upper"] > limits.loc["elgd", "upper"]


def test_omega_at_one():
    result = fit(losses(30 / np.array(COUNTS)), COHORTS)
    lower, upper = result.conf_int().loc["omega"]
    assert lower < result.params["omega"] == upper == 1
    assert any("omega is 1, the end of its range" in message for message in result.warnings)


@pytest.mark.parametrize(("factors", "name"), [(2, "omega"), (1, "q")])
def test_lgd_that_falls_as_defaults_rise_is_flagged(factors, name):
    with pytest.warns(lgdfit.LgdfitWarning, match="LGD falls as defaults rise"):
        result = fit(losses(np.array(COUNTS) / 30), COHORTS, factors=factors)
    assert result.params[name] == -1 if factors == 2 else result.params[name] < -0.3
    assert result.figures["downturn_lgd"] < result.figures["elgd"]


def test_no_defaults_give_no_rho():
    with pytest.warns(lgdfit.LgdfitWarning, match="nobody defaulted in any period"):
        result = fit(COHORTS.assign(defaults=0))
    assert result.params["pd"] == 0
    assert np.isnan([result.params["rho"], result.figures["stress_default_rate"]]).all()


def test_one_distinct_lgd_gives_no_q():
    with pytest.warns(lgdfit.LgdfitWarning, match="every LGD is the same"):
        result = fit(losses([1] * 10).assign(lgd=0.45), COHORTS)
    assert np.isnan(result.params["q"])
    assert result.figures["mean_annual_lgd"] == 0.45
    assert result.params["rho"] == pytest.approx(fit(COHORTS).params["rho"], abs=1e-6)


def test_a_fit_that_did_not_converge_says_so_first():
    with pytest.warns(lgdfit.LgdfitWarning, match="did not converge"):
        result = fit(COHORTS.assign(defaults=[0, 2000] * 5))
    assert not result.converged
    assert "did not converge" in result.warnings[0]
    assert repr(result).startswith("DID NOT CONVERGE")
    with pytest.warns(lgdfit.LgdfitWarning, match="no intervals"):
        assert result.conf_int().isna().all(axis=None)
    assert result.curve()["upper"].isna().all()
