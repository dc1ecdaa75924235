import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.calibration.run import calibrate_history
from lgdfit.calibration.settings import calibration_settings


@pytest.fixture(scope="session")
def calibrate():
    """`lgdfit.calibrate` in silence, on a history or on its table."""

    def run(history, **options):
        if not isinstance(history, lgdfit.History):
            history = lgdfit.read_history(history)
        return calibrate_history(history, calibration_settings(options))

    return run


@pytest.fixture(scope="session")
def bank():
    """The example's defaults, with their year."""
    defaults = pd.read_csv(lgdfit.example_path())
    return defaults.assign(year=defaults["default_date"].str[:4].astype(int))


@pytest.fixture(scope="session")
def whole(bank):
    """The example as a whole and by facility, as the regulation's test values take it."""
    return bank[["year", "ead", "lgd"]]


@pytest.fixture(scope="session")
def macro():
    return pd.read_csv(lgdfit.example_path("macro.csv"))


@pytest.fixture(scope="session")
def full(calibrate):
    """The example with its pools, cash flows and portfolio. No cohorts, so no challenger."""
    names = ("macro", "cashflows", "portfolio")
    files = {name: lgdfit.example_path(f"{name}.csv") for name in names}
    return calibrate(lgdfit.example_path(), rate=0.05, **files)


@pytest.fixture(scope="session")
def book():
    """Made-up defaults: in each year, LGDs spread evenly by 0.1 either side of its mean."""

    def make(means, size=40, first=2001, **columns):
        sizes = np.broadcast_to(size, len(means))
        lgds = [mean + np.linspace(-0.1, 0.1, n) for mean, n in zip(means, sizes, strict=True)]
        years = np.repeat(first + np.arange(len(means)), sizes)
        return pd.DataFrame({"year": years, "lgd": np.concatenate(lgds)}).assign(**columns)

    return make


@pytest.fixture(scope="session")
def rating():
    return lambda result, code: result.findings.set_index("code").loc[code, "rating"]
