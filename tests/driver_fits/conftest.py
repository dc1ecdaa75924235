import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import lgdfit
from lgdfit.fitting.run import fit_history
from lgdfit.likelihood.settings import SamplingOptions, Settings


def _tables(seed=0, years=14, obligors=2500, indexed=0.0, early=(0.0, 0.0)):
    """A simulated book with coefficients 2 and 0.9. ``early`` shifts both sides before 2008."""
    rng = np.random.default_rng(seed)
    year, (z, other) = np.arange(2001, 2001 + years), rng.standard_normal((2, years))
    rates = ndtr((ndtri(0.02) + 0.3 * z) / np.sqrt(0.91) + early[0] * (year < 2008))
    counts = rng.binomial(obligors, rates)
    t = np.repeat(np.arange(years), counts)
    ltv = rng.lognormal(-0.15 - 0.02 * t, 0.2) + indexed * z[t]
    unsecured = rng.random(len(t)) < 0.3
    score = 2 * (ltv - 0.8) + 0.9 * unsecured + 0.25 * (0.7 * z + 0.714 * other)[t]
    score += early[1] * (year[t] < 2008) + rng.standard_normal(len(t))
    defaults = {
        "year": year[t],
        "ead": rng.lognormal(11, 1, len(t)).round(),
        "ltv": ltv,
        "collateral": np.where(unsecured, "unsecured", "secured"),
        "lgd": np.clip(0.35 + 0.3 * score, 0, 1),
    }
    cohorts = {"year": year, "obligors": obligors, "defaults": counts}
    return pd.DataFrame(defaults), pd.DataFrame(cohorts)


@pytest.fixture(scope="session")
def tables():
    return _tables


@pytest.fixture(scope="session")
def fitted():
    """A fit in silence: of the simulated book, after ``change`` of its defaults, or of others."""

    def run(drivers="ltv,collateral", change=None, given=None, by_segment=False, **options):
        defaults, *cohorts = given or _tables()
        history = lgdfit.read_history(change(defaults) if change else defaults, *cohorts)
        sampling = {name: options.pop(name, None) for name in SamplingOptions.__annotations__}
        settings = Settings(drivers=drivers, **options).with_sampling(sampling)
        return fit_history(history, settings, by_segment=by_segment)

    return run


@pytest.fixture(scope="session")
def fit(fitted):
    return fitted()
