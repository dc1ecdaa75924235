"""One small simulated bank with every optional column, and labels that try to be code."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import lgdfit
from lgdfit.calibration.run import calibrate_history
from lgdfit.calibration.settings import calibration_settings
from lgdfit.parallel import Run
from lgdfit.report.settings import report_settings
from lgdfit.report.writing import produce

SEGMENTS = ["<script>alert(1)</script>", "=1+1 $\\frac{$ & 零售_" + "long_" * 12 + "end"]
GRADE = "@SUM(A1) <b>"
TITLE = "</title><img src=x> {{ 7 * 7 }} $a$"
POOL, OPINION = "#panic(1) *a*", "{ PAGE } <i>Fit</i> for use, see --rate"
ENDINGS = ("html", "xlsx", "json", "pdf", "docx")


@pytest.fixture(scope="session")
def bank(tmp_path_factory):
    """Its ``history``, its ``report``, and that report under each of `ENDINGS`."""
    loans, cohorts = lgdfit.simulate(years=8, obligors=1200, omega=0.9, seed=2)
    rng, size = np.random.default_rng(0), len(loans)
    loans = loans.assign(
        id=[f"SECRET-{n % (size - 1)}" for n in range(size)],
        obligor_id=[f"SECRET-O{n}" for n in range(size)],
        segment=rng.choice(SEGMENTS, size),
        ead=rng.lognormal(11, 1, size),
        estimated_lgd=0.2 + 0.3 * loans["lgd"] + 0.2 * rng.random(size),
        estimated_downturn_lgd=0.5,
        estimated_elbe=0.4,
        lgd_pool=np.where(loans["lgd"] + rng.random(size) > 0.9, POOL, "safe"),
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
    html, xlsx, as_json, pdf, docx = paths = [folder / f"report.{end}" for end in ENDINGS]
    margin = {"category": "A", "value": 0.01, "reason": OPINION}
    options = {"downturn_years": [2004], "margins": [margin]}
    earlier = lgdfit.read_history(loans.query("year < 2008"))
    previous = calibrate_history(earlier, calibration_settings(options))
    model = {"owner": "Credit risk", "opinion": OPINION, "conditions": ["Review the pools"]}
    more = {"title": TITLE, "resamples": 19, "previous": previous, "model": model}
    report = produce(history, paths, report_settings(options | more, None), Run())
    return SimpleNamespace(
        history=history,
        loans=loans,
        report=report,
        html=html,
        xlsx=xlsx,
        pdf=pdf,
        docx=docx,
        options=options,
        opinion=OPINION,
        pool=POOL,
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
