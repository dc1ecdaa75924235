import pytest

import lgdfit


@pytest.fixture(scope="session")
def example():
    return lgdfit.read_history(*map(lgdfit.example_path, ("defaults.csv", "cohorts.csv")))


@pytest.fixture(scope="session")
def fdic(shared):
    return lgdfit.read_history(shared / "fdic/defaults.csv", shared / "fdic/cohorts.csv")


@pytest.fixture(scope="session")
def one():
    """One method's outcome, in silence."""

    def run(history, method, **options):
        return lgdfit.downturn.compare_in_full(history, methods=method, **options).outcomes[method]

    return run
