"""One small simulated bank with every optional column, and labels that try to be code."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.parallel import Run
from lgdfit.report.settings import report_settings
from lgdfit.report.writing import produce

SEGMENTS = ["<script>alert(1)</script>", "=1+1 $\\frac{$ & 零售_" + "long_" * 12 + "end"]
GRADE = "@SUM(A1) <b>"
TITLE = "</title><img src=x> {{ 7 * 7 }} $a$"


@pytest.fixture(scope="session")
def bank(tmp_path_factory):
    """Its ``history``, its ``report``, and that report as ``html``, ``xlsx`` and ``json``."""
    loans, cohorts = lgdfit.simulate(years=8, obligors=1200, omega=0.9, seed=2)
    rng, size = np.random.default_rng(0), len(loans)
    loans = loans.assign(
        id=[f"SECRET-{n % (size - 1)}" for n in range(size)],
        obligor_id=[f"SECRET-O{n}" for n in range(size)],
        segment=rng.choice(SEGMENTS, size),
        ead=rng.lognormal(11, 1, size),
        estimated_lgd=0.2 + 0.3 * loans["lgd"] + 0.2 * rng.random(size),
        status="closed",
    )
    high = cohorts["defaults"] // 4
    cohorts = pd.concat(
        cohorts.assign(grade=grade, obligors=600, defaults=defaults, estimated_pd=pd_)
        for grade, defaults, pd_ in (("A", high, 0.01), (GRADE, cohorts["defaults"] - high, 0.03))
    )
    folder = tmp_path_factory.mktemp("bank")
    loans.to_csv(folder / "=defaults.csv", index=False)
    history = lgdfit.read_history(folder / "=defaults.csv", cohorts)
    html, xlsx, as_json = paths = [folder / f"report.{end}" for end in ("html", "xlsx", "json")]
    report = produce(
        history, paths, report_settings({"title": TITLE, "resamples": 19}, None), Run()
    )
    return SimpleNamespace(
        history=history,
        loans=loans,
        report=report,
        html=html,
        xlsx=xlsx,
        json=json.loads(Path(as_json).read_text(encoding="utf-8"), parse_constant=pytest.fail),
        labels=[*SEGMENTS, GRADE, TITLE],
    )


@pytest.fixture(scope="session")
def annual():
    """Yearly rates, whose report is quick."""
    loans, cohorts = lgdfit.simulate(years=8, omega=0.9, seed=2)
    rates = {
        "default_rate": cohorts["defaults"] / cohorts["obligors"],
        "mean_lgd": loans.groupby("year")["lgd"].mean().to_numpy(),
    }
    return cohorts[["year"]].assign(**rates)
