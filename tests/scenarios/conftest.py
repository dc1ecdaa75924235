import numpy as np
import pandas as pd
import pytest

import lgdfit


@pytest.fixture(scope="package")
def plain():
    """A fit without grades, of 2001 to 2020."""
    return lgdfit.fit(lgdfit.read_history(*lgdfit.simulate(obligors=3000)))


@pytest.fixture(scope="package")
def driven(example):
    return lgdfit.fit(example, drivers=["ltv", "collateral"])


@pytest.fixture(scope="package")
def macro():
    return pd.read_csv(lgdfit.example_path("macro.csv"))


@pytest.fixture(scope="package")
def each():
    """Paths of one year, with a scenario for each value of the columns."""

    def paths(year=2024, **columns):
        table = pd.DataFrame({name: np.atleast_1d(x) for name, x in columns.items()})
        return table.assign(scenario=[f"s{k}" for k in table.index], year=year)

    return paths
