import os

# Small matrices gain nothing from threads, and parallel test workers would fight over the cores.
# NumPy reads this as it loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import lgdfit
from lgdfit.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def unavailable():
    """Skip for want of something on this machine; under LGDFIT_NO_SKIPS, fail instead."""
    return pytest.fail if os.environ.get("LGDFIT_NO_SKIPS") else pytest.skip


@pytest.fixture(scope="session")
def shared(unavailable):
    """The folder of reference histories, which lies beside the project."""
    if not SHARED.is_dir():
        unavailable("../shared/data is not on this machine")
    return SHARED


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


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


@pytest.fixture
def loans():
    """Eight made-up defaults.

    tables/files/defaults.sas7bdat.gz is this frame with upper-case headers and `datetime.date`
    dates, written by `pyreadstat.write_sas7bdat` (1.3.8) and gzipped.
    """
    dates = (
        "2007-03-14 2007-11-30 2008-01-02 2008-06-25 2008-12-31 2009-03-31 2009-07-04 2009-12-13"
    )
    return pd.DataFrame(
        {
            "id": [f"A{n}" for n in range(1, 9)],
            "default_date": pd.to_datetime(dates.split()),
            "segment": ["Retail", "Crédit"] * 3 + ["Retail"] * 2,
            "ead": [1200.5, 250000, 1234567.25, 800, 45000, 9999.99, 31000, 720],
            "lgd": [0.45, 0, 1.3, np.nan, 0.125, -0.05, 1, 0.6],
        }
    )


@pytest.fixture
def cohorts():
    return pd.DataFrame(
        {"year": [2007, 2008, 2009], "obligors": [1000, 1100, 12500], "defaults": [2, 3, 3]}
    )


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def to_file(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


@pytest.fixture
def assert_clean(loans):
    """Assert that a history is the one that `loans` gives."""

    def check(history, cohorts=None):
        clean = lgdfit.read_history(loans, cohorts)
        pd.testing.assert_frame_equal(history.periods, clean.periods, rtol=1e-12)
        for name in ("lgd", "ead"):
            np.testing.assert_allclose(history.loans[name], clean.loans[name], rtol=1e-12)
        for name in ("id", "default_date", "segment"):
            assert history.loans[name].tolist() == clean.loans[name].tolist()

    return check


@pytest.fixture
def notes():
    """The notes of a result by their code."""
    return lambda result: {note.code: note for note in result.notes}
