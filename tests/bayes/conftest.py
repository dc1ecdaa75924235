import warnings

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.model.factor import default_rate
from lgdfit.model.simulation import loan_lgds, named_family


@pytest.fixture(scope="session")
def simulated():
    def history(**truth):
        defaults, cohorts = lgdfit.simulate(**truth)
        return lgdfit.read_history(defaults, cohorts=cohorts)

    return history


@pytest.fixture(scope="session")
def sample():
    """A short Bayesian fit in this process. Its notes are left for the test to read."""

    def fit(history, **options):
        short = {"estimator": "bayes", "chains": 2, "draws": 250, "tune": 80, "jobs": 1}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lgdfit.LgdfitWarning)
            return lgdfit.fit(history, **short | options)

    return fit


@pytest.fixture(scope="session")
def history(simulated):
    return simulated(years=15, obligors=1000)


@pytest.fixture(scope="session")
def fitted(sample, history):
    return sample(history, draws=700)


@pytest.fixture(scope="session")
def segmented():
    """Segments in one economy; ``segments`` maps a name to its q, beta's a, and its defaults."""

    def history(segments, years=20, seed=1, typical=False):
        """In a ``typical`` one the two factors have their true moments, and no chance link."""
        rng = np.random.default_rng(seed)
        z, common = factors = rng.standard_normal((2, years))
        if typical:
            centred = factors - factors.mean(axis=1, keepdims=True)
            z, common = np.linalg.solve(np.linalg.cholesky(np.cov(centred)), centred)
        counts = rng.binomial(20_000, default_rate(0.02, 0.1, z))
        parts = []
        for name, (q, a, loans) in segments.items():
            own = np.sqrt(0.7) * common + np.sqrt(0.3) * rng.standard_normal(years)
            v = 0.7 * z + np.sqrt(1 - 0.7**2) * own
            year = rng.choice(years, loans, p=counts / counts.sum())
            family = named_family("beta", {"a": a, "b": 1.2, "p0": 0.2, "p1": 0.08})
            lgd = loan_lgds(family, q, v[year], rng.standard_normal(loans))
            parts.append(pd.DataFrame({"year": 2001 + year, "lgd": lgd, "segment": name}))
        cohorts = {"year": 2001 + np.arange(years), "obligors": 20_000, "defaults": counts}
        return lgdfit.read_history(pd.concat(parts), cohorts=pd.DataFrame(cohorts))

    return history
