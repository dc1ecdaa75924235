"""Kupiec (2006). "Computed" values are independent of lgdfit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lgdfit import ParameterError, capital, downturn

THIRDS = {"levels": [1 / 3, 2 / 3, 1], "probabilities": [1 / 3] * 3}
BOND = {"assets": 100, "par": 70, "volatility": 0.25}


def test_lgd_correlation_of_ten_percent_raises_capital():
    """Printed: 28.2% under (26), and nearly 33% under AIRB (computed 32.4%)."""
    lgd = downturn.kupiec(**THIRDS, q=np.sqrt([0, 0.10]))
    table = capital.funded_capital(0.01, lgd, rho=0.2, ytm=0.10)
    rise = table.iloc[1] / table.iloc[0] - 1
    assert_allclose(rise[["capital", "airb_capital"]], [0.282, 0.324], atol=5e-4, rtol=0)


def test_funded_capital_just_repays_the_debt_under_stress():
    row = capital.funded_capital(0.02, 0.45, rho=0.15, ytm=0.07).iloc[0]
    rate = row["stress_default_rate"]
    assert (1 - rate) * 1.07 + rate * 0.55 == pytest.approx((1 - row["capital"]) * 1.07)
    assert row["capital"] > row["airb_capital"] == pytest.approx(0.45 * rate)


def test_stress_ead_follows_the_step_function():
    """The draw rates are his stress LGDs: 0.8268 at q² = 0.05 and 0.8829 at 0.10 (computed)."""
    table = capital.stress_ead([40, 0, 120], 100, **THIRDS, q=np.sqrt([0.05, 0.10, 0.10]))
    assert_allclose(table["stress_ead"], [40 + 60 * 0.8268, 88.29, 120], atol=5e-3)
    assert_allclose(table["mean_ead"], [80, 200 / 3, 120])


def test_merton_bond_at_five_percent():
    bond = capital.merton_bond(**BOND, rate=0.05, drift=0.10)
    computed = {"price": 66.14, "critical_value": 59.88, "var_capital": 6.26, "right_capital": 9.26}
    assert_allclose(bond[list(computed)], list(computed.values()), atol=5e-3, rtol=0)
    assert bond["insolvency_probability"] == pytest.approx(0.017, abs=5e-4)


def test_merton_bond_at_ten_percent():
    bond = capital.merton_bond(**BOND, rate=0.10, drift=0.15)
    assert bond["price"] == pytest.approx(63.07, abs=5e-3)
    assert bond["insolvency_probability"] == pytest.approx(0.028, abs=5e-4)


def test_a_bond_safer_than_the_standard_needs_no_capital():
    bond = capital.merton_bond(assets=100, par=40, volatility=0.25, rate=0.05, drift=0.10)
    assert bond["var_capital"] == bond["right_capital"] == 0
    assert bond["insolvency_probability"] == bond["default_probability"] < 0.01


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda: capital.funded_capital(0.01, 0.45, rho=0.2, ytm=10), "fractions"),
        (lambda: capital.stress_ead(1, 2, levels=[0, 1], probabilities=[0.5, 0.4], q=0), "sum"),
        (lambda: capital.stress_ead(1, 2, levels=[0, 50], probabilities=[0.5, 0.5], q=0), "levels"),
        (lambda: capital.merton_bond(**BOND, rate=5, drift=0.1), "rate"),
    ],
)
def test_bad_arguments(call, problem):
    with pytest.raises(ParameterError, match=problem):
        call()
