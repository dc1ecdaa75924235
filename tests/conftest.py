import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from lgdfit.cli.main import main

# Small matrices gain nothing from threads, and parallel test workers would fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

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
