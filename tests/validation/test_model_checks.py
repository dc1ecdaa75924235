import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import normal_ad
from statsmodels.tsa.stattools import acf, q_stat

from lgdfit.validation.model_checks import factor_tests


@pytest.mark.parametrize("skew", [0.01, 0.3, 0.4, 0.6, 1.0, 6.0])
def test_the_factor_tests_are_those_of_statsmodels(skew):
    z = np.random.default_rng(3).normal(size=(2, 60))
    factors = pd.DataFrame(np.exp(skew * z.T), columns=["z", "v"])
    factors.loc[[4, 30], "v"] = np.nan
    expected = []
    for _, x in factors.items():
        lagged = acf(x.to_numpy(), nlags=1, missing="conservative", fft=False)[1:]
        expected += [normal_ad(x.dropna().to_numpy()), np.ravel(q_stat(lagged, x.count()))]
    found = factor_tests(factors)[["statistic", "p_value"]]
    np.testing.assert_allclose(found, np.array(expected), rtol=1e-4)
