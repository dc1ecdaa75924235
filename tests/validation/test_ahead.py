import pickle
from dataclasses import replace

import pandas as pd
import pytest

import lgdfit
from lgdfit.document.blocks import Plot
from lgdfit.document.svg import to_svgs
from lgdfit.parallel import Run
from lgdfit.report.settings import report_settings
from lgdfit.report.writing import produce
from lgdfit.validation import ahead


def two_segments():
    parts = []
    for seed, name in enumerate("ab"):
        loans, cohorts = lgdfit.simulate(years=6, omega=0.9, seed=seed)
        mean_lgd = loans.groupby("year")["lgd"].mean().to_numpy()
        parts.append(cohorts.assign(mean_lgd=mean_lgd, segment=name))
    return lgdfit.read_history(pd.concat(parts))


def test_the_report_is_the_same_for_any_jobs(tmp_path, monkeypatch):
    def sendable(tasks, run):
        # What cannot be sent is worked out again in silence, which would only show in the time.
        return pickle.loads(pickle.dumps(share(tasks, run)))

    share, history, written = ahead.side_by_side, two_segments(), {}
    monkeypatch.setattr(ahead, "side_by_side", sendable)
    for jobs in (1, 2):
        path = tmp_path / f"{jobs}.json"
        report = produce(history, [path], report_settings({"resamples": 19}, None), Run(jobs))
        plots = [plot for _, plot in report._document.blocks(Plot)][:2]
        written[jobs] = report.notes, path.read_bytes(), to_svgs(plots, Run(jobs))
    assert written[1] == written[2]


@pytest.mark.slow
def test_a_page_is_the_same_without_the_intervals_that_it_does_not_show(tmp_path):
    settings, history = report_settings({"resamples": 19}, None), two_segments()
    brief = replace(settings, study=replace(settings.study, brief=True))
    paths = tmp_path / "whole.html", tmp_path / "brief.html"
    whole, short = (
        produce(history, [x], y, Run()) for x, y in zip(paths, (settings, brief), strict=True)
    )
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert whole.tables["segments"]["upper"].notna().all()
    assert short.tables["segments"]["upper"].isna().all()


def test_the_command_takes_cores_only_where_they_pay(monkeypatch):
    short, usual = (lgdfit.read_history(*lgdfit.simulate(years=n, obligors=500)) for n in (6, 12))
    monkeypatch.setattr(ahead, "forks", lambda _: 63)
    assert (ahead.usual_jobs(short), ahead.usual_jobs(usual)) == (1, ahead.MOST_JOBS)
    monkeypatch.setattr(ahead, "MOST_DEFAULTS", 10)
    assert ahead.usual_jobs(usual) == 1
