import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import lgdfit
from lgdfit.validation import backtest

Z, E = np.random.default_rng(4).standard_normal((2, 12))
TABLE = pd.DataFrame(
    {
        "year": range(2001, 2013),
        "default_rate": norm.cdf(-2.1 + 0.25 * Z),
        "mean_lgd": norm.cdf(-0.2 + 0.2 * Z + 0.08 * E),
    }
)


@pytest.fixture(scope="module")
def result():
    return backtest(lgdfit.read_history(TABLE))


def test_predictions_are_those_of_a_probit_regression_on_the_earlier_years(result):
    assert result.predictions.index.tolist() == list(range(2006, 2013))
    x, y = norm.ppf(TABLE["default_rate"]), norm.ppf(TABLE["mean_lgd"])
    for n, (_, row) in enumerate(result.predictions.iterrows(), 5):
        line = np.polynomial.Polynomial.fit(x[:n], y[:n], 1)
        expected = norm.cdf(line(x[n]) / np.sqrt(1 + np.var(y[:n] - line(x[:n]))))
        assert row["model"] == pytest.approx(expected, abs=1e-4)
        long_run = np.average(TABLE["mean_lgd"][:n], weights=TABLE["default_rate"][:n])
        assert row["constant"] == pytest.approx(long_run)


def test_scores_weigh_the_years_by_their_defaults(result):
    years = result.predictions
    model, constant = (years["realised"] - years[name] for name in ("model", "constant"))
    mean, square, baseline = (
        np.average(x, weights=years["default_rate"]) for x in (model, model**2, constant**2)
    )
    assert result.scores.loc["model"].tolist() == pytest.approx(
        [7, np.sqrt(square), mean, 1 - square / baseline]
    )
    assert {"frye_jacobs", "tasche"} <= set(result.scores.index)


def test_a_given_fit_predicts_only_the_years_after_its_own(result):
    history = lgdfit.read_history(TABLE)
    later = backtest(history, fit=lgdfit.fit(history.select(range(2001, 2010)))).predictions
    assert later.index.tolist() == [2010, 2011, 2012]
    assert later.loc[2010, "model"] == pytest.approx(result.predictions.loc[2010, "model"])
    assert later["constant"].nunique() == 1


def test_what_cannot_be_back_tested_is_refused():
    with pytest.raises(lgdfit.DataError, match=r"needs 7 years.*has 6"):
        backtest(lgdfit.read_history(TABLE[:6]))
    with pytest.raises(lgdfit.ParameterError, match="read_history"):
        backtest(TABLE)
