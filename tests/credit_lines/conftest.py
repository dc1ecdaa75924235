import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import lgdfit


@pytest.fixture(scope="session")
def line_book():
    """A simulated book of lines with a limit of 100, built without the library's simulation.

    ``own`` correlates a line's noise in LGD and draw rate. It gives the true factors too.
    """

    def simulated(years=12, obligors=1500, q=0.4, links=(0.6, 0.7, 0.3), own=0.0, rho=0.1, seed=1):
        rng, (zv, zw, vw) = np.random.default_rng(seed), links
        root = np.linalg.cholesky([[1, zv, zw], [zv, 1, vw], [zw, vw, 1]])
        z, v, w = root @ rng.standard_normal((3, years))
        counts = rng.binomial(obligors, ndtr((ndtri(0.02) + rho**0.5 * z) / (1 - rho) ** 0.5))
        t, year = np.repeat(np.arange(years), counts), 1951 + np.arange(years)
        first, second = rng.standard_normal((2, len(t)))
        noise = own * first + np.sqrt(1 - own**2) * second
        rate, drawn = (
            0.5 + 0.3 * (q * w[t] + np.sqrt(1 - q * q) * noise),
            rng.uniform(50, 80, len(t)),
        )
        defaults = {
            "year": year[t],
            "lgd": ndtr(0.3 * v[t] + np.sqrt(0.91) * first),
            "ead": drawn + np.maximum(rate, -0.5) * (100 - drawn),
            "limit": 100.0,
            "drawn": drawn,
        }
        cohorts = {"year": year, "obligors": obligors, "defaults": counts}
        return pd.DataFrame(defaults), pd.DataFrame(cohorts), np.array([z, v, w])

    return simulated


@pytest.fixture(scope="session")
def lines(line_book):
    return line_book()[0]


@pytest.fixture(scope="session")
def fit_of(line_book):
    """The fit of a changed table of `lines`. Any warning fails the test."""
    cohorts = line_book()[1]

    def fitted(defaults, columns=None, **options):
        return lgdfit.fit(lgdfit.read_history(defaults, cohorts, columns=columns), **options)

    return fitted


@pytest.fixture(scope="session")
def fit(fit_of, lines):
    return fit_of(lines)
